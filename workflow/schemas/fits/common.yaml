properties:
  dataset: {description: A name from `datasets`., type: string}
  model: {description: A name from `models`., type: string}
  networks:
    description: The dataset's networks to fit. Left out, all of them.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
  pool: {description: One set of coefficients for all the networks., type: boolean, default: false}
  threads: {description: The most cores that one job uses. It changes no number., type: integer, minimum: 1}
  chains: {description: The number of chains., type: integer, minimum: 2, maximum: 64, default: 4}
  min_ess: {description: The bulk effective sample size that every term must reach., type: number, minimum: 10, default: 400}
  max_r_hat: {description: The R-hat that no term may exceed., type: number, exclusiveMinimum: 1, default: 1.01}
