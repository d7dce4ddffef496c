description: A search for the best assignment of people to schools. See docs/assignments.md.
required: [fit, objective]
properties:
  fit: {description: A name from `fits`., type: string}
  networks:
    description: The schools or classes that take part. Left out, every network of the fit.
    type: array
    items: {type: string}
    minItems: 2
    uniqueItems: true
  objective:
    description: "The outcome to make best, such as cross_links:race, cross_group:race, surplus or isolates."
    type: string
  floors: &bounds
    description: "Outcomes to keep up, as in {friends: {ratio: 0.98}}."
    type: object
    default: {}
    additionalProperties:
      type: object
      minProperties: 1
      maxProperties: 1
      additionalProperties: false
      message: "give one of `level`, `ratio` and `change`, as in {level: 4} or {ratio: 0.98}."
      properties:
        level: {description: The bound itself., type: number, minimum: 0}
        ratio: {description: The bound as a multiple of the baseline., type: number, minimum: 0}
        change: {description: The bound as a difference from the baseline., type: number}
  ceilings: {<<: *bounds, description: "Outcomes to keep down, as in {isolates: {change: 0}}."}
  who:
    description: "Who may move, as in {grade: [9, 10]}. Left out, anyone."
    type: object
    default: {}
    additionalProperties:
      type: [string, number, boolean, array]
      items: {type: [string, number, boolean]}
      minItems: 1
  within:
    description: The attributes, such as [grade], among whose levels each school's places are divided as its people are.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  capacities:
    description: "The most and the least people of some schools, as in {north: {most: 200, least: 150}}."
    type: object
    default: {}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [most]
      properties:
        most: {description: The most people that the school can take., type: integer, minimum: 0}
        least: {description: The fewest people that it must keep., type: integer, minimum: 0, default: 0}
  slack:
    description: The share by which a school without a capacity may grow or shrink.
    type: number
    minimum: 0
    maximum: 1
    default: 0
  max_moves: {description: "The most people who may be moved. Left out, all who may.", type: integer, minimum: 1}
  points: {description: The evenly spaced limits on moves that make the frontier., type: integer, minimum: 1, maximum: 50, default: 4}
  groups:
    description: Further attributes by which to report outcomes.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  size_correction:
    description: For a fit that ignores size, whether its constants follow a school's size, as in a policy.
    type: boolean
    default: false
  rounds: {description: How often the search simulates its best plans and starts again., type: integer, minimum: 1, maximum: 100, default: 3}
  finalists: {description: The plans simulated for each limit in each round., type: integer, minimum: 1, maximum: 100, default: 2}
  search_draws: {description: The networks drawn for each school of a finalist., type: integer, minimum: 16, maximum: 1000000, default: 64}
  draws: {description: The draws of the coefficients that score the plans., type: integer, minimum: 16, maximum: 100000, default: 64}
  networks_per_run:
    description: The networks recorded in each of a draw's two runs.
    type: integer
    minimum: 2
    maximum: 1000
    default: 4
  burn_in:
    description: The sampler's sweeps before a run's first network. Left out, it is tuned. Either way it is verified.
    type: integer
    minimum: 1
  max_burn_in:
    description: A school that needs a longer burn-in than this is reported as not converged.
    type: integer
    minimum: 1
    default: 400
  threads: {description: The most cores that the job uses. It changes no number., type: integer, minimum: 1, default: 4}
