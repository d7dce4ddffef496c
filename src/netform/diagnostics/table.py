"""All the diagnostics of a fit, a row a term."""

from collections.abc import Sequence
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from netform.diagnostics.classical import geweke, heidelberger_welch, raftery_lewis
from netform.families.result import Fit
from netform.families.store import load_fit
from netform.mcmc.chains import bulk_ess, mean_mcse, r_hat, tail_ess
from netform.names import path_name

PASS, FAIL, NOT_AVAILABLE = "pass", "fail", "not available"
TESTS = ("geweke", "raftery_lewis", "heidelberger_welch")
COLUMNS = [
    *("term", "chains", "draws", "r_hat", "ess", "ess_tail", "mcse"),
    *("geweke", "geweke_z"),
    *("raftery_lewis", "rl_burn_in", "rl_total", "rl_dependence"),
    *("heidelberger_welch", "hw_p", "hw_discarded", "hw_halfwidth", "halfwidth_test"),
]
#: Shared among the chains, so that a sound term fails a test this often however many chains it has.
LEVEL = 0.05

Cells = dict[str, float | str]


def _verdict(passed: bool) -> str:
    return PASS if passed else FAIL


def _geweke(chains: np.ndarray) -> Cells:
    scores = np.array([geweke(chain) for chain in chains])
    if not np.isfinite(scores).all():
        return {}
    worst = scores[np.abs(scores).argmax()]
    return {"geweke": _verdict(NormalDist().cdf(-abs(worst)) > LEVEL / 2 / len(chains)), "geweke_z": worst}


def _raftery_lewis(chains: np.ndarray) -> Cells:
    if (needed := raftery_lewis(chains)) is None:
        return {}
    return {
        "raftery_lewis": _verdict(needed.total <= chains.size),
        "rl_burn_in": needed.burn_in,
        "rl_total": needed.total,
        "rl_dependence": needed.dependence,
    }


def _heidelberger_welch(chains: np.ndarray) -> Cells:
    tests = [test for chain in chains if (test := heidelberger_welch(chain, LEVEL / len(chains), exact=True))]
    if len(tests) < len(chains):
        return {}
    stationary = all(test.stationary for test in tests)
    cells: Cells = {"heidelberger_welch": _verdict(stationary), "hw_p": min(test.p_value for test in tests)}
    if stationary:
        cells["hw_discarded"] = max(test.discarded or 0 for test in tests)
        cells["hw_halfwidth"] = max(test.halfwidth for test in tests)
        cells["halfwidth_test"] = _verdict(all(test.precise for test in tests))
    return cells


def diagnose(fit: Fit) -> pd.DataFrame:
    """The columns of `diagnostics.csv`, but for `network`. A point estimate has no chains, and so no rows."""
    if fit.draws is None:
        return pd.DataFrame(columns=COLUMNS)
    draws = fit.draws
    unknown: Cells = dict.fromkeys((*TESTS, "halfwidth_test"), NOT_AVAILABLE)
    classical = [
        unknown | _geweke(chains) | _raftery_lewis(chains) | _heidelberger_welch(chains)
        for chains in np.ascontiguousarray(np.moveaxis(draws, 2, 0))
    ]
    table = pd.DataFrame(classical).assign(
        term=fit.terms,
        chains=draws.shape[0],
        draws=np.isfinite(draws).sum(axis=(0, 1)),
        r_hat=r_hat(draws),
        ess=bulk_ess(draws),
        ess_tail=tail_ess(draws),
        mcse=mean_mcse(draws),
    )
    return table.reindex(columns=COLUMNS).astype(
        dict.fromkeys(("rl_burn_in", "rl_total", "hw_discarded"), "Int64")
    )


def diagnose_stored(folder: Path, networks: Sequence[str]) -> pd.DataFrame:
    """`diagnostics.csv` of the fit stored in `folder`. One posterior at a time is in memory."""
    tables = [diagnose(load_fit(folder / path_name(name))).assign(network=name) for name in networks]
    return pd.concat(tables, ignore_index=True)[["network", *COLUMNS]]
