description: A fit of a model with payoff externalities. See docs/externalities.md.
properties:
  sampler:
    description: The paper's latent-shock sampler with moves that integrate the shocks out, or that sampler alone.
    enum: [combined, latent_shocks]
    default: combined
  warmup:
    description: The steps that each chain spends on finding the posterior and on tuning. They are not kept.
    type: integer
    minimum: 40
    default: 120
  max_draws:
    description: The most draws of each chain after the warm-up.
    type: integer
    minimum: 20
    default: 10000
  tetrads:
    description: >-
      The most tetrads to sample from each class. Pooled networks share them, but each gets as many as it has
      people if that is less than this number.
    type: integer
    minimum: 20
    maximum: 1000000
    default: 500
  calibration:
    description: Whether to correct the spread of a composite posterior. An exact posterior needs no correction.
    enum: [godambe, none]
    default: godambe
  simulations:
    description: How many sets of networks to simulate from the posterior, to set beside the observed.
    type: integer
    minimum: 0
    default: 40
  priors:
    description: >-
      Priors in place of the defaults. A key is a term, or one of `homophily`, `effects` and `selection` for all
      terms of that kind, and its value a normal prior's `mean` and `sd`. The defaults are a mean of 0 and an `sd`
      of 3, or of 2 for the log selection weights.
    type: object
    default: {}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        mean: {description: The mean., type: number}
        sd: {description: The standard deviation., type: number, minimum: 1.0e-6, maximum: 1.0e+6}
    properties:
      effects_variance:
        description: The inverse gamma prior of σ², and in a directed network of both variances.
        type: object
        default: {}
        additionalProperties: false
        properties:
          shape: {description: The shape., type: number, exclusiveMinimum: 0, default: 1}
          scale: {description: The scale., type: number, exclusiveMinimum: 0, default: 0.02}
      externality:
        description: >-
          The generalised inverse normal prior of 1/γ. With nu = 2, γ is normal with this location and scale,
          and cut off at zero.
        type: object
        default: {}
        additionalProperties: false
        properties:
          nu: {description: "The power ν.", type: number, minimum: 2, default: 2}
          location: {description: The location., type: number, default: 0}
          scale: {description: "The scale τ.", type: number, minimum: 1.0e-6, maximum: 1.0e+6, default: 1}
