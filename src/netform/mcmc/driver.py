"""The loop of every posterior sampler: advance the chains, check convergence, then stop or adapt.

A sampler brings its steps (`ChainSet`) and its adaptation. Neither may read `min_ess` or `max_r_hat`, so that
chains which are extended under a stricter `StoppingRule` are those that it would have given from the start.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from netform.checkpoints import Checkpoint
from netform.mcmc.chains import Convergence
from netform.mcmc.schedule import Schedule
from netform.progress import throttled

#: Tunes the sampler after a check that did not end the run. Returns True if it has discarded the draws so far.
Adaptation = Callable[[np.ndarray, Convergence], bool | None]


class Part(Protocol):
    """A chain with a random stream of its own, or several chains that must step together."""

    @property
    def length(self) -> int:
        """The steps since the warm-up ended. During the warm-up, minus those that are left of it."""

    def advance(self, most: int) -> None:
        """Take from one to `most` steps: few enough that a save can wait for them."""


class ChainSet(Protocol):
    """The chains of one posterior. `schedule` must be saved with them, and `label` starts their progress lines."""

    schedule: Schedule

    @property
    def label(self) -> str: ...

    @property
    def parts(self) -> Sequence[Part]: ...

    def draws(self) -> np.ndarray:
        """The draws that must converge, shaped (chain, draw, term)."""


@dataclass(frozen=True)
class StoppingRule:
    """Chains stop when they have converged, or when a budget is spent.

    Attributes:
        options: Holds `min_ess`, `max_r_hat`, and the budget `max_draws`, which dropped draws count against.
        min_draws: Shorter chains do not count as converged.
        confirms: A further condition on chains whose terms meet `min_ess` and `max_r_hat`.
        exhausted: Whether some other budget is spent. It is asked between steps.
    """

    options: Mapping[str, Any]
    min_draws: float = 0
    confirms: Callable[[Convergence], bool] = lambda convergence: True
    exhausted: Callable[[], bool] = lambda: False


def run_chains(
    chains: ChainSet,
    rule: StoppingRule,
    adapt: Adaptation,
    checkpoint: Checkpoint,
    save: Callable[[], None],
    progress: Callable[[str], None],
    threads: int = 1,
) -> Convergence:
    """Run the chains from where they are until `rule` stops them, and return the last check.

    `save` is called at the end, and whenever `checkpoint` is due. No part is advancing meanwhile.
    """
    show_check, show_steps = throttled(progress, 5), throttled(progress, 20)

    def until_save_is_due(part: Part) -> bool:
        while part.length < length and not rule.exhausted():
            part.advance(length - part.length)
            show_steps(f"{chains.label}; a chain is {length - part.length} steps from the next check")
            if checkpoint.due:
                return True
        return False

    if chains.parts[0].length < 0:
        progress(f"{chains.label}; warming up")
    while True:
        budget = rule.options["max_draws"] - chains.schedule.dropped
        length = min(chains.schedule.next_check, budget)
        with ThreadPoolExecutor(threads) as pool:
            while any(list((pool.map if threads > 1 else map)(until_save_is_due, chains.parts))):
                save()
        spent = length == budget or rule.exhausted()
        if not spent and length < min(rule.min_draws, chains.schedule.first_window):
            chains.schedule.pass_check()  # It is too early both to stop and to adapt.
            continue
        draws = chains.draws()
        convergence = Convergence.of(draws, rule.options["min_ess"], rule.options["max_r_hat"])
        line = f"{chains.label}; {max(chains.parts[0].length, 0)} draws a chain: {convergence}"
        if spent or (convergence.reached and length >= rule.min_draws and rule.confirms(convergence)):
            progress(line)
            save()
            return convergence
        show_check(line)
        if adapt(draws, convergence):
            chains.schedule.drop_draws()
        else:
            chains.schedule.pass_check()
