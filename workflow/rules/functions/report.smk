# What the rules `report` and `figures` share.

NOTEBOOK = str(ROOT / "reports/report.py")


def configuration_as_json(wildcards):
    return json.dumps(config)


def report_need(wildcards):
    sizes = [size for dataset in folders("datasets") for size in dataset_sizes(dataset)]
    sections = sum(
        len(config[section]) for section in ("datasets", "fits", "policies", "assignments", "studies")
    )
    return costs.reporting(sizes, sections, sum(len(sized_fit(fit)[0]) for fit in folders("fits")))
