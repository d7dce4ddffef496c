# The report from stored results alone. Without inputs it makes no other job run, and without outputs it always runs.


rule figures:
    log:
        "logs/figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(report_need),
        runtime=minutes(report_need),
    params:
        configuration=lambda wildcards: json.dumps(config),
        notebook=lambda wildcards: str(ROOT / "reports/report.py"),
    script:
        "../../scripts/redraw_report.py"
