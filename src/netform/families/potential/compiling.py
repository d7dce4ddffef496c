"""Compiling the potential game's kernels, or loading them from the cache, by running them on three people."""

from functools import cache

import numpy as np
import pandas as pd

from netform import seeds
from netform.data.network import Network
from netform.families.potential.estimators.design_matrix import DesignMatrix
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.sampling.unknown import CompletingEnsemble
from netform.families.potential.sampling.utilities import links_and_utilities


@cache
def load_kernels(closure: bool) -> None:
    """Those of the closure sampler, or of the plain one. Each takes a while to compile, and most studies need one."""
    network = Network("", pd.DataFrame({"id": ["1", "2", "3"]}), nonrespondents=np.zeros(1, np.int32))
    game = Game(network, model_terms({"isolates" if closure else "direct": ["constant"]}))
    CompletingEnsemble([game], chains=1).chain(np.zeros(1), 1, 1, seeds.generator(0))
    DesignMatrix(game)
    links_and_utilities(Sampler(game), np.zeros(1))


def compile_kernels() -> None:
    """Those of the closure sampler."""
    load_kernels(True)
