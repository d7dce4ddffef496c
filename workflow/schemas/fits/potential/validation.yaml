properties:
  validation:
    description: >-
      Fit a pooled model again without some networks, and predict them. Changing it leaves the fit itself alone.
      See docs/validation.md.
    type: object
    additionalProperties: false
    properties:
      held_out:
        description: The networks to predict from a fit of the others. Give this or `folds`.
        type: array
        items: {type: string}
        minItems: 1
        uniqueItems: true
      folds:
        description: Split the networks into so many sets, and predict each from a fit of the others.
        type: integer
        minimum: 2
      groups:
        description: >-
          The attributes by which to predict friends and segregation. The report leads with the first. Left out,
          the dataset's `descriptives` groups.
        type: array
        items: {type: string}
        uniqueItems: true
      draws:
        description: The draws of a predicted network's coefficients. Each gives two networks.
        type: integer
        minimum: 40
        maximum: 100000
        default: 200
      max_burn_in:
        description: A network that needs more sweeps than this to forget its start is reported as not converged.
        type: integer
        minimum: 1
        default: 400
      threads: {description: The most cores that the predictions use. It changes no number., type: integer, minimum: 1, default: 4}
