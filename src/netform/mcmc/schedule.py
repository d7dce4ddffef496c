"""The chain lengths at which convergence is checked, and at which adaptation windows end."""

from dataclasses import dataclass

from netform.mcmc.chains import FEWEST_DRAWS

FIRST_CHECK = 100


@dataclass
class Schedule:
    """Checks come at lengths that grow by a sixth, and at the end of each window.

    The lengths do not depend on the stopping rule. A stricter rule only passes more of the same checks, so it can
    go on from the chains of a laxer one.

    Attributes:
        first_window: The first adaptation window ends at this length, and the others whenever the chains have
            doubled. It is 0 for a sampler that adapts at every check.
        dropped: The draws of each chain that were counted as warm-up afterwards. Lengths count from there.
        next_check: The length at which the chains are to be checked next.
    """

    first_check: int = FIRST_CHECK
    first_window: int = 0
    dropped: int = 0

    def __post_init__(self) -> None:
        self.first_check = self.next_check = max(self.first_check, FEWEST_DRAWS)

    @property
    def ends_window(self) -> bool:
        """Whether `next_check` is the end of an adaptation window."""
        windows, rest = divmod(self.next_check, self.first_window)
        return not rest and windows.bit_count() == 1

    def pass_check(self) -> None:
        length = self.first_check
        while length <= self.next_check:
            length += length // 6
        if self.first_window:
            length = min(length, self.first_window << (self.next_check // self.first_window).bit_length())
        self.next_check = length

    def drop_draws(self) -> None:
        """Count the draws so far as warm-up, and start again with a first window that is twice as long."""
        self.dropped += self.next_check
        self.first_window = self.next_check = 2 * self.first_window
