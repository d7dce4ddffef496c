description: The high and low temperature regions, and how fast samplers mix in them. See docs/studies.md.
properties:
  designs:
    description: The points of μ = logistic(α + βμ + δμ²) at which chains are run.
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: object
      additionalProperties: false
      required: [alpha]
      properties:
        alpha: {description: The direct constant α., type: number, minimum: -50, maximum: 50}
        beta: {description: The strength β of the structures of two links., type: number, minimum: -50, maximum: 50, default: 0}
        delta: {description: "The strength δ of cycles, each of which is worth δ/(n - 2).", type: number, minimum: -50, maximum: 50, default: 0}
        through:
          description: "What β rewards: a mutual pair by β, or a friend of a friend by β/(2(n - 2))."
          enum: [mutual, indirect]
          default: mutual
    default:
      - {alpha: -2, beta: 0.5}
      - {alpha: -3, beta: 6}
      - {alpha: -3, beta: 6, through: indirect}
      - {alpha: -2, beta: 0.5, delta: 2}
      - {alpha: -2, beta: 0.5, delta: 5}
  sizes:
    description: The numbers of people.
    type: array
    items: {type: integer, minimum: 4, maximum: 2000}
    minItems: 1
    uniqueItems: true
    default: [5, 10, 20, 40]
  samplers:
    description: The paper's sampler, the same with the move to 1 - g, and netform's.
    type: array
    items: {enum: [single_link, inversion, sweep]}
    minItems: 1
    uniqueItems: true
    default: [single_link, inversion, sweep]
  replications: {description: "The pairs of chains for each design, size and sampler.", type: integer, minimum: 1, default: 9}
  max_sweeps: {description: The sweeps after which a pair of chains is given up., type: integer, minimum: 1, maximum: 100000000, default: 1000}
  alphas:
    description: The values of α at which the regions are mapped over β and δ.
    type: array
    items: {type: number, minimum: -50, maximum: 50}
    maxItems: 11
    uniqueItems: true
    default: [-4, -3, -2]
  largest_coefficient: {description: "The maps run to this in −α, β and δ.", type: number, exclusiveMinimum: 0, maximum: 50, default: 10}
  resolution: {description: The points along each side of a map., type: integer, minimum: 5, maximum: 500, default: 61}
