properties:
  family: {description: The model's family., type: string, default: potential}
