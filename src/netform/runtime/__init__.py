"""What the workflow asks while it runs: resources, clusters, locks and recovery."""
