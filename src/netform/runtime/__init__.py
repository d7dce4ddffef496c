"""What the workflow asks while it runs: resources, clusters, locks, recovery and Snakemake's internals."""
