properties:
  assessment:
    description: The checks of the fit and its log-likelihood. Changing them does not fit again. See docs/assessment.md.
    type: object
    additionalProperties: false
    default: {}
    properties:
      checks: {description: Whether to compare the data with networks simulated from the fit., type: boolean, default: true}
      likelihood: {description: Whether to compute the log-likelihood and what follows from it., type: boolean, default: true}
      draws:
        description: The draws of the coefficients for the checks. Each gives two networks.
        type: integer
        minimum: 50
        maximum: 100000
        default: 100
      groups:
        description: >-
          The attributes whose Freeman indices are checked. Left out, the dataset's `descriptives` groups, or
          else the attributes that the model compares with `same`, `differ` or a level.
        type: array
        items: {type: string}
        uniqueItems: true
      likelihood_sweeps:
        description: The sweeps that path sampling spends on each network. Four times as many halve its error.
        type: integer
        minimum: 500
        default: 4000
      max_burn_in:
        description: Checks that need more sweeps than this to forget their start are reported as not converged.
        type: integer
        minimum: 1
        default: 400
      threads: {description: The most cores that the job uses. It changes no number., type: integer, minimum: 1, default: 4}
