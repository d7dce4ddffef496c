"""The restricted Add Health In-School files: the questionnaire, and the friends that each one names."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.assemble import assemble
from netform.data.cells import MISSING
from netform.data.ids import loose_id, plain_id
from netform.data.levels import label
from netform.data.locate import Options, inschool_files
from netform.data.network import Network
from netform.data.read_log import TEXT, ReadLog
from netform.data.roster import BLANK, UNLISTED, Roster, people_in
from netform.data.sheets import Sheet, folded, per_value, read_sheet
from netform.errors import InputError, listing


def _read(path: Path, needed: list[str], options: Options, log: ReadLog) -> Sheet:
    # The questionnaire has hundreds of columns, and the codes are wanted, not their labels.
    wanted = set(map(folded, needed))
    return read_sheet(
        path, needed, {**options, "value_labels": False}, log, keep=lambda name: folded(name) in wanted
    )


def _codes(sheet: Sheet, column: str) -> pd.Series:
    """A column of codes, each spelt one way, with "" where it is missing."""
    return pd.Series(per_value(sheet.column(column), lambda text: "" if text in MISSING else loose_id(text)))


def _spelt(codes: list[object]) -> list[str]:
    return [loose_id(label(code)) for code in codes]


def _refuse_repeats(sheet: Sheet, column: str, values: pd.Series) -> None:
    if (twice := (values.duplicated() & (values != "")).to_numpy()).any():
        row = int(twice.argmax())
        raise InputError(
            f"{sheet.where(row)}: the {column} '{values.iloc[row]}' is repeated. Keep one row for it."
        )


def _questionnaires(sheet: Sheet, options: Options) -> pd.Series:
    """The id of each row's questionnaire, or "" where it has none."""
    column = options["columns"]["questionnaire"]
    ids = _codes(sheet, column)
    ids = ids.mask(ids.isin(_spelt(options["codes"]["no_questionnaire"])), "")
    _refuse_repeats(sheet, column, ids)
    return ids


def _decoded(sheet: Sheet, name: str, meanings: dict[str, object], options: Options) -> pd.Series:
    column = options["columns"][name]
    codes = _codes(sheet, column)
    known = [*meanings, *_spelt(options["codes"][f"unusable_{name}"])]
    if (wrong := ~codes.isin([*known, ""]).to_numpy()).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{sheet.where(row)}: {column} is '{codes.iloc[row]}', but the codes of "
            f"{name} are {listing(known)}. Mend it, or give this file's codes under `codes`."
        )
    return codes.map(meanings)


def _race(sheet: Sheet, options: Options, log: ReadLog) -> pd.Series:
    def marked(columns: list[str]) -> np.ndarray:
        return np.any(
            [_codes(sheet, name).isin(_spelt([options["codes"]["marked"]])) for name in columns], axis=0
        )

    flags = pd.DataFrame({level: marked(columns) for level, columns in options["columns"]["races"].items()})
    hispanic, count = marked([options["columns"]["hispanic"]]), flags.sum(axis=1)
    if several := int(((count > 1) & ~hispanic).sum()):
        log.note(
            f"{several:,} student(s) marked several races, and have the race '{options['several_races']}'."
        )
    race = flags.idxmax(axis=1).astype(object).where(count > 0).mask(count > 1, options["several_races"])
    return race.mask(hispanic, "hispanic").astype(TEXT)


def _students(sheet: Sheet, options: Options, log: ReadLog) -> tuple[pd.DataFrame, pd.Series]:
    """The students who have an id and a school, and the id of each one's questionnaire."""
    columns, codes = options["columns"], options["codes"]
    schools, ids = _codes(sheet, columns["school"]), _codes(sheet, columns["id"])
    _refuse_repeats(
        sheet, columns["id"], pd.Series(per_value(sheet.column(columns["id"]), plain_id)).mask(ids == "", "")
    )
    # A school keeps its zeros in front, if any of its rows has them.
    written = sorted(sheet.column(columns["school"]).unique(), key=lambda text: (len(plain_id(text)), text))
    names = schools.map({loose_id(text): plain_id(text) for text in written} | {"": "unknown"}).to_numpy(
        object
    )
    log.drop_each(names[ids == ""], "student without an id")
    log.drop_each(names[(ids != "") & (schools == "")], "student without a school")
    keep = ((ids != "") & (schools != "")).to_numpy()
    sheet = replace(sheet, cells=sheet.cells[keep])
    extra = {sheet.find(name) for name in options["attributes"]}
    ids = per_value(sheet.column(columns["id"]), plain_id)
    people = people_in(
        sheet, ids, names[keep], [name for name in sheet.cells if name not in extra], options, log
    )
    sexes = dict(zip(_spelt([codes["male"], codes["female"]]), ("male", "female"), strict=True))
    grades = dict(zip(_spelt(codes["grades"]), codes["grades"], strict=True))
    derived = {
        "sex": _decoded(sheet, "sex", {**sexes}, options).astype(TEXT),
        "race": _race(sheet, options, log),
        "grade": _decoded(sheet, "grade", grades, options).astype(float),
    }
    if taken := [name for name in people if name.casefold() in (*derived, "responded")]:
        raise InputError(f"attributes: netform makes '{taken[0]}' itself. Remove it from the list.")
    return people.assign(**derived), _questionnaires(sheet, options)


def _nominations(
    friends: Sheet, senders: np.ndarray, roster: Roster, options: Options, log: ReadLog
) -> np.ndarray:
    links = []
    for column in options["columns"]["nominations"]:
        targets = roster.find(friends, column, None)
        nobody = _codes(friends, column).isin(_spelt(options["codes"]["nobody"])).to_numpy()
        known = senders >= 0
        for reason, lost in {
            "nomination by someone who is not among the students": ~known & (targets != BLANK),
            "nomination of someone not on the roster": known & nobody,
            "nomination of someone who is not among the students": known & ~nobody & (targets == UNLISTED),
        }.items():
            log.drop_each(roster.home_of(np.where(known, senders, targets)[lost], None), reason)
        links.append(np.column_stack([senders, targets])[known & ~nobody & (targets >= 0)])
    return np.concatenate(links)


def read(options: Options, log: ReadLog) -> list[Network]:
    columns = options["columns"]
    answers_file, friends_file = inschool_files(options)
    needed = [columns[name] for name in ("questionnaire", "id", "school", "sex", "grade", "hispanic")]
    needed += [name for names in columns["races"].values() for name in names]
    answers = _read(answers_file, [*needed, *options["attributes"]], options, log)
    log.columns += options["attributes"]
    friends = _read(friends_file, [columns["questionnaire"], *columns["nominations"]], options, log)
    people, questionnaires = _students(answers, options, log)
    owners = {name: position for position, name in enumerate(questionnaires) if name}
    senders = np.array([owners.get(name, -1) for name in _questionnaires(friends, options)], np.int64)
    responded = np.isin(np.arange(len(people)), senders)
    people["responded"] = pd.Series(np.where(responded, "yes", "no"), dtype=TEXT)
    if not responded.all() and "nonrespondents" not in options:
        log.note(
            f"{(~responded).sum():,} student(s) have no row in {friends_file.name}, and count as "
            "naming nobody. To make their links unknown, add `nonrespondents: {responded: no}`."
        )
    roster = Roster(people, answers.place, {}, log)
    return assemble(people, _nominations(friends, senders, roster, options, log), log)
