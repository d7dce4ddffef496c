description: A search for the best assignment. See docs/assignments.md.
required: [fit]
properties:
  fit: {description: A name from `fits`., type: string}
