"""The Karnataka villages of Banerjee, Chandrasekhar, Duflo and Jackson (2013)."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from netform.data.assemble import assemble
from netform.data.cells import typed_columns
from netform.data.ids import loose_id, plain_id
from netform.data.locate import SAME_HOUSEHOLD, Options, VillageFiles, village_files
from netform.data.matrix import read_matrix
from netform.data.network import Network
from netform.data.read_log import TEXT, ReadLog
from netform.data.roster import names_in
from netform.data.sheets import Sheet, per_value, read_sheet
from netform.data.text import clean, read_lines
from netform.errors import InputError, listing

_NO_ANSWER = ["do not know", "refuse to say", "missing", "-999"]
_YES_NO = {"yes": "yes", "no": "no"}
#: Each attribute, the survey's column for it, and what its answers become.
_ATTRIBUTES: dict[str, tuple[str, dict[str, str] | None]] = {
    "gender": ("resp_gend", {"1": "male", "2": "female", "male": "male", "female": "female"}),
    "role": (
        "resp_status",
        {"head of household": "head", "spouse of head of household": "spouse", "other": "other"},
    ),
    "caste": ("caste", None),
    "native": ("villagenative", _YES_NO),
    "works": ("workflag", _YES_NO),
}
#: These identify people, and are no attributes of theirs.
_KEYS = ("pid", "village", "adjmatrix_key")


def _answers(sheet: Sheet, key: str, options: Options) -> pd.DataFrame:
    """The typed columns of a survey, indexed by `key`."""
    ids = [loose_id(name) for name in names_in(sheet, key, {})]
    names = [name for name in sheet.cells if name.lower() not in (*_KEYS, key, "id", "network")]
    # The notices about free-text columns are of no use to someone who did not write this file.
    answers = typed_columns(sheet, names, {**options, "missing": _NO_ANSWER}, ReadLog())
    return answers.rename(columns=str.lower).set_axis(pd.Index(ids, dtype=object))


def _recoded(sheet: Sheet, answers: pd.DataFrame, column: str, meanings: dict[str, str] | None) -> pd.Series:
    texts = pd.Series(per_value(sheet.column(column), lambda text: plain_id(text.lower())), answers.index)
    texts = texts.where(answers[column].notna().to_numpy())
    if meanings is None:
        return texts.astype(TEXT)
    if (wrong := (texts.notna() & ~texts.isin(list(meanings))).to_numpy()).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{sheet.where(row)}: {column} is '{texts.iloc[row]}', but its answers "
            f"are {listing(meanings)}. Mend it, or export the survey with its value labels."
        )
    return texts.map(meanings).astype(TEXT)


def _survey(path: Path, options: Options, log: ReadLog) -> pd.DataFrame:
    needed = ["pid", *(column for column, _ in _ATTRIBUTES.values())]
    sheet = read_sheet(path, needed, options, log, key=None)
    answers = _answers(sheet, "pid", options)
    derived = {name: _recoded(sheet, answers, *source).array for name, source in _ATTRIBUTES.items()}
    return answers.assign(**derived)[[*derived, *(name for name in answers if name not in derived)]]


def _once_each(answers: pd.DataFrame, village: str, log: ReadLog) -> pd.DataFrame:
    """One row for someone who is in the survey twice. An answer that differs between the rows is missing."""
    repeated = answers.index.duplicated()
    if not repeated.any():
        return answers
    log.drop(village, "repeated row of the survey", repeated.sum())
    groups = answers.groupby(level=0, sort=False)
    differing = groups.nunique() > 1
    if count := int(differing.to_numpy().sum()):
        log.note(
            f"In village {village}, {count} answer(s) differ between repeated rows, and count as missing."
        )
    return groups.first().mask(differing).astype(answers.dtypes)


def _by_household(answers: pd.DataFrame) -> pd.DataFrame:
    """For each household, the answers of its head, or else of the spouse, or else of its first member."""
    # A person's id is the household's with two more digits.
    households = pd.Index([name[:-2] for name in answers.index], dtype=object)
    rank = answers["role"].map({"head": 0, "spouse": 1}).fillna(2).to_numpy(float)
    order = np.lexsort((answers.index.to_numpy(str), rank))
    chosen = answers.set_axis(households).iloc[order]
    return chosen[~chosen.index.duplicated()].drop(columns="hhid", errors="ignore")


def _key(path: Path, village: str, options: Options, log: ReadLog) -> list[str]:
    """The ids of a matrix's rows."""
    ids: dict[str, int] = {}
    for line, text in enumerate(read_lines(path, log, options.get("encoding")), 1):
        if not (name := loose_id(clean(text).strip(',;" '))):
            continue
        if not (name.isascii() and name.isdigit() and len(name) < 19):
            raise InputError(
                f"{path}, line {line}: a key has one number on each line, and no header. Mend it."
            )
        # The households' keys count within the village, where the survey puts the village's number in front.
        within = options["level"] == "households" and int(name) < 1000
        name = str(int(name) + 1000 * int(village) * within)
        if ids.setdefault(name, line) != line:
            raise InputError(
                f"{path}, line {line}: the id '{name}' is repeated from line {ids[name]}. Mend it."
            )
    return list(ids)


