description: The mean-field approximations against the exact normalising constant. See docs/studies.md.
properties:
  truths:
    description: The designs, each as [α₁, α₂, β, γ].
    type: array
    items:
      type: array
      items: {type: number, minimum: -50, maximum: 50}
      minItems: 4
      maxItems: 4
      message: give four numbers, [α₁, α₂, β, γ], as in [-2, 1, -1, -1].
    minItems: 1
    uniqueItems: true
    default: [[-2, 1, -1, -1], [-2, 1, -2, 3], [-2, 1, 2, 0]]
  sizes:
    description: The numbers of people. Up to 7 the constant is enumerated, and above that found by path sampling.
    type: array
    items: {type: integer, minimum: 4, maximum: 3000}
    minItems: 1
    uniqueItems: true
    default: [4, 6, 12, 25, 50, 100]
  sweeps: {description: The draws along each path., type: integer, minimum: 500, maximum: 100000000, default: 8000}
