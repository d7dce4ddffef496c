"""The posterior of the potential game: tuning, the exchange algorithm, Langevin and random effects."""
