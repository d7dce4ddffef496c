"""From an entry of the configuration to a dataset, and the check of the two against each other."""
