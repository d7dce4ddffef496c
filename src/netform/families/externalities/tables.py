"""The results beside the estimates: the paper's descriptive tables, and goodness of fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.special import entr, log_ndtr

from netform.families.externalities.census import census_of, class_names
from netform.families.externalities.design import Design
from netform.families.externalities.equilibria import Extreme, common_friends
from netform.families.externalities.games import tetrad_game
from netform.families.externalities.posterior import Point
from netform.families.externalities.simulation import draw_networks
from netform.families.externalities.tetrads import TetradSample

#: Small networks are searched for paths together, up to this many people at a time.
_BATCH = 256


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _shape(adjacencies: Sequence[np.ndarray], directed: bool) -> dict[str, float]:
    """The degrees, and the share of two-stars that are closed or of links that are returned."""
    degrees = np.concatenate([adjacency.sum(axis=1) for adjacency in adjacencies])
    found = {"average_degree": degrees.mean(), "degree_deviation": degrees.std()}
    if directed:
        returned = sum(np.count_nonzero(one & one.T) for one in adjacencies)
        return found | {"reciprocity": _ratio(float(returned), degrees.sum())}
    closed = sum(common_friends(one)[one].sum(dtype=float) for one in adjacencies)
    return found | {"transitivity": _ratio(closed, degrees @ (degrees - 1))}


def network_statistics(design: Design) -> pd.DataFrame:
    """Table 2, in one row. Distances are over the pairs that a path joins, whichever way its links point."""
    ends = design.links[design.links[:, 3] == 1, :2] % design.people
    graph = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(design.people,) * 2)
    firsts = design.starts[np.unique(design.starts[:-1] // _BATCH, return_index=True)[1]]
    total = pairs = 0.0
    for start, stop in zip(firsts, [*firsts[1:], design.people], strict=True):
        distances = shortest_path(graph[start:stop, start:stop], "D", directed=False, unweighted=True)
        joined = np.isfinite(distances)
        total, pairs = total + distances[joined].sum(), pairs + joined.sum() - len(joined)
    row = {"nodes": design.people, "links": len(ends), **_shape(design.adjacencies, design.directed)}
    row |= {
        "average_distance": _ratio(total, pairs),
        "components": connected_components(graph, directed=False)[0],
    }
    return pd.DataFrame([row])


def descriptive_tables(design: Design) -> dict[str, pd.DataFrame]:
    """Tables 2 and 3, and Figure 5."""
    counts = np.sum([census_of(one, design.directed) for one in design.adjacencies], axis=0)
    census = {"class": class_names(design.directed), "count": counts, "share": counts / max(counts.sum(), 1)}
    tables = {"network_statistics": network_statistics(design), "census": pd.DataFrame(census)}
    if not design.directed:
        shared = _shared(design)
        pairs, linked = np.bincount(shared), np.bincount(shared, design.links[:, 3]).astype(int)
        tables["common_friends"] = pd.DataFrame(
            {
                "common_friends": range(len(pairs)),
                "pairs": pairs,
                "share": pairs / len(shared),
                "linked": linked,
            }
        )
    return tables


def _shared(design: Design) -> np.ndarray:
    """The common friends of each pair, in the order of the design's links."""
    above = {size: np.triu_indices(size, 1) for size in set(design.sizes.tolist())}
    return np.concatenate([common_friends(one)[above[len(one)]] for one in design.adjacencies]).astype(int)


def person_effects(design: Design, moments: np.ndarray) -> pd.DataFrame:
    """The posterior of everyone's effect A, from its first two moments."""
    return pd.DataFrame(
        {
            "member_of": np.tile(
                np.repeat([one.name for one in design.networks], design.sizes), design.sides
            ),
            "id": np.tile(np.concatenate([one.nodes["id"] for one in design.networks]), design.sides),
            "effect": np.repeat(["sender", "receiver"] if design.directed else ["degree"], design.people),
            "estimate": moments[0],
            "std_error": np.sqrt(np.maximum(moments[1] - moments[0] ** 2, 0)),
        }
    )


def misspecification(points: Sequence[Point], sample: TetradSample) -> pd.DataFrame:
    """Proposition 4's measure with its two parts, averaged over draws, with weights that sum to one."""
    design, games, game = points[0].posterior.design, sample.games, tetrad_game()
    shared = _shared(design)
    whole, inside = shared[games.rows], game.externality[game.models[games.shapes]]
    weights, sign = games.weights / games.weights.sum(), 2.0 * games.links[..., 3] - 1.0
    ratios = []
    for point in points:
        index = design.index(point.values, games.links)
        seen, cut = (log_ndtr(sign * (index + point.externality * friends)) for friends in (whole, inside))
        ratios.append(weights @ (seen - cut).sum(axis=1))
    entropy = entr(np.bincount(games.shapes, weights)).sum()
    row = {
        "divergence": entropy - np.mean(ratios),
        "class_entropy": entropy,
        "log_ratio": np.mean(ratios),
        "common_friends_missed": 1 - _ratio(weights @ inside.sum(axis=1), weights @ whole.sum(axis=1)),
        "pairs_over_two": np.mean(shared > 2),
    }
    return pd.DataFrame([row])


def _aggregates(adjacencies: Sequence[np.ndarray], directed: bool) -> dict[str, float]:
    counts = np.sum([census_of(one, directed) for one in adjacencies], axis=0)
    shares = {
        f"share:{name}": _ratio(n, counts.sum())
        for name, n in zip(class_names(directed), counts, strict=True)
    }
    return _shape(adjacencies, directed) | shares


def simulated_against_observed(
    points: Sequence[Point], which: Extreme, random: np.random.Generator
) -> tuple[pd.DataFrame, float]:
    """Section 3.2: whole equilibria at posterior draws. Also the share of them that ran away to a dense network."""
    posterior, design = points[0].posterior, points[0].posterior.design
    rows = []
    for point in points:
        log_weights = posterior.selection(point.x).log_weights if design.game else None
        drawn = draw_networks(design, point.values, point.externality, log_weights, which, random)
        rows.append(_aggregates(list(drawn), design.directed))
    simulated, observed = pd.DataFrame(rows), _aggregates(design.adjacencies, design.directed)
    lower, median, upper = simulated.quantile([0.025, 0.5, 0.975]).to_numpy()
    table = pd.DataFrame({"statistic": list(observed), "observed": list(observed.values())})
    complete = np.average(design.sizes - 1, weights=design.sizes)
    dense = simulated["average_degree"] > (observed["average_degree"] + complete) / 2
    return table.assign(median=median, lower=lower, upper=upper), float(dense.mean())
