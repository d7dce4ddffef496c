# Table 4.1 of Mele and Zhu, whole: ./run snakemake --cores 2 --directory table41 --configfile config/table41.yaml
# docs/estimators.md has the results and the time that they take.
seed: 2026

studies:
  from_data: &table
    kind: estimators
    truths: [[-2, 1, -1, -1]]
    sizes: [50, 100, 200, 500]
    replications: 100
    estimators: [mple, mcmc_mle, mean_field, mean_field_corrected, mean_field_stopped]
    start: mple
  from_truth: {<<: *table, start: truth}
