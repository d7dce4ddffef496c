"""Which networks each fold holds out."""

from collections.abc import Mapping

from netform import seeds
from netform.families import Options


def folds(sizes: Mapping[str, int], settings: Options, seed: int) -> dict[str, list[str]]:
    """The networks that each fold holds out, by the fold's name.

    Networks are ranked by size, and each run of as many as there are folds is dealt out at random. So every fold has
    small and large ones. The deal depends on no fit, so that two models of the same networks face the same test.
    """
    if "held_out" in settings:
        return {"fold-1": [name for name in sizes if name in settings["held_out"]]}
    count, ranked = settings["folds"], sorted(sizes, key=lambda name: (sizes[name], name))
    fold_of: dict[str, int] = {}
    for first in range(0, len(ranked), count):
        run = sorted(ranked[first : first + count], key=lambda name: seeds.derive(seed, "folds", name))
        fold_of |= {name: fold for fold, name in enumerate(run)}
    return {f"fold-{fold + 1}": [name for name in sizes if fold_of[name] == fold] for fold in range(count)}
