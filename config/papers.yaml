# The papers' Monte Carlo studies at their published sizes, on simulated data. It is meant for a cluster or a
# large workstation: about ten processor hours by extrapolation, over half of them in exchange_accuracy.
seed: 2026

datasets:
  classes:
    format: simulated
    model: achievement
    sizes: [50]
    copies: 30
    directed: true
    attributes: {sex: {male: 0.5, female: 0.5}, income: {normal: [0, 1]}}
    truth:
      peer_effect: 0.3
      intercept: 1
      own:income: 1
      friends:income: 0.5
      links:constant: -1
      links:same(sex): 0.7
      distance:1: -2
      selection:1: 1
      error_variance: 1
      group_variance: 0.25
  large_village:
    format: simulated
    model: large_village
    sizes: {village: 1775}
    directed: false
    attributes:
      works: {"yes": 0.6, "no": 0.4}
      gender: {female: 0.5, male: 0.5}
      role: {head: 0.35, spouse: 0.35, other: 0.3}
      caste: {obc: 0.55, scheduled: 0.3, general: 0.15}
      native: {"yes": 0.6, "no": 0.4}
    truth:
      homophily:constant: -2.35
      homophily:differ(works): -0.05
      homophily:differ(gender): -0.15
      homophily:differ(role=head): -0.05
      homophily:differ(role=spouse): -0.05
      homophily:differ(caste): -0.4
      homophily:differ(native): -0.05
      effects_variance: 0.03
      externality: 0.2

models:
  achievement:
    family: peer_effects
    outcome: score
    covariates: [income]
    links: [constant, same(sex)]
    latent_dimensions: [1, 2]
  large_village:
    family: externalities
    homophily:
      [constant, differ(works), differ(gender), differ(role=head), differ(role=spouse), differ(caste), differ(native)]

fits:
  peer_effects: {dataset: classes, model: achievement, min_ess: 1000}
  large_village: {dataset: large_village, model: large_village}

studies:
  grid_to_500: &grid_to_500 # Tables 4.1, 4.2 and B.5 of Mele and Zhu
    kind: estimators
    truths: [[-2, 1, -1, -1], [-2, 1, -2, 3], [-2, 1, -2, 1]]
    sizes: [50, 100, 200, 500]
    replications: 100
    estimators: [mple, mcmc_mle, mean_field, mean_field_corrected, mean_field_stopped]
    start: mple
    jobs: 16
  grid_to_500_from_truth: {<<: *grid_to_500, start: truth}
  grid_to_200: &grid_to_200 # Tables B.1 to B.4 and B.6; null leaves a term out
    <<: *grid_to_500
    truths: [[-2, 0, 1, null], [-2, 1, 2, null], [-2, 1, 3, null], [-2, 1, null, -2], [-2, 1, 2, -1]]
    sizes: [50, 100, 200]
    jobs: 8
  grid_to_200_from_truth: {<<: *grid_to_200, start: truth}
  # An estimated 5 to 6 processor hours, nearly nine tenths of it in the chains of ten million steps.
  exchange_accuracy:
    kind: exchange_accuracy
    sizes: [100, 200, 500, 1000]
    steps: [1000, 5000, 10000, 50000, 100000, 1000000, 10000000]
    sweeps: [1, 3]
    iterations: 10000
    jobs: 40
  mixing: {kind: mixing, sizes: [5, 10, 20, 40, 80], replications: 21, max_sweeps: 5000, alphas: [-6, -5, -4, -3, -2, -1, 0], resolution: 161, jobs: 8}
  mean_field_error:
    kind: mean_field_error
    truths: [[-2, 1, -1, -1], [-2, 1, -2, 3], [-2, 0, 1, 0], [-2, 1, 2, 0], [-2, 1, 3, 0], [-2, 1, 0, -2], [-2, 1, -2, 1], [-2, 1, 2, -1]]
    sizes: [4, 6, 12, 25, 50, 100, 200, 500]
    sweeps: 20000
    jobs: 8
  # 2,000 datasets, at about three processor seconds each.
  selection_bias:
    kind: selection_bias
    selections: [0, 0.25, 0.5, 0.75, 1]
    missing: [0, 0.2]
    replications: 200
    groups: 30
    size: 50
    jobs: 20
  externality_exact:
    kind: externality_bias
    replications: 100
    designs:
      - {size: 4, networks: 300, constant: -0.5, externality: 0.4, selection: uniform}
  externality_whole:
    kind: externality_bias
    replications: 40
    designs:
      - {size: 20, networks: 10, constant: -1.3, effects_variance: 0.04, externality: 0.2}
      - {size: 100, constant: -1.7, effects_variance: 0.04, externality: 0.15}
      - {size: 100, constant: -1.9, effects_variance: 0.04, externality: 0.3}
      - {size: 300, constant: -2.1, effects_variance: 0.04, externality: 0.2}
    tetrads: 100
  externality_variants:
    kind: externality_bias
    replications: 10
    estimators: [calibrated, few_outside_links, uncalibrated]
    designs:
      - {size: 100, constant: -1.7, effects_variance: 0.04, externality: 0.15}
    tetrads: 100
  externality_absent:
    kind: externality_bias
    replications: 20
    designs:
      - {size: 100, constant: -1.7, effects_variance: 0.04, externality: 0}
    tetrads: 100
