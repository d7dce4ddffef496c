"""Burn-in by doubling: runs grow twice as long until one shows no drift."""

import numpy as np


def doublings(first: int = 64, most: int = 8192) -> list[int]:
    """The lengths to try: `first`, then twice the one before, with `most` as the last."""
    return [first] + (doublings(min(2 * first, most), most) if first < most else [])


def settled(statistics: np.ndarray) -> bool:
    """Whether, for every statistic, the means of a run's halves are within a standard deviation of each other."""
    first, second = np.split(statistics, 2)
    sd = np.sqrt((first.var(axis=0) + second.var(axis=0)) / 2)
    return bool((np.abs(first.mean(axis=0) - second.mean(axis=0)) <= sd).all())
