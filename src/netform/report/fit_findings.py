"""What the opening says of a fit. Findings rest on rows that are `ok` and have no note."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from netform.errors import listing
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.names import listed_term
from netform.families.potential.terms.term import FORBIDDEN
from netform.families.result import Fit
from netform.plots.forest import standing
from netform.report.blocks import Block, Finding, Notice
from netform.report.meanings import STATUSES, meaning
from netform.report.words import counted, decimals, number

_MOST_TERMS = 4
_FIXED_EFFECT = re.compile(r"direct:network\(name=.*\)")
_GAP = re.compile(r"(\w+:absdiff\([^=*]*)=[^()]*\)$")
#: With more troubled networks than this, a count of them comes before their messages.
_FEW = 3
_ON_THE_PRIOR = re.compile(r"The network is as extreme as it can be in .*? rests on the prior\.")


def sound_rows(estimates: pd.DataFrame) -> pd.DataFrame:
    return estimates[(standing(estimates) == "sound") & estimates["estimate"].notna()]


def held_terms(fit: Fit) -> list[str]:
    """The terms whose estimate does not exist, and which the fit held at -∞ in order to estimate the others."""
    rows = zip(fit.terms, fit.estimates["note"], fit.details.get("coefficients", ()), strict=False)
    return [term for term, note, value in rows if note == "does not exist" and value == FORBIDDEN]


def across_networks(estimates: pd.DataFrame) -> pd.DataFrame:
    """Each term's sound estimates in brief, with how many of their intervals lie on each side of 0.

    The column `listed` has each term's name in a model's lists, which says what a formula's name means.
    """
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
    counts, listed = ["networks", "above", "below"], estimates.groupby("term", sort=False)["listed"].first()
    summary = summary.reindex(listed.index).assign(listed=listed)
    return summary.fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _is_preference(listed: str) -> bool:
    """Terms of degrees and of all pairs shape the network, and do not say whom a person likes to link with."""
    term = listed_term(listed)
    shapes = term and (term.kind == Kind.DEGREE or 0 in term.entry.states)
    return not shapes and meaning(listed) not in ("", "links")


def _effects(clear: pd.DataFrame) -> list[str]:
    """Each term in words, with its size. An attribute's gaps share one entry, so as not to crowd out the rest."""
    alike: dict[str, list[tuple[str, float]]] = {}
    for listed, value in zip(clear["listed"], clear["median"], strict=True):
        alike.setdefault(_GAP.sub(r"\1)", listed) + " " * bool(_GAP.match(listed)), []).append(
            (listed, value)
        )
    parts = []
    for together, terms in alike.items():
        sizes = [number(value, decimals(abs(value))) for value in sorted((own for _, own in terms), key=abs)]
        if len(terms) == 1:
            parts.append(f"{meaning(terms[0][0])} ({sizes[0]})")
        else:
            words = meaning(together).replace("a wider gap", "a gap")
            parts.append(f"{words} ({sizes[0]} to {sizes[-1]}, by its size)")
    return parts


def _preferences(estimates: pd.DataFrame) -> str:
    """The clearest effects in words. The constant of links, and a network's own, is a cost and no finding."""
    summary = across_networks(estimates)
    named = [term for term, listed in summary["listed"].items() if _is_preference(listed)]
    summary = summary.loc[[term for term in named if not _FIXED_EFFECT.fullmatch(str(term))]]
    if not summary["networks"].any():
        return ""
    several = estimates["network"].nunique() > 1
    # A majority of all sound networks: a term that few of them can estimate is no finding about the rest.
    sound = sound_rows(estimates)["network"].nunique()
    clauses = []
    for side, effect in (("above", "a premium"), ("below", "a discount")):
        clear = summary[summary[side] > sound / 2].sort_values("score", key=np.abs, ascending=False)
        parts = _effects(clear)
        if len(parts) > _MOST_TERMS + 1:
            parts[_MOST_TERMS:] = [counted(len(parts) - _MOST_TERMS, "more term")]
        if parts:
            clauses.append(f"{effect} on {_joined(parts)}")
    if not clauses:
        return f"No preference over links is clearly different from zero{' in most networks' * several}."
    text = f"Other things equal, people put {'; and '.join(clauses)}."
    if not several:
        return f"{text} Only terms whose 95% interval leaves out zero are named."
    networks = counted(sound, "network")
    return f"{text} These are medians over {networks}, in most of which the 95% interval leaves out zero."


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


def _lacking(fit: Fit) -> pd.Series:
    """The rows of levels that the network lacks. In a fit that is ok, the user named none of them."""
    return (fit.estimates["status"] != "ok") & fit.estimates["note"].isin(["absent", "constant"])


def _tally(fits: Mapping[str, Fit], rows: Mapping[str, pd.Series], total: int) -> str:
    """The terms of those rows, the commonest first, each with its networks or with their number."""
    networks: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for term in fit.estimates.loc[rows[name], "term"]:
            networks.setdefault(term, []).append(name)

    def where(names: list[str]) -> str:
        return f" (in network {names[0]})" if len(names) == 1 else f" (in {len(names)} networks)"

    ordered = sorted(networks.items(), key=lambda item: -len(item[1]))
    return listing(term + where(names) * (total > 1) for term, names in ordered)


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
    sound = {name: fit for name, fit in fits.items() if name not in troubled}
    on_prior = {name: fit.estimates["note"] == "rests on the prior" for name, fit in sound.items()}
    merged = sum(rows.any() for rows in on_prior.values()) > _FEW
    for name, fit in fits.items():
        doubtful = fit.estimates.loc[(fit.estimates["status"] != "ok") & ~_lacking(fit), "term"]
        message = _ON_THE_PRIOR.sub("", fit.message).strip() if merged else fit.message
        if name in troubled:
            yield Notice(f"{STATUSES[fit.status].capitalize()}. {fit.message}".strip(), networks=[name])
        elif len(doubtful):
            yield Notice(f"Do not rely on {listing(doubtful)}. {message}".strip(), networks=[name])
        elif message:
            yield Notice(message, "note", [name])
    if lacking := _tally(sound, {name: _lacking(fit) for name, fit in sound.items()}, len(fits)):
        yield Notice(
            f"A level's term has no estimate in a network where no pair, or every pair, counts in it: {lacking}.",
            "note",
        )
    if merged:
        yield Notice(
            "An estimate rests on the prior where a network is as extreme as it can be in that term, as when no "
            f"pair of some kind is linked: {_tally(sound, on_prior, len(fits))}. The findings leave these out.",
            "note",
        )
