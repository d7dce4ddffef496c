description: The Karnataka villages of Banerjee, Chandrasekhar, Duflo and Jackson (2013). Links are undirected.
required: [path]
properties:
  path: {description: "The folder of the matrices, keys and survey, or the unpacked official archive.", type: string}
  survey: {description: "The survey of individuals, as CSV or Stata. Left out, it is looked for under `path`.", type: string}
  level: {description: What a node is., enum: [people, households], default: people}
  relations:
    description: The relations, as the matrices' file names spell them. A link in any of them is a link.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
    default: [allVillageRelationships]
  pair_relations:
    description: Relations to keep as pair covariates of 0 and 1, and same_household for the members of one.
    type: array
    items: {type: string}
    uniqueItems: true
  download:
    description: "Fetch the people of villages 1 and 2 and the survey into `path`, and check their SHA-256."
    type: boolean
    default: false
  download_from:
    description: The address of the folder to fetch them from.
    type: string
    pattern: "^https?://"
    message: give an address that starts with https:// or http://.
    default: https://raw.githubusercontent.com/sglyon/ucf-cap-6318/bba48cf4d4f46203c74c9e5fe72201f760f6ba77/data/
