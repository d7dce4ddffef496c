# Every key of the schemas of commit a0adf2e, and every choice that they list. The values mean nothing.
seed: 1
datasets:
  addhealth_inschool:
    format: addhealth_inschool
    networks: [a]
    require: [a]
    max_out_degree: 2
    max_out_degree_by: {a: 2}
    excess_links: refuse
    nonrespondents: {a: a}
    path: a
    questionnaire: a
    friends: a
    attributes: [a]
    several_races: other
    columns:
      questionnaire: SQID
      id: AID
      school: SSCHLCDE
      sex: S2
      grade: S3
      hispanic: S4
      races:
        white: [S6A]
        black: [S6B]
        asian: [S6C]
        other: [S6D, S6E]
      nominations: [MF1AID, MF2AID, MF3AID, MF4AID, MF5AID, FF1AID, FF2AID, FF3AID, FF4AID, FF5AID]
    codes:
      male: 1
      female: 2
      unusable_sex: [9]
      grades: [6, 7, 8, 9, 10, 11, 12]
      unusable_grade: [13, 99]
      marked: 1
      no_questionnaire: [999999]
      nobody: [77777777, 88888888, 99999999, 99959995, 55555555]
    directed: true
    symmetrize: either
    missing: [a]
    decimal: .
    encoding: a
  addhealth_inschool_2: {excess_links: drop, symmetrize: both, decimal: ',', format: addhealth_inschool}
  addhealth_public:
    format: addhealth_public
    networks: [a]
    require: [a]
    max_out_degree: 2
    max_out_degree_by: {a: 2}
    excess_links: refuse
    nonrespondents: {a: a}
    path: a
    split_schools: false
    directed: true
    symmetrize: either
    download: false
    download_from: https://example.org/
  addhealth_public_2: {excess_links: drop, path: a, symmetrize: both, format: addhealth_public}
  graphml:
    format: graphml
    networks: [a]
    require: [a]
    max_out_degree: 2
    max_out_degree_by: {a: 2}
    excess_links: refuse
    nonrespondents: {a: a}
    path: a
    directed: true
    symmetrize: either
    missing: [a]
    not_missing: [a]
    text: [a]
    decimal: .
    unknown_nodes: refuse
  graphml_2: {excess_links: drop, path: a, symmetrize: both, decimal: ',', unknown_nodes: drop, format: graphml}
  karnataka:
    format: karnataka
    networks: [a]
    require: [a]
    max_out_degree: 2
    max_out_degree_by: {a: 2}
    excess_links: refuse
    nonrespondents: {a: a}
    path: a
    survey: a
    level: people
    relations: [allVillageRelationships]
    decimal: .
    encoding: a
    download: false
    download_from: https://example.org/
  karnataka_2: {excess_links: drop, path: a, level: households, decimal: ',', format: karnataka}
  simulated:
    format: simulated
    networks: [a]
    require: [a]
    max_out_degree: 2
    max_out_degree_by: {a: 2}
    excess_links: refuse
    nonrespondents: {a: a}
    model: potential
    truth: {a: 0.5}
    sizes: [2]
    copies: 1
    directed: true
    attributes:
      a: {a: 0.5}
    attributes_by_network:
      a:
        a: {a: 0.5}
  simulated_2:
    excess_links: drop
    model: potential
    truth: {a: 0.5}
    sizes: [2]
    format: simulated
  table:
    format: table
    networks: [a]
    require: [a]
    max_out_degree: 2
    max_out_degree_by: {a: 2}
    excess_links: refuse
    nonrespondents: {a: a}
    nodes: a
    edges: a
    layout: edge_list
    nominations: [a]
    matrix_labels: true
    network_variables: a
    unknown_links: a
    columns: {id: id, source: source, target: target, network: network, weight: weight}
    sheets: {nodes: a, edges: a, network_variables: a, unknown_links: a}
    directed: true
    symmetrize: either
    missing: [a]
    not_missing: [a]
    text: [a]
    decimal: .
    unknown_nodes: refuse
    encoding: a
    simulated: false
    value_labels: true
  table_2: {excess_links: drop, edges: a, layout: matrix, symmetrize: both, decimal: ',', unknown_nodes: drop, format: table}
  table_3: {edges: a, layout: nominations, format: table}
