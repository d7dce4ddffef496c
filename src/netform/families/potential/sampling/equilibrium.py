"""Networks from the stationary equilibrium at many values of θ, with a burn-in that is verified.

Each θ gets two independent runs, on two sides: one starts from the links that the people have, and one from no
links. The burn-in is doubled until the sides agree, and until a run's first and last networks do.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from netform import seeds
from netform.data.network import Network
from netform.errors import listing
from netform.families.potential.game import Game
from netform.families.potential.game.counts import is_crowded
from netform.families.potential.kernels.layout import Graph
from netform.families.potential.sampling.sampler import Sampler, new_states
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import FORBIDDEN, Term
from netform.families.result import Status
from netform.mcmc.burn_in import doublings

#: Where people are drawn by lot, the rows of θ fall into this many batches, with a lottery for each side.
BATCHES = 16
LOTTERIES = 2 * BATCHES
SPACINGS_IN_A_BURN_IN = 4
_CAPACITIES = (8, 32)
_PILOT_ROWS, _PILOT_LOOKS = 10, 16
_TUNING_SWEEPS, _SHUFFLING_SWEEPS = 8, 32
# The chance that runs in equilibrium fail the test, which then costs only time.
_FALSE_ALARM = 1e-3
# One less the highest correlation that a run's first and last networks may have.
_LEAST_MOVEMENT = 0.1

#: Takes the row of θ, the side, the network's number within its run, and the sampler that holds it.
Record = Callable[[int, int, int, Sampler], None]
#: Gives the statistics of runs that all have the same lottery.
Control = Callable[[], np.ndarray]


class OutgrownError(Exception):
    """A network needed more capacity than its game has."""


@dataclass(frozen=True)
class Verdict:
    """How the runs went. `complete` says whether every network was recorded."""

    burn_in: int
    status: Status = "ok"
    message: str = ""
    complete: bool = True


class _RetunableGame(Game):
    def retune(self, network: Network) -> None:
        """Take other links among the same people as the observed ones. A new game would bind every covariate anew."""
        self.network, self.origin = network, self.graph(network)
        self._hold_at_means()


def advanced(sampler: Sampler, theta: np.ndarray, sweeps: int, draws: int, state: np.ndarray) -> np.ndarray:
    """`Sampler.advance`, which raises `OutgrownError` in place of returning NaN."""
    drawn = sampler.advance(theta, sweeps, draws, state)
    if np.isnan(drawn[-1, 0]):
        raise OutgrownError
    return drawn


def _spacing(burn_in: int) -> int:
    return max(1, burn_in // SPACINGS_IN_A_BURN_IN)


def lottery_of(rows: np.ndarray | int, side: np.ndarray | int, lotteries: int) -> np.ndarray:
    """The lottery that a run uses, where there is one or there are `LOTTERIES`."""
    return np.asarray((2 * rows + side) % lotteries)


def batch_means(values: np.ndarray, batches: int = BATCHES) -> np.ndarray:
    """The mean of each batch of rows."""
    return np.array([values[batch::batches].mean(axis=0) for batch in range(min(batches, len(values)))])


def off_zero(contrasts: np.ndarray) -> np.ndarray:
    """For each column of independent contrasts, whether a t-test rejects a mean of zero."""
    count, columns = contrasts.shape
    threshold = stdtrit(count - 1, 1 - _FALSE_ALARM / (4 * columns))
    return np.abs(contrasts.mean(axis=0)) > threshold * contrasts.std(axis=0, ddof=1) / np.sqrt(count) + 1e-9


def _jammed(statistics: np.ndarray) -> np.ndarray:
    """Runs that jam, as against a cap, show no drift. They differ from each other, and hardly from themselves."""
    between, within = statistics[:, 0] - statistics[:, 1], statistics[:, :, -1] - statistics[:, :, 0]
    moved, apart = (np.mean(differences**2, axis=(0, 1)) for differences in (within, between))
    return np.asarray((statistics.shape[2] > 1) & (moved + 1e-12 < _LEAST_MOVEMENT * apart))


def unsettled(statistics: np.ndarray, lotteries: int, control: Control | None = None) -> np.ndarray:
    """For statistics shaped (row, side, network, term): whether each term still depends on the start.

    Runs also differ for good where their lotteries give a covariate other values, so `control` must confirm a jam.
    """
    gaps = (statistics[:, 0] - statistics[:, 1]).mean(axis=1)
    drifts = (statistics[:, :, -1] - statistics[:, :, 0]).mean(axis=1)
    if (jammed := _jammed(statistics)).any() and lotteries > 1 and control:
        jammed &= _jammed(control())
    return off_zero(batch_means(gaps) if lotteries > 1 else gaps) | off_zero(drifts) | jammed


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The stationary equilibria of one school.

    Attributes:
        starts: The school's people with their links: one network, or one for each of `LOTTERIES`.
        thetas: Shaped (row, term), with at least `BATCHES` rows.
        receiver_effects: Gives the people's random effects for a row and a lottery, or None.
        per_run: The networks to record in each run.
    """

    starts: Sequence[Network]
    terms: Sequence[Term]
    thetas: np.ndarray
    receiver_effects: Callable[[int, int], np.ndarray | None]
    per_run: int
    seed: int

    def sample(self, record: Record, burn_in: int | None = None, most: int = 400) -> Verdict:
        """Call `record` for every network. A run that is made again is recorded again, from its first network."""
        if not (parameters := Parameters(self.terms, self.starts)).identity:
            linear = replace(self, terms=parameters.columns, thetas=parameters.coefficients(self.thetas))
            return linear.sample(record, burn_in, most)
        for capacity in _CAPACITIES:
            with suppress(OutgrownError):
                return self._verified(record, burn_in, most, capacity)
        message = (
            f"For some draws of the coefficients the network grows past {_CAPACITIES[-1]} times its links at the "
            "start: the model has no sparse equilibrium there."
        )
        return Verdict(0, "degenerate", message, complete=False)

    def _verified(self, record: Record, first: int | None, most: int, capacity: float) -> Verdict:
        for burn_in in doublings(first or self._pilot(capacity, most), most):
            statistics, pairs = self._runs(record, burn_in, capacity)
            failing = self._unsettled(statistics, self._control(capacity, burn_in, _spacing(burn_in)))
            if not failing.any():
                break
        return self._verdict(burn_in, failing, pairs)

    def _verdict(self, burn_in: int, failing: np.ndarray, pairs: np.ndarray) -> Verdict:
        if dense := (pairs > 3 * self._usual_pairs(pairs) + 2 * self.starts[0].size).mean():
            message = (
                f"In {dense:.1%} of the runs the network tips into a far denser one, which sways the means."
            )
            return Verdict(burn_in, "degenerate", message)
        if failing.any():
            names = listing((term for term, fails in zip(self.terms, failing, strict=True) if fails), most=4)
            message = (
                f"After a burn-in of {burn_in} sweeps the networks still depend on their start, in {names}. "
                "There may be several equilibria; a higher `max_burn_in` would tell."
            )
            return Verdict(burn_in, "not_converged", message)
        return Verdict(burn_in)

    def _unsettled(self, statistics: np.ndarray, control: Control) -> np.ndarray:
        return unsettled(statistics, len(self.starts), control)

    def _control(self, capacity: float, burn_in: int, spacing: int) -> Control:
        alike = replace(self, starts=self.starts[:1], thetas=self.thetas[:BATCHES])
        return lambda: alike._spaced_runs(lambda *recorded: None, capacity, burn_in, spacing)[0]

    def _usual_pairs(self, pairs: np.ndarray) -> float | np.ndarray:
        return float(np.median(pairs))

    def _sampler(
        self, lottery: int, capacity: float, growth: float | None = None
    ) -> tuple[Sampler, tuple[Graph, Graph]]:
        """A sampler whose proposal suits the new equilibrium, and the start of each side.

        If it is known by what `growth` the start's links and people will be multiplied, one game serves throughout.
        """
        start = self.starts[lottery]
        game: Game = (first := _RetunableGame(start, self.terms, capacity * (growth or 1)))
        origin = game.origin
        if game.externalities.any():
            trial = Sampler(game)
            trial.set_receiver_effects(self.receiver_effects(0, lottery))
            trial.advance(
                self.thetas.mean(axis=0), _TUNING_SWEEPS, 1, seeds.stream(self.seed, "tune", lottery)
            )
            typical = trial.network()
            if growth and is_crowded(typical) == is_crowded(start):
                first.retune(typical)
            else:
                tuned = Game(typical, self.terms, capacity)
                with suppress(ValueError):  # The start may not fit the arrays of a much sparser equilibrium.
                    game, origin = tuned, tuned.graph(start)
        if not start.fixed:
            return Sampler(game), (origin, game.graph())
        # The empty network is outside the sample space, so the second side starts from shuffled links.
        shuffled, theta = Sampler(game), FORBIDDEN * game.forbidding
        shuffled.advance(theta, _SHUFFLING_SWEEPS, 1, seeds.stream(self.seed, "shuffle", lottery))
        return Sampler(game), (origin, shuffled.graph)

    def _samplers(self, capacity: float) -> Iterator[tuple[Sampler, tuple[Graph, Graph]]]:
        """`_sampler` for each lottery. The first shows how much the others will grow."""
        sampler, origins = self._sampler(0, capacity)
        yield sampler, origins
        links = len(sampler.game.network.edges)
        for lottery, start in enumerate(self.starts[1:], 1):
            growth = (links + start.size + 1) / (len(start.edges) + start.size + 1)
            yield self._sampler(lottery, capacity, max(growth, 1))

    def _pilots(self, capacity: float) -> Iterator[tuple[int | None, int]]:
        """For ever longer pilots of a few runs a side: the burn-in, and the longest that it could have found.

        The burn-in is twice the sweeps after which the runs are within a standard deviation of where they end, or None.
        """
        sampler, origins = self._sampler(0, capacity)
        sampler.set_receiver_effects(self.receiver_effects(0, 0))
        random, thetas, spacing = seeds.generator(self.seed, "pilot"), self.thetas[:_PILOT_ROWS], 1
        while True:
            paths = np.empty((2, len(thetas), _PILOT_LOOKS, len(self.terms)))
            for side, sampler.origin in enumerate(origins):
                paths[side] = sampler.restarts(thetas, spacing, _PILOT_LOOKS, new_states(random, len(thetas)))
            if np.isnan(paths).any():
                raise OutgrownError
            late = paths[:, :, _PILOT_LOOKS // 2 :]
            sd = (late[0] - late[1]).std(axis=(0, 1)) / np.sqrt(2)
            gaps = np.abs(paths.mean(axis=1) - late.mean(axis=(0, 1, 2)))
            near = (gaps <= sd + 1e-9).all(axis=(0, 2))[: _PILOT_LOOKS // 3 + 1]
            yield 2 * spacing * (int(near.argmax()) + 1) if near.any() else None, 2 * spacing * len(near)
            spacing *= 2

    def _pilot(self, capacity: float, most: int) -> int:
        found = (burn_in or most for burn_in, longest in self._pilots(capacity) if burn_in or longest >= most)
        return min(next(found), most)

    def _runs(self, record: Record, burn_in: int, capacity: float) -> tuple[np.ndarray, np.ndarray]:
        """The statistics, shaped (row, side, network, term), and the linked pairs at the end of each run."""
        return self._spaced_runs(record, capacity, burn_in, _spacing(burn_in))

    def _spaced_runs(
        self, record: Record, capacity: float, burn_in: int, spacing: int, settling: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """With `settling`, only a batch's first run starts afresh. A later one goes on, for so many sweeps."""
        rows = len(self.thetas)
        statistics, pairs = np.empty((rows, 2, self.per_run, len(self.terms))), np.empty((rows, 2))
        states = new_states(seeds.generator(self.seed, "runs", burn_in), rows, 2)
        lotteries = lottery_of(np.arange(rows)[:, None], np.arange(2), len(self.starts))
        for lottery, (sampler, origins) in enumerate(self._samplers(capacity)):
            runs = np.argwhere(lotteries == lottery).tolist()
            for row, side in sorted(runs, key=lambda run: (run[0] % BATCHES, run[1])):
                wait = settling
                if wait is None or row < BATCHES:
                    sampler.origin, wait = origins[side], burn_in
                    sampler.reset()
                sampler.set_receiver_effects(self.receiver_effects(row, lottery))
                for number in range(self.per_run):
                    sweeps = spacing if number else wait
                    statistics[row, side, number] = advanced(
                        sampler, self.thetas[row], sweeps, 1, states[row, side]
                    )
                    record(row, side, number, sampler)
                pairs[row, side] = sampler.graph.used[0]
        return statistics, pairs
