description: A fit of the potential game. The folder potential/ holds the keys of each method.
properties:
  method:
    description: A posterior (exchange, langevin, laplace) or a point estimate (the others).
    enum: [exchange, langevin, laplace, posterior_mode, mcmc_mle, mple, mean_field, mean_field_corrected]
    default: exchange
  start:
    description: Where to start, by term. Terms left out start at a quick fit to the data.
    type: object
    additionalProperties: {type: number}
    default: {}