descriptives:
  table:
    groups: [a]
models:
  externalities:
    family: externalities
    homophily: [constant]
    effects: [a]
    random_effects: true
    externality: common_friends
    selection: frequencies
    tetrad_weights: equal
    equilibrium: least
  externalities_2: {externality: reciprocity, selection: uniform, tetrad_weights: few_outside_links, equilibrium: greatest,
    family: externalities}
  externalities_3: {externality: none, selection: estimated, family: externalities}
  peer_effects:
    family: peer_effects
    outcome: a
    covariates: [a]
    friends_covariates: [a]
    links: [constant]
    latent_dimensions: 1
    row_normalize: true
    group_effects: hierarchical
  peer_effects_2: {outcome: a, group_effects: independent, family: peer_effects}
  peer_effects_3: {outcome: a, group_effects: none, family: peer_effects}
  potential:
    family: potential
    direct: [constant]
    mutual: [constant]
    indirect: [constant]
    cycles: [constant]
    common_friends: [constant]
    two_stars: [constant]
    triangles: [constant]
    fixed_effects: false
    random_effects: false
    random_coefficients: [a]
    sampler: sweep
  sweep: {sampler: {name: sweep}}
  single_link: {sampler: {name: single_link, sweeps: 2}}
  inversion: {sampler: {name: inversion, sweeps: 2, inversion_chance: 0.5}}
  best_response: {sampler: {name: best_response, sweeps: 2, meeting: {constant: 0.5}}}
  nash: {sampler: {name: nash, meeting: {constant: 0.5}, start: stationary}}
  nash_2: {sampler: {name: nash, start: given}}
  tempering:
    sampler: {name: tempering, sweeps: 2, tempering: all, max_temperature: 4, max_levels: 60, learning_sweeps: 150}
  tempering_2: {sampler: {name: tempering, tempering: externalities}}
fits:
  externalities:
    dataset: table
    model: externalities
    networks: [a]
    pool: false
    threads: 2
    chains: 4
    min_ess: 400
    max_r_hat: 1.01
    sampler: combined
    warmup: 120
    max_draws: 10000
    tetrads: 500
    calibration: godambe
    simulations: 40
    priors:
      homophily: {mean: 0, sd: 1}
      effects_variance: {shape: 1, scale: 0.02}
      externality: {nu: 2, location: 0, scale: 1}
  externalities_2: {sampler: latent_shocks, calibration: none, dataset: table, model: externalities}
  peer_effects:
    dataset: table
    model: peer_effects
    networks: [a]
    pool: true
    threads: 2
    chains: 4
    min_ess: 400
    max_r_hat: 1.01
    warmup: 350
    max_draws: 20000
    priors:
      own: {mean: 0, sd: 1}
      selection: {sd: 0.5}
      error_variance: {shape: 0.5, scale: 0.5}
      group_effects: {sd: 0.5}
  potential:
    dataset: table
    model: potential
    networks: [a]
    pool: false
    threads: 2
    chains: 4
    min_ess: 400
    max_r_hat: 1.01
    method: exchange
    start: {a: 0.5}
    assessment:
      checks: true
      likelihood: true
      draws: 100
      groups: [a]
      likelihood_sweeps: 4000
      max_burn_in: 400
      threads: 4
    standard_errors: sandwich
    bootstrap_draws: 200
    monte_carlo_error: 0.05
    max_rounds: 12
    restarts: 4
    prior:
      mean: 0
      variance: 3
      spread_variance: 1
      terms:
        a: {mean: 0.5, variance: 0.5}
    auxiliary_sweeps: 2
    max_auxiliary_sweeps: 200
    bridge_steps: 2
    bridge_sweeps: 2
    warmup: 2
    proposal_scale: 0.5
    proposal_covariance:
    - [0.5]
    target_acceptance: 0.25
    dispersion: 2
    max_draws: 100000
    max_sweeps: 4000000
    langevin_step: 0.5
    langevin_sweeps: 2
    tempering: none
    max_temperature: 4
    max_levels: 60
    learning_sweeps: 150
  potential_2: {method: langevin, standard_errors: bootstrap, tempering: externalities, dataset: table, model: potential}
  potential_3: {method: mcmc_mle, tempering: all, dataset: table, model: potential}
  potential_4: {method: mple, dataset: table, model: potential}
  potential_5: {method: mean_field, dataset: table, model: potential}
  potential_6: {method: mean_field_corrected, dataset: table, model: potential}
