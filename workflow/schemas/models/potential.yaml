description: The potential game. Each component of utility takes a list of covariates.
properties:
  direct: &covariates
    description: The utility of a link.
    type: array
    items: {type: string, format: covariate}
    uniqueItems: true
    default: []
  mutual: {<<: *covariates, description: What a link adds when it is returned. Directed networks; symmetric covariates.}
  indirect: {<<: *covariates, description: The utility of a friend of a friend. Directed networks.}
  cycles: {<<: *covariates, description: The utility of a 3-cycle. Directed networks; `constant`.}
  common_friends: {<<: *covariates, description: The utility of a triad linked in any direction. Directed networks; `constant`.}
  ttriple: {<<: *covariates, description: The utility of naming a friend's friend. Directed networks; `constant`.}
  two_stars: {<<: *covariates, description: The utility of two links that meet. Undirected networks; `constant`.}
  triangles: {<<: *covariates, description: The utility of a triangle. Undirected networks; `constant`.}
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
