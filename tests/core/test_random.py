import numba
import numpy as np
import pytest
from scipy import stats

from netform import seeds
from netform.families.chains import Convergence
from netform.kernels import random
from netform.sources import imported


def draws_of(draw, count):
    @numba.njit
    def fill(state, out):
        for place in range(len(out)):
            out[place] = draw(state)

    out = np.empty(count)
    fill(seeds.stream(1, "test"), out)
    return out


@pytest.mark.parametrize(
    ("draw", "law"),
    [(random.uniform, stats.uniform), (random.exponential, stats.expon), (random.normal, stats.norm)],
)
def test_draws_follow_their_law_far_into_the_tail(draw, law):
    values = draws_of(draw, 2_000_000)
    chances = np.concatenate([np.linspace(0, 0.99, 100), [0.999, 0.9995, 0.9999, 0.99999, 1]])
    seen = np.histogram(law.cdf(values), chances)[0]
    assert stats.chisquare(seen, np.diff(chances) * len(values)).pvalue > 1e-6
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 5 / np.sqrt(len(values))


def test_streams_depend_on_every_name_and_on_its_bounds():
    names = [(1,), (2,), (1, "a"), (1, "a", "b"), (1, "ab"), (1, "b", "a")]
    assert len({seeds.derive(*parts) for parts in names}) == len(names)


def test_a_kernel_is_keyed_on_its_callees_and_not_on_figures():
    files = imported("netform.kernels.potential.chains")
    assert {"kernels/random.py", "kernels/lanes.py", "kernels/potential/graph.py"} <= set(files)
    assert not any(
        name.startswith(("plots", "report")) for name in imported("netform.families.potential.family")
    )


@pytest.mark.parametrize(
    "draws", [np.ones((4, 500, 1)), np.arange(20.0).reshape(4, 5, 1), np.full((4, 500, 1), np.nan)]
)
def test_constant_short_and_missing_chains_never_pass(draws):
    convergence = Convergence.of(draws, min_ess=1, max_r_hat=1e9)
    assert not convergence.reached
    assert "not available" in str(convergence)
