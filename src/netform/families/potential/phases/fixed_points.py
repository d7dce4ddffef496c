"""Whether a fitted model has one phase or several, and whether the observed one is the likeliest.

Definition 1 of Mele 2013 calls θ high temperature if the mean-field equation μ = φ(μ) has one stable solution,
and low temperature if it has more. Here μ holds a density for each pair of blocks, and the equation is solved
from the observed network, from the empty and the complete one, and from a clique in each group.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from netform import seeds
from netform.data.levels import label, matches
from netform.families.potential.constant.closed_forms import has_closed_form
from netform.families.potential.game import Game
from netform.families.potential.phases.block_field import KINDS, BlockField
from netform.terms.grammar import OF_NETWORK

_MOST_ITERATIONS = 150
# After the first iterations, only so many starts go on: those that stayed furthest from the observed phase.
_FIRST_ITERATIONS, _MOST_STARTS = 4, 10
_MOST_LEVELS = 24
_FEWEST_FOR_CLIQUE = 4
# Distances between solutions, as shares of the links.
_SETTLED, _SAME = 1e-4, 0.05
_COMPLETE = "the complete network"


def is_low_temperature(alpha: np.ndarray, beta: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """Whether μ = logistic(α + βμ + δμ²), the paper's own equation, has two or more stable solutions."""
    logits = np.linspace(-14, 14, 561)
    alpha, beta, delta = (np.asarray(value, float)[..., None] for value in (alpha, beta, delta))
    rises = alpha + beta * expit(logits) + delta * expit(logits) ** 2 > logits
    # φ is above μ at 0 and below it at 1, so each solution that is crossed upwards lies between two stable ones.
    return (~rises[..., :-1] & rises[..., 1:]).any(axis=-1)


@dataclass(frozen=True)
class Phase:
    """One network's verdict.

    Attributes:
        feedback: The largest slope of φ at the observed phase; NaN under a cap, or without such a phase.
        rival: The likeliest denser phase of an uncapped network, in words; empty if there is none.
        log_odds: Of that phase against the observed one; infinite if the observed one is not stable.
    """

    low: bool
    low_as_published: bool
    feedback: float = 0.0
    rival: str = ""
    log_odds: float = -np.inf


def _low_as_published(field: BlockField) -> bool:
    """Equation 25, with one density for everybody and the mutual utility treated as an externality."""
    weights, complete = field.cells / max(field.cells.sum(), 1), np.ones_like(field.cells)
    of_two, of_three = field.externalities(complete)
    parts = (field.direct, field.mutual + of_two, of_three)
    return bool(is_low_temperature(*((weights * part).sum() for part in parts)))


def _groups(game: Game) -> dict[str, np.ndarray]:
    """The people at each level of the attributes that the terms compare, by a name for their clique."""
    network, groups = game.network, {}
    for factor in (factor for term in game.terms for factor in term.covariate.factors):
        if factor.function in (*OF_NETWORK, "pair"):
            continue
        values = network.attribute(factor.attribute)
        if factor.level is not None:
            groups[f"{factor.attribute}={factor.level}"] = np.asarray(matches(values, factor.level), bool)
        elif factor.function in ("same", "differ") or values.nunique() <= _MOST_LEVELS:
            for level in values.value_counts().index[:_MOST_LEVELS]:
                groups[f"{factor.attribute}={label(level)}"] = (values == level).to_numpy()
    return groups


def _starts(game: Game, field: BlockField) -> np.ndarray:
    """Densities to start from: the observed ones first."""
    blocks, count = field.blocks, len(field.cells)
    links = np.zeros((count, count))
    np.add.at(links, tuple(blocks.block[game.network.edges.T]), 1)
    observed = (links if field.directed else (links + links.T) / 2) / np.maximum(field.cells, 0.5)
    insides = [np.bincount(blocks.block, people, count) / blocks.sizes for people in _groups(game).values()]
    insides += list(np.eye(count)[blocks.sizes >= _FEWEST_FOR_CLIQUE])
    cliques = [np.maximum(observed, np.outer(inside, inside)) for inside in insides]
    return field.within_cap(np.array([observed, 0 * observed, np.ones_like(observed), *cliques]))


