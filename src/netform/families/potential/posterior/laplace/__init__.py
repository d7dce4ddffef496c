"""A quick posterior with random coefficients, from a quadratic expansion of each network's log-likelihood."""
