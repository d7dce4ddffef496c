properties:
  format: {description: The kind of files to read., type: string}
  networks:
    description: The networks to keep, by name. Left out, all of them.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
  require:
    description: >-
      Attributes that everyone must have, and pair covariates that every pair must have. People who lack one are
      dropped with their links, and counted.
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
  pairs:
    description: >-
      Covariates of pairs: a table with source, target and a column for each; or a matrix or a list of pairs
      under a name, as in {distance: distance.csv} or {distance: {north: north.csv}}; or a list of those.
    type: [string, object, array]
    minItems: 1
    minProperties: 1
    additionalProperties: &files {type: [string, object], minProperties: 1, additionalProperties: {type: string}}
    items: {type: [string, object], minProperties: 1, additionalProperties: *files}
  symmetric_pairs:
    description: "In a directed network, whether a pair's value holds both ways: true for all, or {distance: true}."
    type: [boolean, object]
    additionalProperties: {type: boolean}
  unlisted_pairs:
    description: >-
      The value of the pairs that no file lists: missing or a number for all covariates, or {distance: missing}.
      Left out, it is 0 for a table and missing for a matrix.
    type: [number, string, object]
    pattern: ^missing$
    message: &unlisted "give a number or the word missing, alone or by covariate, as in {distance: missing}."
    additionalProperties: {type: [number, string], pattern: ^missing$, message: *unlisted}
  matrix_labels:
    description: Whether a matrix under `pairs` has ids along its top and side, or follows the order of the people.
    type: boolean
  sheets:
    description: The sheet of a workbook under `pairs`.
    type: object
    additionalProperties: false
    properties:
      pairs: {description: "The sheet, or {distance: Sheet2}.", type: [string, object], additionalProperties: {type: string}}
  unknown_nodes:
    description: Whether to refuse a pair with someone who is not in the dataset, or to drop and count it.
    enum: [refuse, drop]
  decimal: {description: "The decimal mark. Left out, the file must show it.", enum: [".", ","]}
  encoding: {description: "The code page of tables that are not Unicode, such as cp1251.", type: string}
