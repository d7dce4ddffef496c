"""The samplers of the papers. `samplers.simulate_network` draws a network by any of them."""

import numpy as np
import pandas as pd

from netform import seeds
from netform.data.network import Network
from netform.families.potential.model import model_terms


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, by running them on two people."""
    from netform.families.potential.dynamics.single_link import SingleLink

    chain = SingleLink(Network("", pd.DataFrame({"id": ["1", "2"]})), model_terms({"direct": ["constant"]}))
    chain.advance(np.zeros(1), 1, 1, seeds.stream(0))
    chain.inverse_statistics()
    chain.is_nash(np.zeros(1))
