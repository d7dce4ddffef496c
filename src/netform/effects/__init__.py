"""What a fit of the potential game means: effects on links, in equilibrium, and on segregation."""
