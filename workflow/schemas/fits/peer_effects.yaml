description: A fit of a peer-effects model. See docs/peer-effects.md.
properties:
  pool: {description: One set of coefficients for all the networks., type: boolean, default: true}
  warmup:
    description: The sweeps that each chain spends on finding the posterior and on tuning. They are not kept.
    type: integer
    minimum: 100
    default: 350
  max_draws:
    description: The most sweeps of each chain after the warm-up, for each number of latent dimensions.
    type: integer
    minimum: 20
    default: 20000
  priors:
    description: >-
      Priors in place of the defaults, which follow the scale of the data. A key is a term, or one of `own`,
      `friends`, `links` and `distance` for all terms of that kind, and its value a normal prior's `mean` and `sd`.
    type: object
    default: {}
    properties:
      selection:
        description: The normal prior of every σ. Its mean is 0, since the sign of a latent trait means nothing.
        type: object
        additionalProperties: false
        required: [sd]
        properties:
          sd: {description: The standard deviation., type: number, minimum: 1.0e-12}
      error_variance:
        description: An inverse gamma prior.
        type: object
        additionalProperties: false
        required: [shape, scale]
        properties:
          shape: {description: The shape., type: number, minimum: 1.0e-12}
          scale: {description: The scale., type: number, minimum: 1.0e-12}
      group_effects:
        description: The spread of the group effects.
        type: object
        additionalProperties: false
        required: [sd]
        properties:
          sd:
            description: >-
              The scale of the half-normal prior on their standard deviation; with `independent` effects, that
              deviation itself.
            type: number
            minimum: 1.0e-12
    additionalProperties:
      type: object
      additionalProperties: false
      required: [sd]
      properties:
        mean: {description: The mean., type: number, default: 0}
        sd: {description: The standard deviation., type: number, minimum: 1.0e-12}