def _distance(field: BlockField, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The largest change in any block's links, as a share of them. A small clique counts as much as a large."""
    moved, sent = field.degrees(np.abs(first - second)), field.degrees(np.maximum(first, second))
    return (moved / (sent + 1)).max(axis=(-1, -2))


def _solve(field: BlockField, densities: np.ndarray) -> np.ndarray:
    """Iterate φ from each start. Returns the first's solution and then the others."""
    price, residual = np.zeros((*densities.shape[:2], 1)), np.zeros_like(densities)
    step = np.ones((len(densities), 1, 1))
    for iteration in range(_MOST_ITERATIONS):
        if np.isfinite(field.cap):
            response, price = field.respond_within_cap(densities, price)
        else:
            response = field.respond(densities)
        settled = _distance(field, response, densities) < _SETTLED
        # Negative externalities overshoot, and the steps then shorten.
        turned = field.links(residual * (response - densities))[:, None, None] < 0
        step, residual = np.where(turned, step / 2, np.minimum(1.25 * step, 1)), response - densities
        densities = densities + step * residual
        apart = _distance(field, densities, densities[0])
        others = np.argsort(-apart, kind="stable")[: (apart > _SAME).sum()]
        if iteration >= _FIRST_ITERATIONS and len(others) > _MOST_STARTS:
            densest = others[field.links(densities[others]).argmax()]
            others = np.union1d(others[: _MOST_STARTS - 1], [densest])
        kept = np.concatenate([[0], others])
        densities, price, residual, step = densities[kept], price[kept], residual[kept], step[kept]
        if settled[kept].all():
            break
    return densities


def _feedback(field: BlockField, density: np.ndarray, random: np.random.Generator) -> float:
    """The largest eigenvalue of φ′, by the power method. All are real, as φ′ is a covariance times a Hessian."""
    response, shift = field.respond(density), 0.0
    for _ in range(2):
        direction = random.random(density.shape) * (field.cells > 0)
        direction = direction if field.directed else direction + direction.T
        # Two slopes of opposite signs make the iterates swing, which a shift by one of them ends.
        for _ in range(25):
            direction /= max(float(np.linalg.norm(direction)), 1e-300)
            image = (field.respond(density + 1e-7 * direction) - response) / 1e-7 * (field.cells > 0)
            slope, size = float((image * direction).sum()), float(np.linalg.norm(image))
            direction = image + shift * direction
        shift = size
    return slope


def _describe(game: Game, field: BlockField, density: np.ndarray) -> str:
    """A dense phase in words: the largest of the groups in which it is densest."""
    if field.links(density) > 0.9 * field.cells.sum():
        return _COMPLETE
    block, within = field.blocks.block, {}
    for name, people in _groups(game).items():
        members = np.bincount(block, people, len(density))
        pairs = np.outer(members, members) - np.diag(members)
        if people.sum() >= _FEWEST_FOR_CLIQUE:
            within[name] = round((pairs * density).sum() / pairs.sum(), 1), people.sum()
    best = max(within, key=lambda name: within[name], default=None)
    if best is not None and within[best][0] > 0.5:
        return f"a clique of {best}"
    return f"a network of about {field.links(density):,.0f} links"


def network_phase(game: Game, theta: np.ndarray, seed: int) -> Phase:
    """The phases of one network at θ."""
    field = BlockField.of(game, theta)
    as_published = _low_as_published(field)
    if not (theta * game.arrays.scale)[game.externalities].any():
        return Phase(False, as_published)
    solutions = _solve(field, _starts(game, field))
    low, links = len(solutions) > 1, field.links(solutions)
    if np.isfinite(field.cap):
        return Phase(low, as_published, np.nan)
    if links[0] > 3 * len(game.network.edges) + game.network.size:
        return Phase(low, as_published, np.nan, _describe(game, field, solutions[0]), np.inf)
    feedback = _feedback(field, solutions[0], seeds.generator(seed, "feedback"))
    weights = field.log_weight(solutions)
    odds = np.where(links > links[0], weights - weights[0], -np.inf)
    rival = _describe(game, field, solutions[odds.argmax()]) if np.isfinite(odds.max()) else ""
    return Phase(low, as_published, feedback, rival, float(odds.max()))


def _warning(games: Sequence[Game], phases: Sequence[Phase], worst: int) -> str:
    phase, others = phases[worst], sum(phase.log_odds > 0 for phase in phases) - 1
    where = f" in network '{games[worst].network.name}'" if len(games) > 1 else ""
    where += f" (as does a denser phase in {others} more)" if others else ""
    if np.isinf(phase.log_odds):
        finding = (
            f"the model has no stable phase near the observed network, and {phase.rival} takes over{where}"
        )
    else:
        finding = (
            f"{phase.rival} outweighs all networks like the observed one{where}, by about {phase.log_odds:,.0f} "
            "in log odds. The fit describes a metastable state, and not the model's long run"
        )
    cure = " If the survey capped nominations, set `max_out_degree`." if games[worst].network.directed else ""
    return f"At the estimate, {finding}.{cure}"


def can_assess(game: Game) -> bool:
    """Whether the block mean field knows the game's terms and its sample space."""
    return set(game.kinds) <= set(KINDS) and has_closed_form(game) and not game.forbidding.any()


def assess_phase(games: Sequence[Game], theta: np.ndarray, seed: int) -> tuple[dict[str, float | str], str]:
    """Details for a fit at θ, each the worst among its networks, and a warning if a denser phase is likelier."""
    theta = np.asarray(theta, float)
    if not np.isfinite(theta).all():
        return {}, ""
    phases = [network_phase(game, theta, seed) for game in games]
    details: dict[str, float | str] = {
        "temperature_region": "low" if any(phase.low for phase in phases) else "high",
        "temperature_region_as_published": "low"
        if any(phase.low_as_published for phase in phases)
        else "high",
    }
    if slopes := [phase.feedback for phase in phases if np.isfinite(phase.feedback)]:
        details["mean_field_slope"] = max(slopes)
    worst = int(np.argmax([phase.log_odds for phase in phases]))
    if phases[worst].rival:
        details["denser_phase"] = phases[worst].rival
    if np.isfinite(phases[worst].log_odds):
        details["denser_phase_log_odds"] = phases[worst].log_odds
    return details, _warning(games, phases, worst) if phases[worst].log_odds > 0 else ""
