description: People drawn at random, with links drawn from a model.
required: [model, truth, sizes]
properties:
  model: {description: A name from `models`., type: string}
  truth:
    description: "The coefficient of every term, as in {direct:constant: -5}."
    type: object
    additionalProperties: {type: number}
  sizes:
    description: "The people in each network, as [120, 80] or {north: 120, south: 80}."
    type: [array, object]
    minItems: 1
    minProperties: 1
    items: &size {type: integer, minimum: 2, maximum: 1000000}
    additionalProperties: *size
  copies: {description: How many networks of each size., type: integer, minimum: 1, maximum: 100000, default: 1}
  directed: {description: Whether a link has a sender., type: boolean, default: true}
  attributes: &attributes
    description: >-
      For each attribute, the share of each level, or {normal: [mean, deviation]}, or {uniform: [low, high]}.
      Attributes are independent of each other.
    type: object
    default: {}
    additionalProperties:
      type: object
      minProperties: 1
      additionalProperties: {type: [number, array], minimum: 0, items: {type: number}, minItems: 2, maxItems: 2}
  attributes_by_network:
    description: For a network by name, the attributes that are distributed otherwise there.
    type: object
    default: {}
    additionalProperties: *attributes