def _links(key: Path, size: int, matrices: list[Path], options: Options, log: ReadLog) -> np.ndarray:
    """The union of the relations, each link once with its smaller end first."""
    pairs = []
    for path in matrices:
        matrix = read_matrix(path, False, options, log)
        if matrix.size != size:
            raise InputError(
                f"{path} has {matrix.size} rows, but {key} has {size}. Check that they belong together."
            )
        if len(matrix.unknown):
            row, column = matrix.unknown[0] + 1
            raise InputError(
                f"{path} has no value in row {row}, column {column}. Get a fresh copy of the file."
            )
        distinct, ways = np.unique(np.sort(matrix.links, axis=1), axis=0, return_counts=True)
        if one_way := int(((ways == 1) & (distinct[:, 0] != distinct[:, 1])).sum()):
            log.note(f"{path.name} is not symmetric: {one_way:,} link(s) that stand in it once were kept.")
        pairs.append(distinct)
    return np.unique(np.concatenate(pairs), axis=0)


def _pairs(
    network: Network, ids: list[str], files: VillageFiles, options: Options, log: ReadLog
) -> dict[str, sparse.csr_array]:
    """The relations under `pair_relations`, as 1 for their pairs. `ids` are in the order of the key."""
    pairs, people = {}, network.nodes["id"]
    for name in options.get("pair_relations", []):
        if name in files.pairs:
            links = _links(
                files.villages[network.name][0], len(ids), [files.pairs[name][network.name]], options, log
            )
            ends = pd.Index(people).get_indexer(ids)[links]
            one_way = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (len(ids),) * 2)
            pairs[name] = one_way + one_way.T
        elif options["level"] == "people":
            households = pd.factorize(people.str[:-2])[0]
            members = sparse.csr_array((np.ones(len(ids)), (np.arange(len(ids)), households)))
            pairs[name] = members @ members.T
        else:
            raise InputError(
                f"pair_relations: {SAME_HOUSEHOLD} needs `level: people`. Remove one of the two."
            )
    return pairs


def read(options: Options, log: ReadLog) -> list[Network]:
    files = village_files(options)
    survey = _survey(files.survey, options, log)
    census = None
    if files.census:
        census = _answers(read_sheet(files.census, ["hhid"], options, log, key=None), "hhid", options)
    # A person's id is the village's number, three digits for the household, and two for the person.
    homes = np.array([name[:-5] for name in survey.index], object)
    networks = []
    for village, (key, matrices) in files.villages.items():
        ids = _key(key, village, options, log)
        if options["level"] == "people":
            answers = _once_each(survey[survey.index.isin(ids) | (homes == village)], village, log)
        else:
            answers = _by_household(_once_each(survey[homes == village], village, log))
        log.drop(village, "row of the survey that is not in the key", (~answers.index.isin(ids)).sum())
        people = answers.reindex(ids)
        people.insert(
            0, "surveyed", pd.Series(np.where(people.index.isin(answers.index), "yes", "no"), ids, TEXT)
        )
        if census is not None:
            own = _once_each(census[census.index.isin(ids)], village, log)
            people = people.join(own.drop(columns=people.columns, errors="ignore"))
        people = people.rename_axis("id").reset_index().assign(network=village)
        (network,) = assemble(people, _links(key, len(ids), matrices, options, log), log)
        networks.append(replace(network, directed=False, pairs=_pairs(network, ids, files, options, log)))
    return networks
