description: Peer effects with endogenous friendships (Hsieh and Lee). See docs/peer-effects.md.
required: [outcome]
properties:
  outcome:
    description: The attribute to explain. It holds numbers, and may be missing for some people.
    type: string
  covariates:
    description: >-
      A person's own covariates: an attribute of numbers, `attribute=level`, or an attribute of text, which
      gives a term for each level but the first.
    type: array
    items: {type: string, minLength: 1}
    uniqueItems: true
    default: []
  friends_covariates:
    description: Those of `covariates` whose values among a person's friends enter too. Left out, all of them.
    type: array
    items: {type: string, minLength: 1}
    uniqueItems: true
  links:
    description: The covariates of a pair in the model of who names whom.
    type: array
    items: {type: string, format: covariate}
    minItems: 1
    uniqueItems: true
    default: [constant]
  latent_dimensions:
    description: >-
      The number of unobserved traits that shape both links and outcome; 0 is the plain spatial
      autoregression. All smaller numbers are fitted beside it. Given a list, the estimates are those of the
      entry with the lowest AICM.
    type: [integer, array]
    minimum: 0
    maximum: 6
    items: {type: integer, minimum: 0, maximum: 6}
    minItems: 1
    uniqueItems: true
    default: 1
  row_normalize:
    description: Whether friends enter by their mean. If false, they enter by their sum.
    type: boolean
    default: true
  group_effects:
    description: >-
      `hierarchical` learns the mean and variance of the groups' effects, `independent` gives each the same
      wide prior, and `none` leaves one intercept.
    enum: [hierarchical, independent, none]
    default: hierarchical
