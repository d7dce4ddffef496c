"""Runs of the network sampler that record the statistics."""

import numpy as np

from netform.kernels.jit import bare_kernel
from netform.kernels.potential.graph import restore
from netform.kernels.potential.layout import Graph, Proposal, Terms
from netform.kernels.potential.proposal import aim
from netform.kernels.potential.statistics import statistics
from netform.kernels.potential.sweep import sweep


@bare_kernel
def run_chains(
    graph: Graph,
    origin: Graph,
    restart: bool,
    terms: Terms,
    proposal: Proposal,
    thetas: np.ndarray,
    sweeps: int,
    states: np.ndarray,
    out: np.ndarray,
) -> None:
    """For each row of `thetas` and of `states`, record t(g) in `out[row, draw]` after every `sweeps` sweeps.

    Each row starts from `origin` with `restart`, and else where the last one ended. Once a network outgrows
    its arrays, the rest of its row is left as it was, and without `restart` the later rows are too.
    """
    for row in range(len(thetas)):
        if restart:
            restore(graph, origin)
        moved = row == 0
        for term in range(thetas.shape[1]):
            moved |= thetas[row, term] != proposal.theta[term]
        if moved:
            aim(proposal, terms, thetas[row])
        fits = True
        for done in range(sweeps * out.shape[1]):
            fits = sweep(graph, terms, proposal, states[row])
            if not fits:
                break
            if (done + 1) % sweeps == 0:
                statistics(graph, terms, out[row, done // sweeps])
        if not (fits or restart):
            return
