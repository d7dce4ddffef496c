# Peer effects on drinking in the first wave of the Teenage Friends and Lifestyle Study (West, Sweeting and
# Michell). The data are not part of netform: docs/peer-effects.md describes the two tables.
#
#     ./run snakemake --cores 2 --configfile config/glasgow.yaml
seed: 2026

datasets:
  glasgow:
    format: table
    nodes: ../shared/data/glasgow/nodes.csv
    edges: ../shared/data/glasgow/edges.csv
    directed: true
    require: [age]
    max_out_degree: 6
    nonrespondents: {responded: no}

descriptives:
  glasgow: {groups: [sex]}

models:
  drinking:
    family: peer_effects
    outcome: alcohol
    covariates: [age, sex, parent_smokes]
    links: [constant, same(sex)]
    latent_dimensions: 1
    row_normalize: true

fits:
  drinking: {dataset: glasgow, model: drinking}
