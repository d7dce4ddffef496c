"""Kernels of the potential game: its statistics, and samplers of its stationary distribution."""
