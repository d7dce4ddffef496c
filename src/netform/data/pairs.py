"""From the pairs that files list to each network's covariates: their direction, repeats, and unlisted pairs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy import sparse

from netform.data.assemble import coded_pairs, pair_codes
from netform.data.limits import check_limit
from netform.data.locate import Options
from netform.data.network import Network
from netform.data.pair_files import Listed, listed_pairs
from netform.data.pair_matrices import ROUNDING
from netform.data.read_log import ReadLog
from netform.data.roster import Roster
from netform.data.sheets import folded
from netform.errors import InputError, listing, suggestion, within

#: A table lists pairs one way if at most this share of them stand in it both ways.
_FEW_RETURNED = 0.01
#: One that lists this share of all pairs one way is hardly a directed relation.
_NEARLY_ALL = 0.9
#: So many pairs can well be all those of one family.
_ONE_FAMILY = 45


def _setting(key: str, name: str, options: Options) -> Any:
    """A key that holds one value for all covariates, or one for each by name."""
    given = options.get(key)
    if not isinstance(given, dict):
        return given
    return next((value for own, value in given.items() if folded(own) == folded(name)), None)


class _Covariate:
    """One covariate in the networks that it covers, whose people are numbered one network after another.

    Attributes:
        kept: Which of the parts' rows join two of those people. `pairs` and `values` are those rows.
    """

    def __init__(self, parts: Sequence[Listed], networks: Sequence[Network], roster: Roster) -> None:
        self.parts, self.name = parts, parts[0].name
        self.files = listing(dict.fromkeys(Path(part.place).name for part in parts), most=3)
        covered = {part.network for part in parts}
        self.networks = [network for network in networks if {None, network.name} & covered]
        self.sizes = np.array([network.size for network in self.networks], np.int64)
        self.starts = np.append(0, self.sizes.cumsum())
        self.people = [(network.name, name) for network in self.networks for name in network.nodes["id"]]
        places = {person: place for place, person in enumerate(self.people)}
        position = np.array(
            [places.get(key, -1) for key in zip(roster.homes, roster.ids, strict=True)], np.int32
        )
        pairs = position[np.concatenate([part.pairs for part in parts])]
        self.kept = (pairs >= 0).all(axis=1)
        self.pairs, self.values = pairs[self.kept], np.concatenate([part.values for part in parts])[self.kept]

    def _refuse_conflict(self, rows: np.ndarray, directed: bool) -> NoReturn:
        rows = np.sort(rows[[np.nanargmin(self.values[rows]), np.nanargmax(self.values[rows])]])
        stops, said = np.cumsum([len(part.values) for part in self.parts]), []
        for row, listed in zip(rows, np.flatnonzero(self.kept)[rows], strict=True):
            part = self.parts[k := int(np.searchsorted(stops, listed, "right"))]
            source, target = (self.people[end][1] for end in self.pairs[row])
            where = f"{part.place}, {part.unit} {part.lines[listed - stops[k]]}"
            said.append(f"{self.values[row]:.10g} from '{source}' to '{target}' ({where})")
        if (self.pairs[rows[0]] == self.pairs[rows[1]]).all():
            cure = "Keep one of the two."
        else:
            reason = (
                "`symmetric_pairs` says that it has" if directed else "An undirected network's pairs have"
            )
            cure = f"{reason} no direction: make the two equal, or leave one blank."
        raise InputError(f"'{self.name}' is {said[0]}, but {said[1]}. {cure}")

    def distinct(self, symmetric: bool, directed: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each pair once, in order, and its value. Of a repeated pair, a value prevails over a missing one."""
        codes = pair_codes(np.sort(self.pairs, axis=1) if symmetric else self.pairs, len(self.people))
        order = np.argsort(codes)
        firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        low, high = (extreme.reduceat(self.values[order], firsts) for extreme in (np.fmin, np.fmax))
        codes_once = codes[order[firsts]]
        if (differing := ~np.isclose(low, high, ROUNDING, 0, equal_nan=True)).any():
            self._refuse_conflict(np.flatnonzero(codes == codes_once[differing.argmax()]), directed)
        return coded_pairs(codes_once, len(self.people)).astype(np.int32), low

    def check_direction(self, pairs: np.ndarray, log: ReadLog) -> None:
        """A table that lists pairs one way only may be of a directed relation, or of a distance."""
        listed = sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T)), (len(self.people),) * 2)
        if not len(pairs) or listed.multiply(listed.T).nnz > _FEW_RETURNED * len(pairs):
            return
        cure = (
            f"`symmetric_pairs: {{{self.name}: true}}` if a value holds both ways, as a distance does, or with "
            "false if it holds from source to target only. `symmetric_pairs: true` says it of all covariates."
        )
        named = self._named(pairs)
        if len(pairs) >= max(
            3, _NEARLY_ALL * (self.sizes @ (self.sizes - 1) if named is None else named) / 2
        ):
            raise InputError(
                f"{self.files} lists nearly every pair one way only, and links are directed. Add {cure}"
            )
        log.note(
            f"{self.files} lists pairs one way only, so '{self.name}' was read as directed. Say which is "
            f"meant with {cure}"
        )

    def _named(self, pairs: np.ndarray) -> int | None:
        """The ordered pairs among the people whom the files name, unless those are very few."""
        named = np.zeros(len(self.people) + 1, np.int64)
        named[pairs + 1] = 1
        counts = np.diff(named.cumsum()[self.starts])
        return int(counts @ (counts - 1)) if counts.max() * (counts.max() - 1) > 2 * _ONE_FAMILY else None

    def note_unlisted(self, pairs: np.ndarray, symmetric: bool, log: ReadLog) -> None:
        """Zero is right for the pairs that a list of kin leaves out, and wrong for those of a list of distances."""
        listed, possible = len(pairs) * (1 + symmetric), int(self.sizes @ (self.sizes - 1))
        cure = f"If they are not known, add `unlisted_pairs: {{{self.name}: missing}}`; if 0 is right, say 0."
        counts = np.diff(np.searchsorted(pairs[:, 0], self.starts))
        valued = any(part.layout == "table" for part in self.parts)
        if valued and (self._named(pairs) or possible) < 2 * listed < 2 * possible:
            log.note(
                f"{self.files} lists most pairs, but not {(possible - listed) // (1 + symmetric):,} of "
                f"{possible // (1 + symmetric):,}, whose '{self.name}' was taken to be 0. {cure}"
            )
        elif empty := [
            network.name for network, count in zip(self.networks, counts, strict=True) if not count
        ]:
            log.note(
                f"{self.files} lists no pair of network {listing(empty)}, whose '{self.name}' was taken to be 0. {cure}"
            )

    def matrices(self, options: Options, log: ReadLog) -> dict[str, Any]:
        """Each network's matrix, by its name."""
        directed = self.networks[0].directed and options.get("directed") is not False
        said, unlisted = (_setting(key, self.name, options) for key in ("symmetric_pairs", "unlisted_pairs"))
        if said is False and not directed:
            raise InputError(
                f"links are undirected, so '{self.name}' has no direction either. Remove `symmetric_pairs`."
            )
        symmetric = bool(said) or not directed
        pairs, values = self.distinct(symmetric, directed)
        if directed and said is None:
            self.check_direction(pairs, log)
        if unlisted is None and any(part.layout == "matrix" for part in self.parts):
            unlisted = "missing"
        elif unlisted is None:
            self.note_unlisted(pairs, symmetric, log)
        if unlisted:
            place = f"With a value for its unlisted pairs, '{self.name}'"
            check_limit("pair values", int(self.sizes @ self.sizes), place)
        matrices, bounds = {}, np.searchsorted(pairs[:, 0], self.starts)
        for k, network in enumerate(self.networks):
            own, numbers = (
                pairs[bounds[k] : bounds[k + 1]] - int(self.starts[k]),
                values[bounds[k] : bounds[k + 1]],
            )
            if symmetric:
                own, numbers = np.concatenate([own, own[:, ::-1]]), np.tile(numbers, 2)
            if unlisted:
                matrix = np.full((network.size,) * 2, np.nan if unlisted == "missing" else float(unlisted))
                matrix[*own.T] = numbers
            else:
                matrix = sparse.csr_array((numbers, tuple(own.T)), (network.size,) * 2)
            matrices[network.name] = matrix
        return matrices


