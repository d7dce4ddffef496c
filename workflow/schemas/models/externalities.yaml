description: Network formation with payoff externalities. See docs/externalities.md.
properties:
  homophily:
    description: The covariates W of a pair. In an undirected network they must be symmetric.
    type: array
    items: {type: string, format: covariate}
    minItems: 1
    uniqueItems: true
    default: [constant]
  effects:
    description: >-
      The X of the correlated random effects: attributes, or levels as in role=head. An attribute of text gives
      a term for each level but the first.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  random_effects:
    description: Whether each person also has a normal effect that X does not explain.
    type: boolean
    default: true
  externality:
    description: What else makes a link pay. `common_friends` is for undirected networks, `reciprocity` for directed.
    enum: [common_friends, reciprocity, none]
    default: common_friends
  selection:
    description: >-
      The weights by which a tetrad or a directed pair chooses among its equilibria: the observed frequencies of
      the classes, all the same, or estimated with the rest.
    enum: [frequencies, uniform, estimated]
    default: frequencies
  tetrad_weights:
    description: Whether tetrads weigh the same, or in proportion to 1/(1 + their links to other people).
    enum: [equal, few_outside_links]
    default: equal
  equilibrium:
    description: The stable network that a simulation takes where no selection weights apply.
    enum: [least, greatest]
    default: least
