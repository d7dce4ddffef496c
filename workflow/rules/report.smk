# The page, with its figures and tables. This file comes last, when every stage has added to REPORT_INPUTS.


include: "functions/report.smk"


report: "../report/workflow.rst"


rule report:
    input:
        REPORT_INPUTS,
        notebook=NOTEBOOK,
    output:
        page=report("reports/report.html", caption="../report/page.rst", category="Report"),
        figures=report(
            directory("reports/figures"),
            patterns=["{section}/{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
            subcategory="{section}",
            labels={"figure": "{figure}"},
        ),
        tables=directory("reports/tables"),
        notebook="reports/report.ipynb",
    log:
        "logs/report.log",
    conda:
        ENVIRONMENT
    threads: cores(report_need)
    resources:
        mem_mb=memory(report_need),
        runtime=minutes(report_need),
    params:
        configuration=configuration_as_json,
        code=fingerprint("netform.report.*"),
    script:
        "../../scripts/make_report.py"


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
        configuration=configuration_as_json,
        notebook=lambda wildcards: NOTEBOOK,
    script:
        "../../scripts/redraw_report.py"
