"""Simulated tempering, for networks whose distribution has several modes."""
