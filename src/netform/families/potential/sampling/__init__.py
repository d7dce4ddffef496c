"""Drawing networks at given coefficients."""
