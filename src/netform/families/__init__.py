"""The model families. Each is a folder whose `family` module has the functions of `Family`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from netform.checkpoints import Checkpoint
    from netform.data.network import Network
    from netform.families.result import Fit

#: An entry of the configuration, checked against its schema and with the defaults filled in.
Options = Mapping[str, Any]
#: Takes a line that tells how far a long computation has come.
Progress = Callable[[str], None]
#: The keys of a fit's entry for the stages that follow it. They change none of its numbers.
LATER_STAGES = ("assessment", "validation", "effects")


def silent(line: str) -> None:
    """The `Progress` that shows nothing."""


def gives_posterior(options: Options) -> bool:
    """Whether a fit's entry asks for posterior draws. A family without methods always does."""
    return options.get("method", "exchange") in ("exchange", "langevin", "laplace")


def uses_prior(options: Options) -> bool:
    """Whether a fit's estimates rest on its prior as well as on the data."""
    return gives_posterior(options) or options["method"] == "posterior_mode"


class Family(Protocol):
    """What the workflow asks of a model family."""

    def check(self, networks: Sequence[Network], model: Options, options: Options) -> None:
        """Raise `InputError` if the model cannot be fitted to the dataset's networks. It samples nothing."""

    def fit(
        self,
        networks: Sequence[Network],
        model: Options,
        options: Options,
        seed: int,
        threads: int = 1,
        progress: Progress = silent,
        checkpoint: Checkpoint = ...,
    ) -> Fit:
        """Fit one network, or several pooled. Trouble is a status.

        The numbers depend neither on `threads` nor on what `checkpoint` holds, which is `NOWHERE` if left out.
        """

    def simulate(
        self,
        networks: Sequence[Network],
        model: Options,
        truth: Mapping[str, float],
        seed: int,
        checkpoint: Checkpoint = ...,
    ) -> list[Network]:
        """Give the people of `networks` links, and any outcome, drawn from the model at `truth`.

        A family that needs a Markov chain for this keeps each network in `checkpoint`. If it has the function
        `for_new_people`, the model of a simulated dataset goes through that first.
        """

    def compile_kernels(self) -> None:
        """Fill numba's cache with every kernel of the family, so that jobs only read it."""


def family(name: str) -> Family:
    """The family of that name."""
    return cast(Family, import_module(f"netform.families.{name}.family"))
