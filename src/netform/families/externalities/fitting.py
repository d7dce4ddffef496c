"""Running the chains until they converge, and turning them into a `Fit`."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress
from netform.families.externalities.calibration import godambe_sds, widened
from netform.families.externalities.checks import unidentified
from netform.families.externalities.design import Design
from netform.families.externalities.equilibria import common_friends
from netform.families.externalities.games import rank_condition
from netform.families.externalities.posterior import Point, Posterior, normal_priors
from netform.families.externalities.sampler import KEEP_EVERY, Chain, starting_point
from netform.families.externalities.tables import misspecification, person_effects, simulated_against_observed
from netform.families.externalities.tetrads import TetradSample, sample_tetrads
from netform.families.result import Fit, Status, posterior_estimates
from netform.mcmc.chains import Convergence
from netform.mcmc.driver import StoppingRule, run_chains
from netform.mcmc.schedule import FIRST_CHECK, Schedule
from netform.seeds import generator

#: Below this many possible links Python's share of a step is so large that threads only get in each other's way.
_THREADED_LINKS = 100_000
#: Tetrads of each class for each person, in the sample behind the calibration and the misspecification measure.
_MANY_TETRADS = 20
#: The draws over which those two are averaged.
_CHECKED_DRAWS = 4
#: Chains with a lower share of effective draws at the end of an adaptation window get longer paths.
_SLOW, _FIRST_WINDOW = 0.08, 200


def method_of(design: Design) -> str:
    if design.game is None:
        return "probit"
    return (
        "pair_game" if design.directed else "tetrad_game" if design.sizes.max() == 4 else "tetrad_composite"
    )


@dataclass
class _RunState:
    """All that is saved. `godambe` holds the sandwich's standard deviations, once they are known."""

    chains: list[Chain]
    schedule: Schedule
    godambe: np.ndarray | None = None


