properties:
  tempering:
    description: >-
      Simulate the fit's networks by simulated tempering, which can cross between modes and costs many sweeps for
      each one. `externalities` heats towards the fit without externalities; `all` divides θ by a temperature.
    enum: [none, externalities, all]
    default: none
  max_temperature:
    description: "With `tempering: all`, what the hottest level divides θ by."
    type: number
    exclusiveMinimum: 1
    default: 4
  max_levels:
    description: The most levels of tempering, for each network.
    type: integer
    minimum: 2
    maximum: 1000
    default: 60
  learning_sweeps:
    description: >-
      The sweeps for each level of tempering in which the pseudo-priors are learnt. Up to 16 times as many are
      taken while the walk has seldom crossed the levels.
    type: integer
    minimum: 10
    default: 150
