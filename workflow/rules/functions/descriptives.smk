# What a dataset is described by.


def described_groups(wildcards):
    return config["descriptives"].get(named("datasets", wildcards.dataset), {}).get("groups", [])
