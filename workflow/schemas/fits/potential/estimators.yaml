properties:
  standard_errors:
    description: >-
      For mple. The sandwich allows for dependence between links that share a person, and simulates nothing.
      The parametric bootstrap refits networks simulated at the estimate.
    enum: [sandwich, bootstrap]
    default: sandwich
  bootstrap_draws:
    description: For mple, the number of networks that the bootstrap refits.
    type: integer
    minimum: 20
    default: 200
  monte_carlo_error:
    description: For mcmc_mle, posterior_mode and laplace, the largest Monte Carlo error of any coefficient, in standard errors.
    type: number
    minimum: 0.001
    maximum: 0.5
    default: 0.05
  max_rounds:
    description: >-
      For mcmc_mle and posterior_mode, how often the three phases of Robbins-Monro may be run. For laplace, how often
      a network's likelihood may be expanded.
    type: integer
    minimum: 1
    default: 12
  restarts:
    description: >-
      For mean_field, the starts besides the observed densities: the complete network, the empty one, then
      random ones. The constant is the best of their maxima. With 0 it is that of the observed phase.
    type: integer
    minimum: 0
    maximum: 1000
    default: 4
