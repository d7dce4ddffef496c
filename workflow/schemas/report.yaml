description: What the report shows.
properties:
  title:
    description: The title of the page.
    type: string
    default: Network formation report
  draw_networks:
    description: Whether to draw networks, a dot a person. Switch it off for restricted data.
    type: boolean
    default: true
  detailed_networks:
    description: >-
      The report draws priors, posteriors, traces and autocorrelations for this many of a fit's largest sound
      networks, and for as many of those in trouble. Tables always cover every network.
    type: integer
    minimum: 0
    default: 1
