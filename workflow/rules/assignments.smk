# The search for the best assignment. One job an entry, since its limits on moves share the search and the baseline.
# It comes after assessment.smk, whose `stored_fit` and `fitted_fingerprints` it uses.


include: "functions/assignments.smk"


rule find_assignment:
    input:
        unpack(lambda wildcards: stored_fit(assignment_fit(wildcards))),
    output:
        frontier="results/assignments/{assignment}/frontier.csv",
        plan="results/assignments/{assignment}/plan.csv",
        bounds="results/assignments/{assignment}/bounds.csv",
        runs="results/assignments/{assignment}/runs.csv",
        ranges="results/assignments/{assignment}/ranges.csv",
    log:
        "logs/assignments/{assignment}.log",
    group:
        own_group("assignment")
    conda:
        ENVIRONMENT
    threads: cores(assignment_need)
    resources:
        mem_mb=memory(assignment_need),
        runtime=minutes(assignment_need),
    params:
        settings=assignment_settings,
        networks=lambda wildcards: fitted_fingerprints(assignment_fit(wildcards)),
    script:
        "../../scripts/find_assignment.py"


REPORT_INPUTS += expand("results/assignments/{assignment}/frontier.csv", assignment=folders("assignments"))
