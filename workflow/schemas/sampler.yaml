description: How a network of the potential game is simulated.
required: [name]
properties:
  name:
    description: >-
      netform's sampler (sweep); the papers' Metropolis, without or with the move to 1 - g (single_link, inversion);
      play with shocks (best_response) or without them (nash); or simulated tempering (tempering).
    enum: [sweep, single_link, inversion, best_response, nash, tempering]
  sweeps:
    description: >-
      The length of the run. In a sweep, the pair that meets least often meets once on average. Left out, runs
      double in length until they have settled.
    type: integer
    minimum: 1
    maximum: 1000000
  meeting:
    description: "Pairs meet in proportion to exp(Σ weight × covariate), as in {same(race): 2}. Left out, all alike."
    type: object
    additionalProperties: {type: number}
    default: {}
  start:
    description: >-
      Where play without shocks starts: at a draw from the stationary distribution, or at the links that the
      network was given with, which for a simulated dataset is none.
    enum: [stationary, given]
    default: stationary
  inversion_chance:
    description: The chance that a step proposes 1 - g. Left out, it is 1/n².
    type: number
    exclusiveMinimum: 0
    maximum: 0.5
  tempering:
    description: "`all` divides θ by a temperature; `externalities` heats towards a fit without externalities."
    enum: [all, externalities]
    default: all
  max_temperature: {description: "With `tempering: all`, what the hottest level divides θ by.", type: number, exclusiveMinimum: 1, default: 4}
  max_levels: {description: The most levels of tempering., type: integer, minimum: 2, maximum: 1000, default: 60}
  learning_sweeps: {description: The fewest sweeps for each level in which the pseudo-priors are learnt., type: integer, minimum: 10, default: 150}
