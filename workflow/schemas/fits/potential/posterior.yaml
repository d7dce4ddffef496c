properties:
  prior:
    description: Independent normal priors.
    type: object
    additionalProperties: false
    default: {}
    properties:
      mean: {description: The prior mean of every term., type: number, default: 0}
      variance: {description: The prior variance of every term., type: number, exclusiveMinimum: 0, default: 3}
      spread_variance:
        description: The variance parameter of the half-normal prior of a random effect's standard deviation.
        type: number
        exclusiveMinimum: 0
        default: 1
      terms:
        description: "Other values for single terms, as in {direct:constant: {mean: -5, variance: 10}}."
        type: object
        default: {}
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            mean: {description: This term's prior mean., type: number}
            variance: {description: This term's prior variance., type: number, exclusiveMinimum: 0}
  auxiliary_sweeps:
    description: The length of the auxiliary chain. Left out, it is tuned. Either way it is verified by doubling.
    type: integer
    minimum: 1
  max_auxiliary_sweeps:
    description: A model that needs a longer auxiliary chain than this is reported as degenerate.
    type: integer
    minimum: 3
    default: 200
  bridge_steps:
    description: >-
      The steps of the auxiliary chain's bridge back to the current coefficients. With 0, the ratio is the
      paper's, and the chains are slower. Left out, it is tuned.
    type: integer
    minimum: 0
    maximum: 10000
  bridge_sweeps:
    description: The sweeps at each step of the bridge. Left out, it is tuned.
    type: integer
    minimum: 1
  warmup:
    description: The iterations of each chain that adapt the proposal and are discarded. Left out, it is tuned.
    type: integer
    minimum: 0
  proposal_scale:
    description: >-
      How far a proposal moves, from near 0 (a random walk of short steps) to 1 (a fresh draw from the
      posterior's approximation). Left out, it is tuned.
    type: number
    exclusiveMinimum: 0
    maximum: 1
  proposal_covariance:
    description: The proposal's covariance, a row a term. Left out, it is the posterior's, as estimated.
    type: array
    items: {type: array, items: {type: number}}
  target_acceptance:
    description: The share of proposals that tuning aims to accept.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.25
  dispersion:
    description: How far apart the chains start, in posterior standard deviations.
    type: number
    minimum: 0
    default: 2
  max_draws:
    description: The budget of draws, for each chain.
    type: integer
    minimum: 4
    default: 100000
  max_sweeps:
    description: The budget of network sweeps, for all chains and their tuning together. Exchange has it anew if Langevin gives up.
    type: integer
    minimum: 1
    default: 4000000
  langevin_step:
    description: The Langevin step h. Every second chain takes half of it, as a check.
    type: number
    exclusiveMinimum: 0
    maximum: 0.9
    default: 0.5
  langevin_sweeps:
    description: The sweeps between two Langevin steps. Left out, it is the measured autocorrelation time.
    type: integer
    minimum: 1
