"""A model and its data, made ready for any number of chains and latent dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass

from netform.families import Options
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.groups import Group, pack
from netform.families.peer_effects.kernels.layout import Data
from netform.families.peer_effects.priors import Priors


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    groups: Sequence[Group]
    data: Data
    priors: Priors

    @classmethod
    def of(cls, groups: Sequence[Group], design: Design, model: Options, priors: Options) -> "Problem":
        """For groups in which `identification.obstacle` finds none."""
        return cls(design, groups, pack(groups, design), Priors.of(groups, design, model, priors))
