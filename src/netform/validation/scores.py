"""How far predictions are from what was observed, and how often their intervals hold it."""

import numpy as np
import pandas as pd

PREDICTION_COLUMNS = ["network", "outcome", "observed", "mean", "lower", "upper"]
_SCORES = ["rmse", "bias", "coverage", "width"]
SUMMARY_COLUMNS = ["outcome", "networks", *_SCORES, *(f"regression_{score}" for score in _SCORES)]


def _scores(rows: pd.DataFrame) -> list[float]:
    if rows["mean"].isna().any():
        return [np.nan] * len(_SCORES)
    errors, held = rows["mean"] - rows["observed"], rows["observed"].between(rows["lower"], rows["upper"])
    return [np.sqrt((errors**2).mean()), errors.mean(), held.mean(), (rows["upper"] - rows["lower"]).mean()]


def summary(predictions: pd.DataFrame, regression: pd.DataFrame) -> pd.DataFrame:
    """A row an outcome. The regression is scored on the networks that the model predicted, or not at all."""
    beside, rows = regression.set_index(["outcome", "network"]), []
    for outcome, own in predictions.dropna(subset="mean").groupby("outcome", sort=False):
        rows.append(
            (outcome, len(own), *_scores(own), *_scores(beside.loc[[(outcome, k) for k in own["network"]]]))
        )
    return pd.DataFrame(rows, columns=SUMMARY_COLUMNS)