def with_pairs(networks: list[Network], options: Options, log: ReadLog) -> list[Network]:
    """The networks with the covariates under `pairs`. Pairs of people whom they no longer have are passed over."""
    roster = Roster(pd.concat(log.people), "the dataset", options, log)
    parts: dict[str, list[Listed]] = {}
    found: dict[str, dict[str, Any]] = {network.name: {} for network in networks}
    with within("pairs"):
        for part in listed_pairs(roster, options, log):
            parts.setdefault(folded(part.name), []).append(part)
        if taken := [name for name in networks[0].pairs if folded(name) in parts]:
            raise InputError(f"'{taken[0]}' is among `pair_relations` too. Give it another name here.")
    names = [own[0].name for own in parts.values()]
    log.columns += names
    for key in ("symmetric_pairs", "unlisted_pairs"):
        for name in options[key] if isinstance(options.get(key), dict) else ():
            if folded(name) not in parts:
                raise InputError(f"{key}: there is no pair covariate '{name}'. {suggestion(name, names)}")
    for own in parts.values():
        covariate = _Covariate(own, networks, roster)
        with within("pairs"):
            matrices = covariate.matrices(options, log) if covariate.networks else {}
        for name, matrix in matrices.items():
            found[name][covariate.name] = matrix
        if others := [name for name in found if name not in matrices]:
            log.note(
                f"Without a file under `pairs`, and so without '{covariate.name}': network {listing(others)}."
            )
    return [replace(network, pairs={**network.pairs, **found[network.name]}) for network in networks]
