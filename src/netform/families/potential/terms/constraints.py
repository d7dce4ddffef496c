"""The sample space that a model's `constraints` give a network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netform.data.network import Network
from netform.errors import InputError, listing
from netform.families import Options
from netform.families.potential.terms.formula.sample_space import sample_space
from netform.families.potential.terms.term import Term

_DEGREES = frozenset(["odegrees", "idegrees"])


def constrained(network: Network, model: Options) -> Network:
    """The network with the model's cap, if that is the lower one, and with what the model holds `fixed`.

    In an undirected network the cap is on the degree.
    """
    space = sample_space(model.get("constraints"))
    if not space.fixed and space.cap is None:
        return network
    if not network.directed and network.max_out_degree not in (None, space.cap):
        raise undirected_cap(network)
    if not network.directed and (one_way := sorted(space.fixed & _DEGREES)):
        raise InputError(
            f"constraints: {one_way[0]} needs a directed network, and '{network.name}' is undirected. Use degrees."
        )
    fixed = network.fixed | (_DEGREES if "degrees" in space.fixed else space.fixed)
    caps = [cap for cap in (network.max_out_degree, space.cap) if cap is not None]
    return replace(network, max_out_degree=min(caps, default=None), fixed=fixed & _DEGREES or fixed)


def undirected_cap(network: Network) -> InputError:
    return InputError(
        f"Network '{network.name}' is undirected, so it has no out-degree to cap. Remove the cap. "
        "To cap the degree, give the model `constraints: bd(maxout=…)`."
    )


def check_bound(network: Network, model: Options) -> None:
    """Refuse a network in which someone is over the model's `bd(maxout)`."""
    cap = sample_space(model.get("constraints")).cap
    degrees = np.bincount((network.edges[:, 0] if network.directed else network.edges).ravel(), minlength=1)
    if cap is not None and degrees.max() > cap:
        raise InputError(
            f"constraints: in network '{network.name}', '{network.nodes['id'].iloc[degrees.argmax()]}' "
            f"{'sends' if network.directed else 'has'} {degrees.max()} links, over bd(maxout={cap}). Raise it."
        )


def check_swaps(network: Network, terms: Sequence[Term], model: Options) -> None:
    """Refuse what the swaps that keep a network's links or degrees cannot sample."""
    if network.has_unknown_links:
        refuse_if_fixed(
            network, f"unknown links, which network '{network.name}' has", "Leave those people out"
        )
    for key in ("random_effects", "random_coefficients"):
        if model[key]:
            refuse_if_fixed(network, "random effects", f"Remove `{key}`")
    for term in (term for term in terms if term.offset == -np.inf and term.entry.per_link):
        # A swap moves one end of one link. So it cannot move a mutual pair, nor take a link to another block.
        if term.entry.per_mutual:
            refuse_if_fixed(network, f"{term}, which rules out one-way links", "Read the links as undirected")
        elif network.fixed == {"edges"}:
            refuse_if_fixed(
                network, f"{term}, which rules pairs out", "Make each block a network and pool them"
            )


def refuse_if_fixed(network: Network, obstacle: str, cure: str) -> None:
    """Refuse `obstacle`, which cannot keep a constrained network's number of links or its degrees."""
    if network.fixed:
        fixed = "degrees" if network.fixed == _DEGREES else listing(network.fixed)
        raise InputError(
            f"The constraint `{fixed}` cannot be combined with {obstacle}. {cure}, or remove the constraint."
        )
