# What a fit of the potential game means for links, for the equilibrium and for segregation: one job a fit.


include: "functions/effects.smk"


rule measure_effects:
    input:
        unpack(lambda wildcards: stored_fit(wildcards.fit)),
    output:
        margins="results/effects/{fit}/margins.csv",
        equilibrium="results/effects/{fit}/equilibrium.csv",
        segregation="results/effects/{fit}/segregation.csv",
        runs="results/effects/{fit}/runs.csv",
    log:
        "logs/effects/{fit}.log",
    wildcard_constraints:
        fit=one_of(fits_with_effects()),
    group:
        own_group("effects")
    conda:
        ENVIRONMENT
    threads: cores(effects_need)
    resources:
        mem_mb=memory(effects_need),
        runtime=minutes(effects_need),
    params:
        settings=effects_settings,
        networks=lambda wildcards: fitted_fingerprints(wildcards.fit),
    script:
        "../../scripts/measure_effects.py"


REPORT_INPUTS += [f"results/effects/{fit}/margins.csv" for fit in fits_with_effects()]
