"""Networks drawn from the model."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError, suggestion
from netform.families import Options
from netform.families.externalities.design import Design, possible_links
from netform.families.externalities.equilibria import Extreme, stable_network
from netform.families.externalities.games import Game


def _selected(
    game: Game, shocks: np.ndarray, log_weights: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """For each row of scaled shocks, the links of an equilibrium drawn by the selection weights."""
    running = game.selection(log_weights).cumsum(axis=1)[game.bucket_of(shocks)]
    return game.wirings[(running <= random.random((len(shocks), 1)) * running[:, -1:]).sum(axis=1)]


def draw_networks(
    design: Design,
    values: np.ndarray,
    externality: float,
    log_weights: np.ndarray | None,
    which: Extreme,
    random: np.random.Generator,
) -> Iterator[np.ndarray]:
    """The adjacency matrix of an equilibrium for each network, under fresh shocks.

    Directed pairs and networks of four choose among their equilibria by `log_weights`, if those are given. A
    larger network has too many equilibria to list, and takes the extreme that `which` names.
    """
    surplus = design.index(values) - random.standard_normal(len(design.links))
    linked = surplus >= 0
    settled = np.full(len(design.sizes), externality == 0)
    if design.game and externality > 0 and log_weights is not None:
        settled = (design.sizes == 4) | design.directed
        rows = np.repeat(settled, np.diff(design.link_starts))
        shocks = -surplus[rows].reshape(-1, design.game.links) / externality
        linked[rows] = _selected(design.game, shocks, log_weights, random).ravel()
    ends = {size: possible_links(size, design.directed) for size in set(design.sizes.tolist())}
    for k, size in enumerate(design.sizes.tolist()):
        own = (linked if settled[k] else surplus)[design.link_starts[k] : design.link_starts[k + 1]]
        matrix = np.zeros((size, size), own.dtype)
        matrix[ends[size][::-1]] = own
        matrix[ends[size]] = own
        yield matrix if settled[k] else stable_network(matrix, externality, which, design.directed)


def _check_truth(design: Design, truth: Mapping[str, float]) -> None:
    for term, value in truth.items():
        if term not in design.terms:
            raise InputError(f"`truth` names '{term}', which is not a term. {suggestion(term, design.terms)}")
        if value < 0 and term in ("externality", *design.variance_terms):
            raise InputError(f"In `truth`, {term} is {value}. It must be at least 0.")
    for term in design.terms:
        if term not in truth and term not in design.selection_terms:
            raise InputError(f"`truth` gives no value for '{term}'. Add one.")


def simulate_networks(
    networks: Sequence[Network], model: Options, truth: Mapping[str, float], random: np.random.Generator
) -> list[Network]:
    """Draw everyone's effect, and then the links."""
    design = Design(networks, model)
    _check_truth(design, truth)
    sds = np.sqrt([truth[term] for term in design.variance_terms] or [0.0] * design.sides)
    effects = np.repeat(sds, design.people) * random.standard_normal(design.effect_count)
    values = design.values(np.array([truth[term] for term in design.coefficient_terms], float), effects)
    # Class frequencies exist only once the network does.
    log_weights = None
    if design.game and model["selection"] != "frequencies":
        log_weights = np.array([truth.get(f"selection:{name}", 0.0) for name in design.game.classes])
    drawn = draw_networks(
        design, values, truth.get("externality", 0.0), log_weights, model["equilibrium"], random
    )
    return [
        network.with_edges(np.argwhere(adjacency if design.directed else np.triu(adjacency)))
        for network, adjacency in zip(networks, drawn, strict=True)
    ]