class Fitting:
    """The chain set of one fit, from its start or from where `checkpoint` has it."""

    def __init__(
        self,
        design: Design,
        model: Options,
        options: Options,
        seed: int,
        threads: int,
        progress: Progress,
        checkpoint: Checkpoint = NOWHERE,
    ) -> None:
        self.design, self.model, self.options, self.seed = design, model, options, seed
        self.progress, self.label = progress, method_of(design)
        self.threads = threads if len(design.links) >= _THREADED_LINKS else 1
        self.posterior = Posterior(design, model, options, seed)
        self.calibrated = self.posterior.composite and options["calibration"] == "godambe"
        self._checkpoint, self._given = checkpoint, {"posterior": self.posterior}
        self._state: _RunState = checkpoint.load("chains", self._given) or self._start()
        self.parts, self.schedule = self._state.chains, self._state.schedule

    def _start(self) -> _RunState:
        start, options = starting_point(self.posterior), self.options
        randoms = (generator(self.seed, "chain", k) for k in range(options["chains"]))
        chains = [Chain(start, options["sampler"], options["warmup"], random) for random in randoms]
        return _RunState(chains, Schedule(first_window=_FIRST_WINDOW))

    def points(self, count: int, states_a_chain: int | None = None) -> list[Point]:
        """Posterior draws of all the parameters, spread evenly over the chains, or over their beginnings."""
        states = [state for chain in self.parts for state in chain.states[:states_a_chain]]
        return [Point(self.posterior, states[int((k + 0.5) * len(states) / count)]) for k in range(count)]

    @cached_property
    def many_tetrads(self) -> TetradSample:
        most, random = _MANY_TETRADS * self.design.sizes, generator(self.seed, "many tetrads")
        return sample_tetrads(
            self.design, self.posterior.censuses, most, self.model["tetrad_weights"], random
        )

    @cached_property
    def godambe(self) -> np.ndarray:
        """The sandwich's standard deviations, at draws before the first check: the same whenever the chains stop."""
        if (found := self._state.godambe) is None:
            self.progress("calibrating the standard deviations")
            points = self.points(_CHECKED_DRAWS, FIRST_CHECK // KEEP_EVERY)
            found = godambe_sds(points, self.many_tetrads)
        if len(self.parts[0].draws) >= FIRST_CHECK:
            self._state.godambe = found
        return found

    def _widened(self) -> tuple[np.ndarray, np.ndarray]:
        """The draws as they are reported, and the factor by which each term's standard deviation was raised."""
        draws = np.array([chain.draws for chain in self.parts])
        if self.calibrated:
            return widened(self.posterior, draws, self.godambe)
        return draws, np.ones(draws.shape[2])

    def draws(self) -> np.ndarray:
        return self._widened()[0]

    def _adapt(self, draws: np.ndarray, convergence: Convergence) -> None:
        if self.schedule.ends_window and convergence.ess.min() < _SLOW * draws.shape[1] * len(draws):
            for chain in self.parts:
                chain.lengthen_paths()

    def sample(self) -> Convergence:
        """Lengthen the chains until they meet the stopping rule or the budget."""
        rule = StoppingRule(self.options, min_draws=2 * self.options["min_ess"] / len(self.parts))
        save = partial(self._checkpoint.save, "chains", self._state, self._given)
        return run_chains(self, rule, self._adapt, self._checkpoint, save, self.progress, self.threads)

    def result(self, convergence: Convergence) -> Fit:
        """The estimates, with no number for a term that the data do not identify."""
        design, (draws, factors) = self.design, self._widened()
        status: Status = "ok" if convergence.reached else "not_converged"
        estimates = posterior_estimates(design.terms, draws, status, _observed(design))
        sentences = [] if convergence.reached else [convergence.shortfall(design.terms), "Raise `max_draws`."]
        for term, reason in unidentified(design).items():
            row = estimates["term"] == term
            estimates.loc[row, ["estimate", "std_error", "lower", "upper"]] = np.nan
            estimates.loc[row, ["status", "note"]] = "not_identified", reason
            sentences.append(f"{term} is not identified. {reason}")
            status = "not_identified"
        fit = Fit(self.label, status, estimates, draws=draws, priors=normal_priors(design, self.options))
        fit.details = {"draws_per_chain": draws.shape[1]}
        if design.random_effects:
            moments = np.mean([chain.effect_moments for chain in self.parts], axis=0) / draws.shape[1]
            fit.tables["person_effects"] = person_effects(design, moments)
        if self.calibrated:
            fit.tables["calibration"] = pd.DataFrame({"term": design.terms, "widened_by": factors})
        fit.message = " ".join(sentences + self._check_selection(fit) + self._check_tetrads(fit))
        return fit

    def _check_selection(self, fit: Fit) -> list[str]:
        posterior, game = self.posterior, self.design.game
        if game is None or not self.design.selection_terms:
            return []
        point, links = self.points(1)[0], posterior.games.links
        indices = self.design.index(point.values, links[np.linspace(0, len(links) - 1, 16).astype(int)])
        log_weights = posterior.selection(point.x).log_weights
        rank, needed = rank_condition(game, indices, point.externality, log_weights)
        fit.details |= {"rank": rank, "rank_needed": needed}
        if rank == needed:
            return []
        return [
            f"The rank condition fails ({rank} of {needed}): only the prior pins down some selection weights."
        ]

    def _check_tetrads(self, fit: Fit) -> list[str]:
        if not self.posterior.composite:
            return []
        fit.details |= {"tetrads": len(self.posterior.games.shapes)}
        fit.tables["misspecification"] = misspecification(self.points(_CHECKED_DRAWS), self.many_tetrads)
        return (
            []
            if self.calibrated
            else ["The standard deviations are not calibrated, so the intervals are not 95% intervals."]
        )

    def compare(self, fit: Fit) -> None:
        """Add networks simulated from the posterior, beside the observed."""
        count, which = self.options["simulations"], self.model["equilibrium"]
        self.progress(f"simulating {count} sets of networks from the posterior")
        table, dense = simulated_against_observed(
            self.points(count), which, generator(self.seed, "simulations")
        )
        fit.tables["simulated_against_observed"] = table
        fit.details["share_of_dense_simulations"] = dense
        if dense > 0.5:
            fit.message = (
                f"{fit.message} In {dense:.0%} of the simulations from the posterior, the {which} equilibrium is a "
                "nearly complete network: the estimates describe the tetrads, and do not reproduce the whole network."
            ).strip()


def _observed(design: Design) -> np.ndarray:
    """Each covariate's sum over the links, and for γ the number of triangles or of mutual pairs."""
    observed = np.full(len(design.terms), np.nan)
    observed[: len(design.coefficient_terms)] = design.cross(design.links[:, 3])[0]
    if design.game:
        support = (one.T if design.directed else common_friends(one) for one in design.adjacencies)
        total = sum(
            found[one].sum(dtype=float) for found, one in zip(support, design.adjacencies, strict=True)
        )
        observed[design.terms.index("externality")] = total / (2 if design.directed else 6)
    return observed
