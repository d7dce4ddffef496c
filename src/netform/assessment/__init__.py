"""Goodness of fit and model comparison, for the potential game."""
