"""Covariates of a pair of people: their grammar, and their values in a network."""
