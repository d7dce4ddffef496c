"""Figures, drawn from stored results in one style. Each function returns a matplotlib figure."""
