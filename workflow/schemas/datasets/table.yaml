description: Your own tables, as CSV, TSV, Excel, Stata, SAS transport or Parquet.
required: [edges]
properties:
  nodes: {description: "The table of people: id, an optional network, and their attributes.", type: string}
  edges:
    description: "The table of links, or a file for each network: {north: north.csv, south: south.csv}."
    type: [string, object]
    additionalProperties: {type: string}
    minProperties: 1
  layout: {description: How `edges` is laid out. It is never guessed., enum: [edge_list, matrix, nominations], default: edge_list}
  nominations:
    description: "With `layout: nominations`, the columns that name a friend each."
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
  matrix_labels:
    description: Whether a matrix has ids along its top and side. Without them, it follows the order of `nodes`.
    type: boolean
    default: true
  network_variables: {description: A table with a row for each network and its variables., type: string}
  unknown_links: {description: "A table of the pairs whose link is unknown, with source and target.", type: string}
  columns:
    description: "What your tables call the columns that netform looks for: {id: student, network: school}."
    type: object
    additionalProperties: false
    default: {}
    properties:
      id: {description: A person's id., type: string, default: id}
      source: {description: The sender of a link., type: string, default: source}
      target: {description: The receiver of a link., type: string, default: target}
      network: {description: The network's name., type: string, default: network}
      weight: {description: "A link's weight, if there is one. A row with weight 0 is no link.", type: string, default: weight}
  sheets:
    description: The sheet of each table in a workbook. Left out, it is the one sheet that has the needed columns.
    type: object
    additionalProperties: false
    default: {}
    properties:
      nodes: {description: The sheet of people., type: string}
      edges: {description: The sheet of links., type: string}
      network_variables: {description: The sheet of the networks' variables., type: string}
      unknown_links: {description: The sheet of unknown links., type: string}
      pairs: {description: "The sheet of pairs, or {distance: Sheet2}.", type: [string, object], additionalProperties: {type: string}}
  directed: {description: "Whether links have a direction. With false, `symmetrize` joins the two.", type: boolean, default: true}
  symmetrize:
    description: "With `directed: false`, whether a link needs either person to name the other, or both."
    enum: [either, both]
    default: either
  missing:
    description: "Codes for no answer, besides blanks, NA and a dot: [99, -999] for all columns, or {age: [99]}."
    type: [array, object]
    items: {type: [string, number]}
    additionalProperties: {type: array, items: {type: [string, number]}}
    default: []
  not_missing:
    description: Spellings of a missing value that are real here, such as NA for Namibia.
    type: array
    items: {type: string}
    default: []
  text:
    description: Attributes to keep as text, exactly as written, such as the classes 1.1 and 1.10.
    type: array
    items: {type: string}
    default: []
  unknown_nodes:
    description: Whether to refuse a link to someone who is not among the nodes, or to drop and count it.
    enum: [refuse, drop]
    default: refuse
  simulated: {description: "Whether the tables are made up, so that the report labels them as simulated.", type: boolean, default: false}
  value_labels: {description: Read a Stata column's labels in place of its codes., type: boolean, default: true}
