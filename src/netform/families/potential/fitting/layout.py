"""A fit of the terms that could be estimated, laid out over all of a model's terms."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netform.families.potential.fitting.identification import Identification
from netform.families.potential.terms.term import FORBIDDEN, Term
from netform.families.result import Fit, blank_estimates


def _offset_rows(terms: Sequence[Term]) -> pd.DataFrame:
    values = np.array([term.offset for term in terms], float)
    finite = np.where(np.isfinite(values), values, np.nan)
    return blank_estimates([str(term) for term in terms], "ok").assign(
        estimate=finite,
        std_error=0 * np.abs(finite),
        lower=finite,
        upper=finite,
        note=np.where(np.isfinite(values), "offset", "cannot be linked"),
    )


def with_all_terms(fit: Fit, terms: Sequence[Term], kept: list[int], found: Identification) -> Fit:
    """`fit` has the terms `kept`, and any further parameters after them. `found` goes by position in `terms`."""
    further = len(fit.estimates) - len(kept)
    places, count = [*kept, *range(len(terms), len(terms) + further)], len(terms) + further
    offsets = {place: term.offset for place, term in enumerate(terms) if term.offset is not None}
    if fit.draws is not None:
        draws = np.full((*fit.draws.shape[:2], count), np.nan)
        draws[:, :, places] = fit.draws
        fit.draws = draws
    elif fit.covariance is not None and fit.estimates["estimate"].notna().all():
        covariance, values = np.full((count, count), np.nan), np.zeros(count)
        covariance[np.ix_(places, places)], values[places] = fit.covariance, fit.estimates["estimate"]
        values[list(offsets)] = np.maximum(list(offsets.values()), FORBIDDEN)
        fit.covariance, fit.details["coefficients"] = covariance, values.tolist()
    else:
        fit.covariance = None
    marked, given = list(found.notes), [place for place in offsets if place not in found.notes]
    parts = [fit.estimates.set_axis(places).drop(marked, errors="ignore")]
    if marked:
        blank = blank_estimates([str(terms[term]) for term in marked], "not_identified")
        parts.append(blank.assign(note=found.notes.values()).set_axis(marked))
    if given:
        parts.append(_offset_rows([terms[place] for place in given]).set_axis(given))
    fit.estimates = pd.concat([part for part in parts if len(part)]).sort_index().reset_index(drop=True)
    if set(marked) - found.expected:
        fit.status = "not_identified" if fit.status == "ok" else fit.status
        fit.message = " ".join([fit.message, *found.sentences]).strip()
    return fit
