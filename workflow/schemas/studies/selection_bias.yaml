description: >-
  Simulated groups in which one unobserved trait shapes both friendships and the outcome, fitted without and
  with the correction. See docs/peer-effects.md.
properties:
  selections:
    description: The trait's effects σ on the outcome, a design each. The error's deviation is 1.
    type: array
    items: {type: number, minimum: 0}
    minItems: 1
    uniqueItems: true
    default: [0, 0.5, 1]
  missing:
    description: The shares of outcomes to hide at random. Each is crossed with `selections`.
    type: array
    items: {type: number, minimum: 0, maximum: 0.8}
    minItems: 1
    uniqueItems: true
    default: [0]
  replications: {description: Simulated datasets for each design., type: integer, minimum: 1, default: 100}
  groups: {description: The number of groups in a dataset., type: integer, minimum: 1, default: 30}
  size: {description: The number of people in a group., type: integer, minimum: 10, maximum: 5000, default: 50}
  mean_degree: {description: The number of friends that a person names on average., type: number, minimum: 1, default: 5}
  max_out_degree: {description: "A cap on the friends that a person names. Left out, there is none.", type: integer, minimum: 1}
  peer_effect: {description: The true λ., type: number, exclusiveMinimum: -1, exclusiveMaximum: 1, default: 0.3}
  distance: {description: The true δ., type: number, minimum: -20, maximum: 20, default: -2}
  chains: {description: The number of chains of a fit., type: integer, minimum: 2, maximum: 64, default: 2}
  min_ess: {description: The bulk effective sample size that each reported parameter must reach., type: number, minimum: 10, default: 200}
  max_r_hat: {description: The R-hat that no reported parameter may exceed., type: number, exclusiveMinimum: 1, default: 1.05}
  warmup: {description: The sweeps that each chain spends on warming up., type: integer, minimum: 100, default: 350}
  max_draws: {description: The most sweeps of each chain after the warm-up., type: integer, minimum: 20, default: 4000}
