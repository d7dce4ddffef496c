"""What the data must offer for the model to be estimated, in messages that name the cure."""

from collections.abc import Sequence

import numpy as np

from netform.errors import listing
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.groups import Group

#: A column counts as a combination of others if they leave less than this share of its length.
COLLINEAR = 1e-6


def observed_columns(groups: Sequence[Group], within: bool = False) -> np.ndarray:
    """X, WX, WY and Y as rows, for the people with an outcome; less each group's mean if `within`."""
    parts = []
    for group in groups:
        if (seen := ~np.isnan(group.outcome)).any():
            part = np.vstack([group.regressors[1:], group.weights @ group.filled_outcome, group.outcome])[
                :, seen
            ]
            parts.append(_centred(part) if within else part)
    return np.hstack(parts)


def _centred(rows: np.ndarray) -> np.ndarray:
    """Each row less its mean, and exactly zero where only rounding made it vary."""
    varies = np.ptp(rows, axis=1, keepdims=True) > 1e-12 * np.abs(rows).max(axis=1, keepdims=True)
    return (rows - rows.mean(axis=1, keepdims=True)) * varies


def _dependence(rows: np.ndarray, names: Sequence[str]) -> tuple[str, list[str]] | None:
    """The first row that earlier ones add up to, and those earlier ones."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    triangle = np.asarray(np.linalg.qr((rows / np.where(lengths > 0, lengths, 1.0)).T, mode="r"))
    for place, name in enumerate(names):
        if place == len(triangle) or abs(triangle[place, place]) < COLLINEAR:
            shares = np.linalg.solve(triangle[:place, :place], triangle[:place, place])
            return name, [names[k] for k in range(place) if abs(shares[k]) > 1e-4]
    return None


def _outcome_obstacle(groups: Sequence[Group], design: Design, within: bool) -> str:
    outcome = f"the outcome '{design.outcome}'"
    values = np.concatenate([group.outcome for group in groups])
    values = values[~np.isnan(values)]
    if len(values) and np.ptp(values) == 0:
        return (
            f"The outcome '{design.outcome}' is {values[0]:g} for everybody. Choose an outcome that varies."
        )
    needed = len(design.covariate_terms) + 4 + (len(groups) - 1) * within
    if len(values) < needed:
        return (
            f"Only {len(values)} people have {outcome}, and this model needs at least {needed}. "
            "Pool several networks, or use fewer covariates."
        )
    if not observed_columns(groups, within=True)[-1].any():
        return f"The outcome '{design.outcome}' is the same for everybody within each group. Choose another."
    names = [*design.covariate_terms, "friends' outcome", outcome]
    found = _dependence(_centred(observed_columns(groups, within)), names)
    if found is None:
        return ""
    name, others = found
    if name == names[-1]:
        return (
            f"The outcome '{design.outcome}' follows exactly from {listing(others)}. Remove that covariate."
        )
    constant = "does not vary within any group" if within else "is the same for everybody with an outcome"
    trouble = f"is collinear with {listing(others)}" if others else constant
    if name == names[-2]:
        return f"Friends' outcome {trouble}, so these links say nothing of the peer effect. Check the links."
    key = "covariates" if name.startswith("own:") else "friends_covariates"
    return f"{name} {trouble}, so its effect cannot be told apart. Leave it out of `{key}`."


def _link_obstacle(groups: Sequence[Group], design: Design) -> str:
    if not any(len(group.arcs) for group in groups):
        return "There are no links, so there is no peer effect to estimate. Check the table of links."
    known = np.concatenate([group.features[group.known > 0] for group in groups])
    found = _dependence(known.T, design.link_terms(0))
    if found is None:
        return ""
    name, others = found
    trouble = f"is collinear with {listing(others)}" if others else "is 0 for every pair"
    return f"{name} {trouble}, so its effect cannot be told apart. Leave it out of `links`."


def obstacle(groups: Sequence[Group], design: Design, group_effects: str) -> str:
    """Why the model cannot be estimated from these groups together, or nothing if it can."""
    within = group_effects == "independent" and len(groups) > 1
    return _link_obstacle(groups, design) or _outcome_obstacle(groups, design, within)
