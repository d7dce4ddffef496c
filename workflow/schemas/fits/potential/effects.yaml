properties:
  effects:
    description: >-
      Each term's effect on a link and in equilibrium, and the parts of segregation; or `false` for none. Changing
      them does not fit again. See docs/effects.md.
    type: [object, boolean]
    additionalProperties: false
    default: {}
    properties:
      groups:
        description: The attributes whose segregation is split. Left out, those that the `assessment` checks.
        type: array
        items: {type: string}
        uniqueItems: true
      draws:
        description: The draws of the coefficients, for the intervals.
        type: integer
        minimum: 50
        maximum: 2000
        default: 200
      simulations:
        description: The networks that are simulated for each fitted one. Four times as many halve the simulation error.
        type: integer
        minimum: 64
        maximum: 100000
        default: 320
      max_burn_in:
        description: Simulations that need more sweeps than this to forget their start are reported as not converged.
        type: integer
        minimum: 1
        default: 200
      threads: {description: The most cores that the job uses. It changes no number., type: integer, minimum: 1, default: 4}
