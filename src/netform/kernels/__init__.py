"""Compiled kernels: arrays in, arrays out, an explicit random state, no pandas and no files."""
