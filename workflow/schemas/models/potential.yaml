description: The potential game, as a formula of ergm's terms, or as a list for each component of utility, or both.
checker: netform.families.potential.terms.entry
properties:
  formula:
    description: "The terms as ergm writes them: edges + nodematch('race') + gwesp(0.5, fixed=TRUE). See docs/from-ergm.md."
    type: string
    message: "write the terms as one text, joined by +, as in \"edges + nodematch('race')\"."
  constraints:
    description: "Any of edges, degrees, odegrees, idegrees, bd(maxout=10) and blockdiag('school'), joined by +."
    type: string
    message: "write the constraints as one text, joined by +, as in \"odegrees + blockdiag('school')\"."
  direct: &covariates
    description: The utility of a link.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  mutual: {<<: *covariates, description: What a link adds when it is returned. Directed networks; symmetric covariates.}
  indirect: {<<: *covariates, description: The utility of a friend of a friend. Directed networks.}
  cycles: {<<: *covariates, description: The utility of a 3-cycle. Directed networks; `constant`.}
  common_friends: {<<: *covariates, description: The utility of a triad linked in any direction. Directed networks; `constant`.}
  ttriple: {<<: *covariates, description: The utility of naming a friend's friend. Directed networks; `constant`.}
  two_stars: {<<: *covariates, description: The utility of two links that meet. Undirected networks; `constant`.}
  triangles: {<<: *covariates, description: The utility of a triangle. Undirected networks; `constant`.}
  asymmetric: {<<: *covariates, description: The utility of a link that is not returned. Directed networks; symmetric covariates.}
  gwesp: &arguments
    description: "Links, geometrically weighted by their shared partners. Decays, as in [0.7, 0.7 mutual]."
    type: array
    items: {type: [string, number]}
    uniqueItems: true
    default: []
  gwdsp: {<<: *arguments, description: "All pairs, geometrically weighted by their shared partners. Decays."}
  gwnsp: {<<: *arguments, description: "Unlinked pairs, geometrically weighted by their shared partners. Decays."}
  esp: {<<: *arguments, description: Links with exactly so many shared partners. Counts.}
  dsp: {<<: *arguments, description: Pairs with exactly so many shared partners. Counts.}
  nsp: {<<: *arguments, description: Unlinked pairs with exactly so many shared partners. Counts.}
  gwdegree: {<<: *arguments, description: Geometrically weighted degrees. Undirected networks; decays.}
  gwidegree: {<<: *arguments, description: Geometrically weighted in-degrees. Directed networks; decays.}
  gwodegree: {<<: *arguments, description: Geometrically weighted out-degrees. Directed networks; decays.}
  degree: {<<: *arguments, description: People with exactly so many links. Undirected networks; counts.}
  idegree: {<<: *arguments, description: People who receive exactly so many links. Directed networks; counts.}
  odegree: {<<: *arguments, description: People who send exactly so many links. Directed networks; counts.}
  kstar: {<<: *arguments, description: Stars of so many links. Undirected networks; counts.}
  istar: {<<: *arguments, description: Stars of so many links received. Directed networks; counts.}
  ostar: {<<: *arguments, description: Stars of so many links sent. Directed networks; counts.}
  isolates: {<<: *covariates, description: People without any link. `constant`.}
  concurrent: {<<: *covariates, description: People with two links or more. Undirected networks; `constant`.}
  forbidden: {<<: *covariates, description: "Covariates that are positive for the pairs that cannot be linked: [differ(school)]."}
  offsets:
    description: >-
      Coefficients that are given and not estimated, by term: {direct:constant: -5}. A formula's offset() terms
      also take a number, or a list in their order. With -.inf, the links that a term counts are ruled out.
    type: [object, array, number, string]
    items: &offset {type: [number, string], message: give a number.}
    additionalProperties: *offset
    default: {}
  levels:
    description: "The order of an attribute's levels, whose first is the reference: {race: [white, black]}."
    type: object
    additionalProperties: {type: array, items: {type: [string, number, boolean]}, uniqueItems: true}
    default: {}
  fixed_effects:
    description: In a pooled fit, give each network but the first its own shift of the direct constant.
    type: boolean
    default: false
  random_effects:
    description: Give each person a normal random effect, their appeal, on the links that they receive.
    type: boolean
    default: false
  random_coefficients:
    description: "Terms whose coefficient varies normally across the networks of a pooled fit: [direct:constant]."
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  sampler:
    description: How a simulated dataset is drawn from this model; a name, or a name with its settings. See sampler.yaml.
    type: [string, object]
    default: sweep
