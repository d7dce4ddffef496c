description: Scenarios to simulate from a fit of the potential game. See docs/policies.md.
required: [fit, scenarios]
properties:
  fit: {description: A name from `fits`., type: string}
  networks:
    description: The schools that take part, and that `all` covers. Left out, every network of the fit.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
  groups:
    description: The attributes by which to report surplus, friends and segregation. The report leads with the first.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  scenarios:
    description: "For each scenario a list of steps, as in {move_black: [{who: {race: black}, from: 9, to: 19}]}."
    type: object
    minProperties: 1
    additionalProperties:
      type: array
      items:
        type: object
        additionalProperties: false
        properties:
          who: &people
            description: "Whom to move, as in {race: black, grade: [9, 10]}. Left out, anyone."
            type: object
            additionalProperties:
              type: [string, number, boolean, array]
              items: {type: [string, number, boolean]}
              minItems: 1
          from: {description: The school that they leave., type: string}
          to: {description: The school that they join., type: string}
          swap_with:
            <<: *people
            description: "Who goes the other way, one for one, as in {race: white}; {} is anyone."
          reassign:
            description: The schools whose places are dealt out again at random, as a list, or `all`.
            type: [array, string]
            pattern: ^all$
            items: {type: string}
            minItems: 2
            uniqueItems: true
            message: "write `all`, or two or more different schools, as in [9, 19]."
          within:
            description: With `reassign`, the attributes within whose levels places are dealt, such as [grade].
            type: array
            items: {type: string}
            uniqueItems: true
          scale: &by_term
            description: "Multiply coefficients, as in {direct:same(race): 0.5}."
            type: object
            minProperties: 1
            additionalProperties: {type: number}
          shift: {<<: *by_term, description: Add to coefficients.}
          set: {<<: *by_term, description: Give coefficients a value.}
          in:
            description: The schools where a preference changes. Left out, all.
            type: array
            items: {type: string}
            minItems: 1
            uniqueItems: true
          share:
            description: The share of those people who are drawn by lot, or how much of a change in preferences applies.
            type: number
            minimum: 0
            maximum: 1
            default: 1
  sweep:
    description: The scenarios to simulate again with the share of every step going from 0 to 1.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  sweep_points: {description: "The evenly spaced shares of a sweep, 0 and 1 included.", type: integer, minimum: 2, maximum: 101, default: 5}
  size_correction:
    description: >-
      For a fit that ignores size, whether a school that goes from n to n' people has log(n'/n) taken from its
      direct constant and added to its mutual constant.
    type: boolean
    default: false
  draws: {description: The draws of the coefficients., type: integer, minimum: 16, maximum: 100000, default: 200}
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
