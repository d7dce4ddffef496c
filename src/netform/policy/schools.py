"""Simulating each school of a district as a scenario leaves it."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.families import Options
from netform.families.potential.sampling.chained_runs import ChainedRuns
from netform.families.potential.sampling.equilibrium import (
    LOTTERIES,
    Record,
    Verdict,
    lottery_of,
)
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.sampling.utilities import payoffs
from netform.policy.district import District
from netform.policy.preferences import Preferences
from netform.policy.size import size_shift
from netform.policy.totals import BY_MOVE, HEADS, SUMMED, Cohorts, Totals, personal_values


@dataclass(frozen=True, eq=False)
class Setting:
    """A school's people and preferences. `rolls` lists its members once, or for each lottery if they differ.

    `people` is a digest of the rolls.
    """

    school: int
    rolls: list[np.ndarray]
    thetas: np.ndarray
    people: str

    @property
    def key(self) -> tuple[int, str, bytes]:
        """Equal for settings that have the same equilibrium for certain, which are simulated once."""
        return self.school, self.people, self.thetas.tobytes()


@dataclass(frozen=True, eq=False)
class Simulated:
    """A school in one setting. Without a sparse equilibrium, every total but the heads is NaN."""

    setting: Setting
    totals: Totals
    verdict: Verdict


class Schools:
    """Simulates the schools, and keeps the baseline person by person, to follow those who move.

    After the `draws` rows of θ come half as many at their mean, for the distribution of welfare at the estimate.
    """

    def __init__(
        self,
        district: District,
        preferences: Mapping[str, Preferences],
        options: Options,
        seed: int,
        checkpoint: Checkpoint = NOWHERE,
    ) -> None:
        self.district, self.options, self.seed, self.checkpoint = district, options, seed, checkpoint
        self.preferences = [preferences[name] for name in district.names]
        self.cohorts = Cohorts(district.everyone, options["groups"])
        self.draws: int = options["draws"]
        effects = [own.receiver_effects for own in self.preferences if own.receiver_effects is not None]
        self._receiver_effects = np.concatenate(effects, axis=1) if effects else None
        self._at_baseline = np.zeros((self.draws, 2, len(district.home), len(SUMMED)), np.float32)
        self._done: dict[tuple[int, str, bytes], Simulated] = {}

    def settings(self, steps: Sequence[Options], corrected: bool | None = None) -> list[Setting]:
        """Each school after the steps. `corrected` overrules the policy's `size_correction`."""
        corrected = self.options.get("size_correction", False) if corrected is None else corrected
        places = self.district.assignments(steps, LOTTERIES, self.seed)
        settings = []
        for school, name in enumerate(self.district.names):
            enrolled = places == school
            rolls = [
                np.flatnonzero(row) for row in (enrolled[:1] if (enrolled == enrolled[0]).all() else enrolled)
            ]
            thetas = self.preferences[school].after(steps, name)
            before, after = self.district.schools[school].size, float(np.mean([len(roll) for roll in rolls]))
            if corrected and after != before:
                thetas += size_shift(self.preferences[school].terms, before, after)
            settings.append(Setting(school, rolls, thetas, self.district.digest(rolls)))
        return settings

    def simulate(
        self, steps: Sequence[Options], threads: int = 1, corrected: bool | None = None
    ) -> list[Simulated]:
        """Each school in its equilibrium after the steps. No steps is the baseline."""
        if steps and not self._done:
            self.simulate((), threads)
        settings, baseline = self.settings(steps, corrected), not self._done
        new = sorted((s for s in settings if s.key not in self._done), key=lambda s: -len(s.rolls[0]))
        with ThreadPoolExecutor(threads) as pool:
            done = list(pool.map(lambda setting: self._simulate(setting, baseline), new))
        self._done |= {simulated.setting.key: simulated for simulated in done}
        return [self._done[setting.key] for setting in settings]

    def _simulate(self, setting: Setting, baseline: bool) -> Simulated:
        district, rolls, draws = self.district, setting.rolls, self.draws
        directed, per_run = district.everyone.directed, self.options["networks_per_run"]
        thetas = np.concatenate([setting.thetas, np.tile(setting.thetas.mean(axis=0), (draws // 2, 1))])
        lotteries = lottery_of(np.arange(len(thetas))[:, None], np.arange(2), len(rolls))
        cohorts = [self.cohorts.membership(roll, district.home[roll] != setting.school) for roll in rolls]
        starts = [district.school_with(setting.school, roll) for roll in rolls]

        def run() -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray, tuple]:
            shape, levels = (len(thetas), 2, per_run), self.cohorts.levels
            sums = np.zeros((*shape, len(self.cohorts.suffixes), len(SUMMED)))
            mixing = {name: np.zeros((*shape, len(k), len(k)), np.float32) for name, k in levels.items()}
            personal = np.zeros((draws * baseline, 2, len(rolls[0]), len(SUMMED)), np.float32)

            def record(row: int, side: int, number: int, sampler: Sampler) -> None:
                links, utilities, surplus = payoffs(sampler, sampler.proposal.theta)
                values, lottery = personal_values(links, utilities, directed, surplus), lotteries[row, side]
                sums[row, side, number] = cohorts[lottery] @ values
                for name, counts in self.cohorts.mixing(rolls[lottery], links, directed).items():
                    mixing[name][row, side, number] = counts
                if row < len(personal):
                    personal[row, side] = values + (personal[row, side] if number else 0)

            return sums, mixing, personal, astuple(self._sample(setting, starts, thetas, record))

        sums, mixing, personal, outcome = self.checkpoint.part(
            lambda: [baseline, *self._key(setting, starts)], run
        )
        verdict = Verdict(*outcome)
        if not verdict.complete:
            sums[..., HEADS] = np.array([members.sum(axis=1) for members in cohorts])[lotteries][:, :, None]
            sums[..., 1:] = np.nan
            for counts in mixing.values():
                counts.fill(np.nan)
            personal[..., 1:] = np.nan
        if baseline:
            self._at_baseline[:, :, rolls[0]] = personal
            before = sums[:draws, :, :, -len(BY_MOVE) :].mean(axis=2, keepdims=True)
        else:
            before = np.empty((draws, 2, 1, len(BY_MOVE), len(SUMMED)))
            for (row, side), k in np.ndenumerate(lotteries[:draws]):
                for cohort, members in enumerate(cohorts[k][-len(BY_MOVE) :] > 0):
                    earlier = self._at_baseline[row, side, rolls[k][members]]
                    before[row, side, 0, cohort] = earlier.sum(axis=0, dtype=float) / per_run
        return Simulated(setting, Totals(sums, mixing, before), verdict)

    def _key(self, setting: Setting, starts: Sequence[Network]) -> list[object]:
        """All that decides a school's simulations. The other schools and scenarios are no part of it."""
        return [
            [self.seed, setting.people, *map(fingerprint, starts)],
            [setting.thetas, *map(str, self.preferences[setting.school].terms)],
            [self._receiver_effects[:, roll] for roll in setting.rolls if self._receiver_effects is not None],
            list(self.cohorts.levels.items()),
            [self.options.get(key) for key in ("networks_per_run", "burn_in", "max_burn_in")],
        ]

    def _sample(
        self, setting: Setting, starts: Sequence[Network], thetas: np.ndarray, record: Record
    ) -> Verdict:
        name, rolls = self.district.names[setting.school], setting.rolls

        def receiver_effects(row: int, lottery: int) -> np.ndarray | None:
            return (
                None
                if self._receiver_effects is None
                else self._receiver_effects[row % self.draws, rolls[lottery]]
            )

        # The stream follows from who is there, so that a scenario's numbers do not depend on the others.
        seed = seeds.derive(self.seed, name, setting.people)
        equilibrium = ChainedRuns(
            starts,
            self.preferences[setting.school].terms,
            thetas,
            receiver_effects,
            self.options["networks_per_run"],
            seed,
        )
        return equilibrium.sample(record, self.options.get("burn_in"), self.options["max_burn_in"])
