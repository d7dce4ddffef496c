description: The bias and coverage of the externality on simulated networks. See docs/externalities.md.
required: [designs]
properties:
  designs:
    description: What to simulate. People fall into two equal groups, and the homophily is `constant` and `differ(group)`.
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [size, constant, externality]
      properties:
        size: {description: The people in each network., type: integer, minimum: 4, maximum: 5000}
        networks: {description: How many networks each fit pools., type: integer, minimum: 1, default: 1}
        constant: {description: The true constant., type: number}
        differ: {description: The true coefficient of a pair from different groups., type: number, default: -0.5}
        effects_variance:
          description: The true σ². At 0 the model has no random effects.
          type: number
          minimum: 0
          default: 0
        externality: {description: The true γ., type: number, minimum: 0}
        selection:
          description: >-
            The model's `selection`. With `frequencies`, or in a network of more than four, the data are the least
            equilibrium; otherwise every equilibrium is as likely as another.
          enum: [frequencies, uniform, estimated]
          default: frequencies
  estimators:
    description: The default fit, the same with `tetrad_weights` set to `few_outside_links`, or with no calibration.
    type: array
    items: {enum: [calibrated, few_outside_links, uncalibrated]}
    minItems: 1
    uniqueItems: true
    default: [calibrated]
  replications: {description: The simulated datasets of each design., type: integer, minimum: 1, default: 100}
  min_ess: {description: The effective sample size that each fit must reach., type: number, minimum: 10, default: 100}
  max_r_hat: {description: The R-hat that no term may exceed., type: number, exclusiveMinimum: 1, default: 1.05}
  tetrads: {description: The most tetrads that a fit samples from each class., type: integer, minimum: 20, default: 200}
