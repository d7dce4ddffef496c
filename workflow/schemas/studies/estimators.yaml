description: The Monte Carlo grid of Mele and Zhu, on undirected networks of two types of people.
properties:
  truths:
    description: The designs, each as [α₁, α₂, β, γ]. A null for β or γ leaves that term out of the model.
    type: array
    items:
      type: array
      items: {type: [number, "null"], minimum: -100, maximum: 100}
      minItems: 4
      maxItems: 4
      message: give four values, [α₁, α₂, β, γ], as in [-2, 1, -1, -1]. A null for β or γ leaves that term out.
    minItems: 1
    uniqueItems: true
    default: [[-2, 1, -1, -1]]
  sizes:
    description: The numbers of people.
    type: array
    items: {type: integer, minimum: 5, maximum: 5000}
    minItems: 1
    uniqueItems: true
    default: [50, 100]
  replications: {description: The networks of each design and size., type: integer, minimum: 1, default: 100}
  estimators:
    description: >-
      The estimators to compare. mean_field_stopped climbs the published mean-field likelihood only until a step
      gains less than the paper's tolerance.
    type: array
    items: {enum: [mple, mcmc_mle, mean_field, mean_field_corrected, mean_field_stopped]}
    minItems: 1
    uniqueItems: true
    default: [mple, mcmc_mle, mean_field, mean_field_corrected]
  start:
    description: Where the searches start. The paper starts them at the truth.
    enum: [mple, truth]
    default: mple
  monte_carlo_error:
    description: The largest Monte Carlo error of mcmc_mle, in standard errors.
    type: number
    minimum: 0.001
    maximum: 0.5
    default: 0.1
  restarts:
    description: The starts of mean_field besides the observed densities.
    type: integer
    minimum: 0
    maximum: 1000
    default: 4
  bound_draws:
    description: The networks simulated for each Cramér-Rao bound.
    type: integer
    minimum: 100
    default: 2000
