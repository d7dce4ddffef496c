description: >-
  A netform study. Each entry of a section has a schema of its own: under datasets/ by its format, under
  models/ and fits/ by the model's family, and under studies/ by its kind. A folder's common.yaml holds the
  keys that all its schemas share.
required: [seed]
properties:
  seed:
    description: A whole number. With the names in this file, it decides every random draw.
    type: integer
    minimum: 0
  datasets: {description: The data to read or simulate., type: object, default: {}}
  descriptives: {description: "For a dataset, the attributes to describe it by.", type: object, default: {}}
  models: {description: The models., type: object, default: {}}
  fits: {description: Which model to fit to which dataset and how., type: object, default: {}}
  policies: {description: Scenarios to simulate from a fit., type: object, default: {}}
  assignments: {description: Searches for the best assignment of people to schools or classes., type: object, default: {}}
  studies: {description: Monte Carlo studies., type: object, default: {}}
  report: {description: What the report shows., type: object, default: {}}
