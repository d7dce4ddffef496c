"""Structural models of network formation."""
