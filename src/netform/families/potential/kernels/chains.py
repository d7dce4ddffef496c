"""Runs of the network sampler that record the statistics."""

import numpy as np

from netform.families.potential.kernels.graph import restore
from netform.families.potential.kernels.layout import Graph, Proposal, Terms
from netform.families.potential.kernels.proposal import set_parameters
from netform.families.potential.kernels.statistics import statistics
from netform.families.potential.kernels.sweep import sweep
from netform.kernels.jit import bare_kernel


@bare_kernel
def run_chains(
    graph: Graph,
    origin: Graph,
    restart: bool,
    terms: Terms,
    proposal: Proposal,
    thetas: np.ndarray,
    sweeps: np.ndarray,
    states: np.ndarray,
    out: np.ndarray,
) -> None:
    """For each row and draw, make `sweeps[draw]` sweeps at `thetas[row, draw]` and record t(g) in `out[row, draw]`.

    A row has its own random state. It starts from `origin` with `restart`, and else where the last one ended.
    Once a network outgrows its arrays, the rest of its row in `out` is left as it was.
    """
    for row in range(len(thetas)):
        if restart:
            restore(graph, origin)
        fits = True
        for draw in range(len(sweeps)):
            moved = False
            for term in range(thetas.shape[2]):
                moved |= thetas[row, draw, term] != proposal.theta[term]
            if moved:
                set_parameters(proposal, terms, thetas[row, draw])
            for _ in range(sweeps[draw]):
                fits = fits and sweep(graph, terms, proposal, states[row])
            if not fits:
                break
            statistics(graph, terms, out[row, draw])
