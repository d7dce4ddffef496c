# The default run. All its data is simulated, so it needs no download, and the report shows the truth beside
# each estimate. docs/configuration.md explains the keys. Its studies are small; papers.yaml has them in full.
seed: 2026

datasets:
  schools:
    format: simulated
    model: friendship
    sizes: {north: 180, east: 140, south: 110}
    max_out_degree: 10
    attributes:
      sex: {male: 0.5, female: 0.5}
      grade: {9: 0.27, 10: 0.26, 11: 0.24, 12: 0.23}
      race: {white: 0.45, black: 0.35, hispanic: 0.2}
    attributes_by_network:
      north: {race: {white: 0.75, black: 0.12, hispanic: 0.13}}
      south: {race: {white: 0.2, black: 0.7, hispanic: 0.1}}
    # Modelled on a public Add Health community of 249 students, with about half of its closure.
    truth:
      direct:constant: -4.7
      direct:same(sex): 0.2
      direct:same(grade): 1.4
      direct:same(race): 0.9
      mutual:constant: 2.2
      gwesp:0.7: 0.5
      gwdsp:0.7: -0.1
  classes:
    format: simulated
    model: achievement
    sizes: [35]
    copies: 12
    attributes: {sex: {male: 0.5, female: 0.5}, income: {normal: [0, 1]}}
    truth:
      peer_effect: 0.3
      intercept: 1
      own:income: 1
      friends:income: 0.5
      links:constant: -0.3
      links:same(sex): 0.7
      distance:1: -2
      selection:1: 1
      error_variance: 1
      group_variance: 0.25
  village:
    format: simulated
    model: village
    sizes: {village: 120}
    directed: false
    attributes:
      gender: {female: 0.5, male: 0.5}
      caste: {obc: 0.5, scheduled: 0.3, general: 0.2}
    truth:
      homophily:constant: -1.7
      homophily:differ(gender): -0.25
      homophily:differ(caste): -0.55
      effects:gender=male: 0.1
      effects_variance: 0.03
      externality: 0.15

descriptives:
  schools: {groups: [race, sex]}
  village: {groups: [caste, gender]}

models:
  friendship:
    direct: [constant, same(sex), same(grade), same(race)]
    mutual: [constant]
    # Closure: links between people with friends in common, and all pairs that have such friends.
    gwesp: [0.7]
    gwdsp: [0.7]
  achievement:
    family: peer_effects
    outcome: score
    covariates: [income]
    links: [constant, same(sex)]
    latent_dimensions: 1
  village:
    family: externalities
    homophily: [constant, differ(gender), differ(caste)]
    effects: [gender]

fits:
  by_school: {dataset: schools, model: friendship, method: langevin}
  together:
    dataset: schools
    model: friendship
    method: langevin
    pool: true
    threads: 1
    validation: {held_out: [east], draws: 50}
  peer_effects: {dataset: classes, model: achievement, threads: 1}
  village: {dataset: village, model: village, tetrads: 150}

policies:
  busing:
    fit: together
    groups: [race]
    draws: 64
    scenarios:
      move_white: [{who: {race: white}, from: north, to: south, share: 0.2}]
      swap: [{who: {race: black}, from: south, to: north, swap_with: {race: white}, share: 0.5}]
      lottery: [{reassign: all, within: [grade]}]
      less_homophily: [{scale: {direct:same(race): 0.5}}]
    sweep: [swap]

assignments:
  mixing:
    fit: together
    networks: [north, south]
    objective: cross_links:race
    floors: {friends: {ratio: 0.95}}
    within: [grade, sex]
    max_moves: 40
    points: 2
    search_draws: 256
    draws: 32

studies:
  grid:
    kind: estimators
    truths: [[-2, 1, -1, -1]]
    sizes: [50, 100]
    replications: 30
    estimators: [mple, mcmc_mle, mean_field, mean_field_corrected]
    start: mple
    jobs: 1
  exchange_accuracy:
    kind: exchange_accuracy
    sizes: [50, 100]
    steps: [1000, 5000, 20000]
    sweeps: [1]
    iterations: 2000
    jobs: 1
  mixing: {kind: mixing, sizes: [5, 10, 20], replications: 5, max_sweeps: 500, jobs: 1}
  mean_field_error: {kind: mean_field_error, sizes: [4, 6, 12, 25, 50], jobs: 1}
  selection_bias:
    kind: selection_bias
    selections: [0, 0.5, 1]
    replications: 6
    groups: 8
    size: 30
    min_ess: 100
    warmup: 200
    jobs: 1
  externality_bias:
    kind: externality_bias
    replications: 6
    tetrads: 50
    min_ess: 50
    max_r_hat: 1.1
    jobs: 1
    designs:
      - {size: 4, networks: 200, constant: -0.5, externality: 0.4, selection: uniform}
      - {size: 80, constant: -1.7, effects_variance: 0.03, externality: 0.15}
