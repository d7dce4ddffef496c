description: GraphML files. A graph is a network, named after its file, or by its id where a file has several.
required: [path]
properties:
  path:
    description: A file, a list of files, or a folder of .graphml files.
    type: [string, array]
    items: {type: string}
    minItems: 1
    uniqueItems: true
  directed: {description: "With false, directed graphs are made undirected. Left out, the files decide.", type: boolean}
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
