properties:
  kind: {description: The kind of study., type: string}
  jobs: {description: How many jobs share the study's tasks. It changes no number., type: integer, minimum: 1, maximum: 10000, default: 2}
