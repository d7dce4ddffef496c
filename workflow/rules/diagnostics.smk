# Convergence diagnostics of the stored chains: one job a fit, since ArviZ is slow to import.


rule diagnose:
    input:
        runs="results/fits/{fit}/runs.csv",
    output:
        "results/fits/{fit}/diagnostics.csv",
    log:
        "logs/diagnose/{fit}.log",
    group:
        own_group("diagnose")
    conda:
        ENVIRONMENT
    threads: cores(diagnostics_need)
    resources:
        mem_mb=memory(diagnostics_need),
        runtime=minutes(diagnostics_need),
    params:
        code=fingerprint("netform.diagnostics.table", "netform.families.store"),
    script:
        "../../scripts/diagnose.py"


REPORT_INPUTS += expand("results/fits/{fit}/diagnostics.csv", fit=folders("fits"))
