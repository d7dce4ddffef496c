description: The exchange algorithm against the exact posterior, with direct and mutual utility only. See docs/studies.md.
properties:
  truth:
    description: The direct and the mutual constant, [α, β].
    type: array
    items: {type: number, minimum: -20, maximum: 20}
    minItems: 2
    maxItems: 2
    message: give two numbers, [α, β], as in [-2, 0.5].
    default: [-2, 0.5]
  sizes:
    description: The numbers of people. Each has one simulated network.
    type: array
    items: {type: integer, minimum: 10, maximum: 3000}
    minItems: 1
    uniqueItems: true
    default: [100, 200]
  steps:
    description: The lengths of the auxiliary chain, in steps of the paper's sampler.
    type: array
    items: {type: integer, minimum: 1, maximum: 10000000000}
    uniqueItems: true
    default: [1000, 5000, 10000, 50000, 100000]
  sweeps:
    description: The lengths of the auxiliary chain, in sweeps of netform's sampler.
    type: array
    items: {type: integer, minimum: 1, maximum: 100000}
    uniqueItems: true
    default: [1, 3]
  iterations: {description: The draws of each chain., type: integer, minimum: 100, maximum: 10000000, default: 10000}
  prior_variance: {description: The variance of the two normal priors., type: number, minimum: 0.001, maximum: 100, default: 3}
