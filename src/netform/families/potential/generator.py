"""Simulated data from the potential game."""

from collections.abc import Mapping, Sequence

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.errors import InputError, within
from netform.families import Options
from netform.families.potential.dynamics.samplers import sampler_options, simulate_network
from netform.families.potential.model import check_terms, coefficients, fit_terms, random_coefficients
from netform.families.potential.sampling.simulation import equilibrium
from netform.families.potential.terms.parameters import at_decays


def simulate(
    networks: Sequence[Network],
    model: Options,
    truth: Mapping[str, float],
    seed: int,
    checkpoint: Checkpoint = NOWHERE,
) -> list[Network]:
    """Give the networks' people links, drawn by the model's `sampler`.

    `truth` has a coefficient for every term and, for each random effect, its standard deviation under
    `spread:appeal` or `spread:{term}`.
    """
    terms, varying = fit_terms(model, networks), random_coefficients(model)
    check_terms(terms, networks)
    with within("sampler"):
        by_sweeps = sampler_options(model["sampler"])["name"] == "sweep"
    if model["random_effects"] and not by_sweeps:
        raise InputError("Only the sampler `sweep` knows `random_effects`. Remove `sampler`.")
    rest = dict(truth)
    with within("truth"):
        spreads = {
            name: rest.pop(f"spread:{name}", -1.0)
            for name in [*map(str, varying), *["appeal"] * model["random_effects"]]
        }
        for name, spread in spreads.items():
            if spread < 0:
                raise InputError(f"Add `spread:{name}`, a standard deviation of 0 or more.")
        theta = coefficients(rest, terms)

    def links(network: Network) -> np.ndarray:
        random = seeds.generator(seed, network.name)
        own = theta + np.array(
            [random.normal(0, spreads[str(term)]) if term in varying else 0 for term in terms]
        )
        fixed, own = at_decays(terms, own)
        if not by_sweeps:
            return simulate_network(network, fixed, own, model["sampler"], random).edges
        appeal = random.normal(0, spreads["appeal"], network.size) if model["random_effects"] else None
        return equilibrium(network, fixed, own, random, appeal).network().edges

    def simulated(network: Network) -> Network:
        shared = [*map(str, terms), model, dict(truth), seed]
        return network.with_edges(
            checkpoint.part(lambda: [fingerprint(network), shared], lambda: links(network))
        )

    return [simulated(network) for network in networks]
