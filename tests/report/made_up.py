"""Stored results that are made up, so that the report can be tested without a sampler."""

import numpy as np
import pandas as pd

from netform.data.network import Network
from netform.data.store import save_dataset
from netform.descriptives.tables import describe
from netform.diagnostics.table import diagnose_stored
from netform.families.result import Fit, posterior_estimates
from netform.families.store import save_fit, stacked_tables
from netform.files import write_table, write_tables
from netform.report.results import Results

TRUTH = {"direct:constant": -4.0, "direct:same(race)": 1.3, "mutual:constant": 2.5}


def school(name, size=30, directed=True, links=90, levels=("white", "black"), attribute="race"):
    random = np.random.default_rng(size)
    pairs = random.integers(size, size=(links, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    nodes = pd.DataFrame({"id": [f"secret{k}" for k in range(size)], attribute: random.choice(levels, size)})
    return Network(name, nodes, np.unique(pairs if directed else np.sort(pairs), axis=0), directed)


def posterior(truth=TRUTH, status="ok", message="", shift=0.0, seed=1):
    draws = np.random.default_rng(seed).normal(np.array([*truth.values()]) + shift, 0.1, (4, 100, len(truth)))
    estimates = posterior_estimates(list(truth), draws, status)
    details = {"auxiliary_sweeps": 6, "doubling": {"passed": True}, "proposal": [[1.0]]}
    return Fit(
        "exchange", status, estimates, message, 1.0, draws, None, dict.fromkeys(truth, (0, 1.7)), details
    )


def stored(root, dataset, fits=None, name="schools", groups=("race",), **report):
    """The results of a run with one dataset, and with one fit unless `fits` is None."""
    rules = {"pool": list(fits or ()) == ["pooled"], "min_ess": 400, "max_r_hat": 1.01}
    config = {
        "seed": 2026,
        "datasets": {
            name: {"format": "simulated", "model": "m"} if dataset.simulated else {"format": "table"}
        },
        "models": {"m": {"family": "made_up"}},
        "fits": {name: {"dataset": name, "model": "m", **rules}} if fits else {},
        "policies": {},
        "assignments": {},
        "studies": {},
        "report": {"title": "A study", "draw_networks": False, "detailed_networks": 0} | report,
    }
    results = Results(config, root / "results")
    save_dataset(dataset, results.path("data", name))
    write_tables(describe(dataset.networks, groups), results.path("descriptives", name))
    if fits:
        folder = results.path("fits", name)
        for network, fit in fits.items():
            save_fit(fit, results.path("fits", name, network))
        write_tables(stacked_tables(fits), folder)
        write_table(diagnose_stored(folder, list(fits)), folder / "diagnostics.csv")
    return results
