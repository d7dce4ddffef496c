properties:
  format: {description: The kind of files to read., type: string}
  networks:
    description: The networks to keep, by name. Left out, all of them.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
  require:
    description: Attributes that everyone must have. People who lack one are dropped with their links, and counted.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  max_out_degree:
    description: The most links that the survey let a person send. Left out, there is no cap.
    type: integer
    minimum: 1
  max_out_degree_by:
    description: "An attribute, and the most links that a person could send to each of its levels: {sex: 5}."
    type: object
    minProperties: 1
    maxProperties: 1
    additionalProperties: {type: integer, minimum: 1}
    message: "give one attribute and its cap, as in {sex: 5}."
  excess_links:
    description: Whether to refuse the data when someone is over a cap, or to drop and count the links beyond it.
    enum: [refuse, drop]
    default: refuse
  nonrespondents:
    description: "The attribute and level that mark people whose outgoing links are unknown: {responded: no}."
    type: object
    minProperties: 1
    maxProperties: 1
    additionalProperties: {type: [string, number, boolean]}
    message: "give one attribute and its level, as in {responded: no}."
