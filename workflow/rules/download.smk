# The public files of datasets with `download: true`. No other rule uses the network.

from netform.data.locate import downloads

# The names and sizes of the files in each folder, which datasets may share.
PUBLIC_FILES = {}
for name, options in config["datasets"].items():
    try:
        for path, public in downloads(options).items():
            PUBLIC_FILES.setdefault(path.parent, {})[path.name] = public.size
    except InputError as error:
        RAW_DATA_ERRORS.append(f"{CONFIG_NAME}: datasets.{name}: {error}")


# A job a file, so that a broken connection costs one file. The rules have no parameters, since a file that is
# there and has the right checksum must not be fetched again when an address changes.
for number, (folder, files) in enumerate(PUBLIC_FILES.items(), 1):
    download_need = lambda wildcards, files=files: costs.downloading(files[wildcards.public_file])

    rule:
        name:
            f"download_{number}"
        output:
            str(folder / "{public_file}"),
        log:
            f"logs/download/{number}/{{public_file}}.log",
        wildcard_constraints:
            public_file=one_of(files),
        # The nodes of a cluster are often cut off from the internet.
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(download_need),
            runtime=minutes(download_need),
        script:
            "../../scripts/download.py"
