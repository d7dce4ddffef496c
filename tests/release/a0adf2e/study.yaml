# All data are simulated. The chains are far too short for inference.
seed: 11

datasets:
  schools:
    format: simulated
    model: friendship
    sizes: {north: 24, south: 20}
    attributes: {sex: {male: 0.5, female: 0.5}}
    truth: {direct:constant: -3, direct:same(sex): 1, mutual:constant: 1.5, indirect:constant: 0.02}
  classes:
    format: simulated
    model: achievement
    sizes: [20]
    copies: 3
    attributes: {income: {normal: [0, 1]}}
    truth:
      peer_effect: 0.3
      intercept: 1
      own:income: 1
      friends:income: 0.5
      links:constant: -0.3
      distance:1: -2
      selection:1: 1
      error_variance: 1
      group_variance: 0.25
  village:
    format: simulated
    model: village
    sizes: {village: 30}
    directed: false
    attributes: {gender: {female: 0.5, male: 0.5}}
    truth: {homophily:constant: -1.2, homophily:differ(gender): -0.3, effects_variance: 0.03, externality: 0.1}

descriptives:
  schools: {groups: [sex]}

models:
  friendship: {direct: [constant, same(sex)], mutual: [constant], indirect: [constant]}
  dyadic: {direct: [constant, same(sex)], mutual: [constant]}
  achievement:
    {family: peer_effects, outcome: score, covariates: [income], links: [constant], latent_dimensions: 1}
  village: {family: externalities, homophily: [constant, differ(gender)]}

fits:
  posterior: {dataset: schools, model: friendship, pool: true, chains: 2, min_ess: 50, max_r_hat: 1.1, assessment: {draws: 50}}
  point: {dataset: schools, model: dyadic, method: mple, assessment: {draws: 50}}
  peers: {dataset: classes, model: achievement, chains: 2, min_ess: 20, max_r_hat: 1.2, max_draws: 200}
  village: {dataset: village, model: village, tetrads: 50, chains: 2, min_ess: 20, max_r_hat: 1.2, max_draws: 200}

policies:
  busing:
    fit: posterior
    groups: [sex]
    draws: 32
    scenarios:
      move_girls: [{who: {sex: female}, from: south, to: north, share: 0.5}]

studies:
  recovery: {kind: estimators, truths: [[-2, 1, -1, -1]], sizes: [30], replications: 4, estimators: [mple], start: mple, jobs: 1}
