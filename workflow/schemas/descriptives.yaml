description: How to describe one dataset. Without an entry, a dataset gets the statistics of its networks only.
properties:
  groups:
    description: >-
      The attributes that divide people into groups. Each gets its composition, fragmentation, Freeman
      indices and mixing table, and the first one colours the drawings.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
