"""One table across the models that were fitted to a dataset."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from netform.errors import listing
from netform.families import Options
from netform.policy.checks import SOUND, worst

SUMS = ["parameters", "log_likelihood", "aic", "bic", "log_marginal"]
ERRORS = ["log_likelihood_error", "log_marginal_error"]
LIKELIHOOD_COLUMNS = ["network", *SUMS[:2], ERRORS[0], *SUMS[2:], ERRORS[1], "status", "note"]
COMPARISON_COLUMNS = ["fit", "model", "method", "sample", "networks", *LIKELIHOOD_COLUMNS[1:-2]]
COMPARISON_COLUMNS += ["delta_aic", "delta_bic", "log_bayes_factor", "status", "note"]
_MOST_NOTES = 3


def _total(rows: pd.DataFrame) -> dict[str, object]:
    """Networks that were fitted one by one are independent, so their rows add up. One blank blanks the total."""
    notes = []
    for note, part in rows[rows["note"].fillna("") != ""].groupby("note", sort=False):
        notes.append(str(note) if len(part) == len(rows) else f"In {listing(part['network'])}: {note}")
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 1 :] = ["The fit's likelihood.csv has the other networks' notes."]
    return {
        **rows[SUMS].astype(float).sum(skipna=False),
        **np.sqrt((rows[ERRORS].astype(float) ** 2).sum(skipna=False)),
        "status": worst(rows["status"]),
        "note": " ".join(notes),
    }


def compare(
    likelihoods: Mapping[str, pd.DataFrame],
    fits: Mapping[str, Options],
    networks: Mapping[str, Sequence[str]],
) -> pd.DataFrame:
    """A row a fit, from its `likelihood` table, its entry and the names of its networks.

    Fits of the same networks share a `sample` number, and each is set against the best of them whose estimate
    has converged.
    """
    samples: dict[frozenset[str], int] = {}
    rows = [
        {
            "fit": name,
            "model": fits[name]["model"],
            "method": fits[name]["method"],
            "sample": samples.setdefault(frozenset(networks[name]), len(samples) + 1),
            "networks": len(networks[name]),
            **_total(table),
        }
        for name, table in likelihoods.items()
    ]
    table = pd.DataFrame(rows, columns=COMPARISON_COLUMNS)
    sound = table[["aic", "bic", "log_marginal"]].where(table["status"].isin(SOUND), axis=0)
    by_sample = sound.astype(float).groupby(table["sample"])
    return table.assign(
        delta_aic=table["aic"] - by_sample["aic"].transform("min"),
        delta_bic=table["bic"] - by_sample["bic"].transform("min"),
        log_bayes_factor=table["log_marginal"] - by_sample["log_marginal"].transform("max"),
    )
