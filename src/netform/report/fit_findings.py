"""What the opening says of a fit. Findings rest on rows with the status `ok` and on no others."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from netform.errors import listing
from netform.families.result import Fit
from netform.report.blocks import Block, Finding, Notice
from netform.report.meanings import STATUSES, meaning
from netform.report.words import counted, interval, number

_MOST_TERMS = 4
#: With more troubled networks than this, a count of them comes before their messages.
_FEW = 3


def sound_rows(estimates: pd.DataFrame) -> pd.DataFrame:
    return estimates[(estimates["status"] == "ok") & estimates["estimate"].notna()]


def across_networks(estimates: pd.DataFrame) -> pd.DataFrame:
    """For each term, a summary of its sound estimates, and how many of their intervals lie on each side of 0."""
    sound = sound_rows(estimates)
    marked = sound.assign(
        above=sound["lower"] > 0, below=sound["upper"] < 0, score=sound["estimate"] / sound["std_error"]
    )
    summary = marked.groupby("term").agg(
        networks=("estimate", "size"),
        median=("estimate", "median"),
        lowest=("estimate", "min"),
        highest=("estimate", "max"),
        above=("above", "sum"),
        below=("below", "sum"),
        score=("score", "median"),
    )
    counts = ["networks", "above", "below"]
    summary = summary.reindex(pd.Index(estimates["term"].unique(), name="term"))
    return summary.fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))


def _preferences(estimates: pd.DataFrame) -> str:
    """The clearest effects in words. The constant of links is the cost of one, and no finding."""
    summary = across_networks(estimates)
    summary = summary.loc[[term for term in summary.index if meaning(term) not in ("", "links")]]
    if not summary["networks"].any():
        return ""
    several = estimates["network"].nunique() > 1
    sound = sound_rows(estimates).set_index("term")
    sentences = []
    for side, lead in (("above", "Other things equal, people favour"), ("below", "They avoid")):
        clear = summary[summary[side] > summary["networks"] / 2].sort_values(
            "score", key=np.abs, ascending=False
        )
        parts = []
        for term, row in clear.head(_MOST_TERMS).iterrows():
            if several:
                detail = f"median {number(row['median'])}, clear in {row[side]:.0f} of {row['networks']:.0f}"
            else:
                detail = (
                    f"{number(row['median'])} {interval(sound.at[term, 'lower'], sound.at[term, 'upper'])}"
                )
            parts.append(f"{meaning(str(term))} ({detail})")
        if parts:
            lead = lead if sentences or side == "above" else "Other things equal, people avoid"
            rest = f", and {counted(len(clear) - len(parts), 'more term')} likewise" * (
                len(clear) > len(parts)
            )
            sentences.append(f"{lead} {', '.join(parts)}{rest}.")
    where = " in most networks" if several else ""
    return " ".join(sentences) or f"No preference over links is clearly different from zero{where}."


def findings(estimates: pd.DataFrame, same_model: bool) -> Iterator[Block]:
    """`same_model` says whether simulated data came from the very model that was fitted."""
    sound = sound_rows(estimates)
    if sound.empty:
        yield Finding("There is no estimate to rely on.")
    elif text := _preferences(estimates):
        yield Finding(text)
    if len(known := sound.dropna(subset=["truth", "lower", "upper"])):
        covered = known["truth"].between(known["lower"], known["upper"]).sum()
        caveat = "" if same_model else " The data come from another model, so they need not."
        yield Finding(
            f"The 95% intervals hold the truth in {covered:,} of {counted(len(known), 'case')}.{caveat}"
        )


def notices(fits: Mapping[str, Fit]) -> Iterator[Block]:
    """Every status but `ok`, every message, and the terms that are in trouble within an `ok` fit."""
    troubled = {name: fit for name, fit in fits.items() if fit.status != "ok"}
    if len(troubled) > _FEW:
        parts = [
            f"{len(names)} {words} ({listing(names, most=30)})"
            for status, words in STATUSES.items()
            if (names := [name for name, fit in troubled.items() if fit.status == status])
        ]
        yield Notice(f"{len(troubled)} of {len(fits)} networks are in trouble: {'; '.join(parts)}.")
    for name, fit in fits.items():
        doubtful = fit.estimates.loc[fit.estimates["status"] != "ok", "term"]
        if name in troubled:
            yield Notice(f"{STATUSES[fit.status].capitalize()}. {fit.message}".strip(), networks=[name])
        elif len(doubtful):
            yield Notice(f"Do not rely on {listing(doubtful)}. {fit.message}".strip(), networks=[name])
        elif fit.message:
            yield Notice(fit.message, "note", [name])