policies:
  policy:
    fit: potential
    networks: [a]
    groups: [a]
    scenarios:
      a:
      - who: {a: a}
        from: a
        to: a
        swap_with: {a: a}
        reassign: [a, ab]
        within: [a]
        scale: {a: 0.5}
        shift: {a: 0.5}
        set: {a: 0.5}
        in: [a]
        share: 1
    sweep: [a]
    sweep_points: 5
    draws: 200
    networks_per_run: 4
    burn_in: 2
    max_burn_in: 400
    threads: 4
studies:
  estimators:
    kind: estimators
    jobs: 2
    truths:
    - [-2, 1, -1, -1]
    sizes: [50, 100]
    replications: 100
    estimators: [mple]
    start: mple
    monte_carlo_error: 0.1
    restarts: 4
    bound_draws: 2000
  estimators_2:
    estimators: [mcmc_mle]
    start: truth
    kind: estimators
  estimators_3:
    estimators: [mean_field]
    kind: estimators
  estimators_4:
    estimators: [mean_field_corrected]
    kind: estimators
  estimators_5:
    estimators: [mean_field_stopped]
    kind: estimators
  exchange_accuracy:
    kind: exchange_accuracy
    jobs: 2
    truth: [-2, 0.5]
    sizes: [100, 200]
    steps: [1000, 5000, 10000, 50000, 100000]
    sweeps: [1, 3]
    iterations: 10000
    prior_variance: 3
  externality_bias:
    kind: externality_bias
    jobs: 2
    designs:
    - {size: 4, networks: 1, constant: 0.5, differ: -0.5, effects_variance: 0, externality: 0.5, selection: frequencies}
    estimators: [calibrated]
    replications: 100
    min_ess: 100
    max_r_hat: 1.05
    tetrads: 200
  externality_bias_2:
    designs:
    - {size: 4, constant: 0.5, externality: 0.5, selection: uniform}
    estimators: [few_outside_links]
    kind: externality_bias
  externality_bias_3:
    designs:
    - {size: 4, constant: 0.5, externality: 0.5, selection: estimated}
    estimators: [uncalibrated]
    kind: externality_bias
  mean_field_error:
    kind: mean_field_error
    jobs: 2
    truths:
    - [-2, 1, -1, -1]
    - [-2, 1, -2, 3]
    - [-2, 1, 2, 0]
    sizes: [4, 6, 12, 25, 50, 100]
    sweeps: 8000
  mixing:
    kind: mixing
    jobs: 2
    designs:
    - {alpha: 0.5, beta: 0, delta: 0, through: mutual}
    sizes: [5, 10, 20, 40]
    samplers: [single_link]
    replications: 9
    max_sweeps: 1000
    alphas: [-4, -3, -2]
    largest_coefficient: 10
    resolution: 61
  mixing_2:
    designs:
    - {alpha: 0.5, through: indirect}
    samplers: [inversion]
    kind: mixing
  mixing_3:
    samplers: [sweep]
    kind: mixing
  selection_bias:
    kind: selection_bias
    jobs: 2
    selections: [0, 0.5, 1]
    missing: [0]
    replications: 100
    groups: 30
    size: 50
    mean_degree: 5
    max_out_degree: 2
    peer_effect: 0.3
    distance: -2
    chains: 2
    min_ess: 200
    max_r_hat: 1.05
    warmup: 350
    max_draws: 4000
report: {title: Network formation report, draw_networks: true, detailed_networks: 1}
