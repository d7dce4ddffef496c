"""From a model's terms to the `Problem` of those that the data can tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netform.data.network import Network
from netform.errors import listing
from netform.families import Options
from netform.families.potential.fitting.boundary import on_boundary
from netform.families.potential.fitting.identification import Identification, identify
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.game import Game
from netform.families.potential.game.dyads import dyads
from netform.families.potential.model import by_position
from netform.families.potential.sampling.sampler import Ensemble
from netform.families.potential.sampling.unknown import CompletingEnsemble
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term


class Reduction:
    """Leaves out the terms that are not identified.

    Args:
        hold_empty: Hold at -∞ each term whose pairs have no link at all. That is where the likelihood is highest,
            and the other terms then have their maximum.

    Attributes:
        terms: All of the model's, with those that are held as offsets.
        kept: The positions of those to estimate. `parameters` and `games` are theirs.
        boundary: The positions, among those, of the terms on their boundary.
    """

    def __init__(self, networks: Sequence[Network], terms: Sequence[Term], hold_empty: bool) -> None:
        self.networks, self.terms, self.found = networks, list(terms), Identification()
        self._bind()
        self._model, self._totals = (
            Parameters(terms, networks),
            np.sum([game.observed for game in self.games], axis=0),
        )
        self._reduce()
        if hold_empty and (empty := [self.kept[term] for term in self.boundary if self._is_empty(term)]):
            for place in empty:
                self.terms[place] = replace(self.terms[place], offset=-np.inf)
            self.found.notes |= dict.fromkeys(empty, "does not exist")
            self.found.sentences.append(
                f"No pair that counts in {listing(self.terms[place] for place in empty)} is linked, so the estimate "
                "does not exist: it is -∞. The other terms are estimated as if those pairs could not be linked."
            )
            self._bind()
            self._reduce()

    def _bind(self) -> None:
        places = [place for place in range(len(self.terms)) if place not in self.found.dropped]
        self.kept = [place for place in places if self.terms[place].offset is None]
        self.parameters = Parameters(
            [self.terms[place] for place in places], self.networks, hold_offsets=True
        )
        self.games = [Game(network, self.parameters.columns) for network in self.networks] if places else []

    def _reduce(self) -> None:
        found = identify(self.games, self.parameters) if self.kept else Identification()
        self.found.add(found, self.kept)
        if found.dropped:
            self._bind()
        self.boundary = on_boundary(self.games, self.parameters) if self.kept else []

    def _is_empty(self, term: int) -> bool:
        """Whether it counts links or mutual pairs, each by 1 or more, and the networks have none of them."""
        column = self.parameters.reference[:, term].argmax()
        if self.games[0].externalities[column] or any(game.observed[column] for game in self.games):
            return False
        values = np.concatenate([dyads(game).state_statistics()[..., column].ravel() for game in self.games])
        return bool(((values == 0) | (values >= 1)).all())

    def problem(self, options: Options, threads: int) -> Problem:
        prior, start = Prior.of(options["prior"], self.terms), by_position(options["start"], self.terms)
        given_start = np.array([start.get(position, np.nan) for position in self.kept])
        unknown = any(network.has_unknown_links for network in self.networks)
        ensemble = (
            CompletingEnsemble(self.games, options["chains"], threads)
            if unknown
            else Ensemble(self.games, threads)
        )
        prior = Prior(prior.mean[self.kept], prior.variance[self.kept])
        return Problem(ensemble, prior, given_start, threads, self.parameters)

    def observed(self, estimates: np.ndarray) -> np.ndarray:
        """Every term's statistic. One with an estimated decay has it at that estimate, and the decay has none."""
        model = self._model
        theta = np.where(np.isnan(estimates), model.with_first_decays(np.zeros(len(estimates))), estimates)
        return np.where(model.is_decay, np.nan, model.scores(theta, self._totals))
