"""Whether an observed distribution could be one of the simulated ones, and in what way it could not.

Arrays here have a row a network: first the observed one, then the simulated ones.
"""

from collections.abc import Sequence

import numpy as np

from netform.assessment.census import TRIADS, UNDIRECTED_TRIADS

CHECK_COLUMNS = ["statistic", "value", "observed", "mean", "lower", "upper"]
VERDICT_COLUMNS = ["statistic", "p_value", "reproduced", "feature", "observed", "mean", "lower", "upper"]
#: A statistic is not reproduced if at most this share of all the networks are as unusual as the observed one.
LEVEL = 0.01
#: A feature that is this many standard deviations off is named in preference to a single value, which says less.
_TELLING = 3


def _per(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)


def value_names(statistic: str, count: int) -> list[str]:
    """What each of a census's `count` columns stands for."""
    if statistic == "triads":
        return list(TRIADS) if count == len(TRIADS) else [str(links) for links in range(count)]
    return ["unreachable" if statistic == "distance" and k == 0 else str(k) for k in range(count)]


def features(statistic: str, counts: np.ndarray) -> dict[str, np.ndarray]:
    """Single numbers that sum up a distribution, for saying in words how it differs."""
    values, total = np.arange(counts.shape[1]), counts.sum(axis=1)
    if statistic == "triads":
        names = TRIADS if counts.shape[1] == len(TRIADS) else UNDIRECTED_TRIADS
        return {"closed": counts[:, [name[2] == "0" for name in names]].sum(axis=1)}
    if statistic == "distance":
        return {"mean": _per(counts @ values, total - counts[:, 0]), "share_none": _per(counts[:, 0], total)}
    mean = _per(counts @ values, total)
    if statistic == "shared_partners":
        return {"mean": mean, "share_none": _per(counts[:, 0], total)}
    sd = np.sqrt(np.maximum(_per(counts @ values**2, total) - mean**2, 0))
    return {"mean": mean, "sd": sd, "share_none": _per(counts[:, 0], total)}


def _described(column: np.ndarray) -> tuple[float, ...]:
    """The observed value, and the simulated ones' mean and central 95%."""
    simulated = column[1:][np.isfinite(column[1:])]
    if not len(simulated):
        return column[0], np.nan, np.nan, np.nan
    return column[0], simulated.mean(), *np.quantile(simulated, [0.025, 0.975])


def _scores(column: np.ndarray, least_variance: float) -> np.ndarray:
    """How many standard deviations each network lies from all the others; 0 where it, or most others, are undefined."""
    defined = np.isfinite(column)
    count, scores = defined.sum(), np.zeros(len(column))
    if 2 * count > len(column):
        gaps = column[defined] - column[defined].mean()
        others = np.maximum(gaps @ gaps - gaps**2 * count / (count - 1), 0) / (count - 2)
        scores[defined] = np.abs(gaps) * count / (count - 1) / np.sqrt(others + least_variance)
    return scores


def judge(statistic: str, names: Sequence[str], table: np.ndarray, counts: bool) -> tuple[list[tuple], tuple]:
    """Rows in `CHECK_COLUMNS`, and one in `VERDICT_COLUMNS`, for a column a name; `counts` if it is a census.

    Each network's score is its largest over the values and features, and the observed network's rank among
    them gives one p-value, which allows for the number of values and for their correlation.
    """
    columns = dict(zip(names, table.T, strict=True))
    summaries = features(statistic, table) if counts else {}
    # A value that most networks lack has a few wild scores, which would hide a real failure.
    common = {name: column for name, column in columns.items() if not counts or np.median(column) > 0}
    candidates = [(name, column, 1.0 if name == "closed" else 1e-6) for name, column in summaries.items()]
    candidates += [(name, column, 1.0 if counts else 1e-4) for name, column in common.items()]
    rows = [(statistic, name, *_described(column)) for name, column in columns.items()]
    scores = np.array([_scores(column, least) for _, column, least in candidates]).reshape(-1, len(table))
    if not any(np.isfinite(column[0]) for _, column, _ in candidates):
        return rows, (statistic, np.nan, None, "", *[np.nan] * 4)
    p_value = float(np.mean(scores.max(axis=0) >= scores[:, 0].max() - 1e-9))
    telling = scores[: len(summaries), 0]
    name, column, _ = candidates[(telling if telling.max(initial=0) >= _TELLING else scores[:, 0]).argmax()]
    return rows, (statistic, p_value, p_value > LEVEL, name, *_described(column))
