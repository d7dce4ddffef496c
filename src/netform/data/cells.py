"""What the text in a table means: missing, a number, or a level."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.ids import plain_id
from netform.data.levels import label
from netform.data.locate import Options
from netform.data.read_log import TEXT, ReadLog
from netform.data.sheets import Sheet, folded, per_value
from netform.data.text import clean
from netform.errors import InputError, suggestion

#: How R, Stata, SAS, pandas, databases and spreadsheets write a missing value. "Na" and "Nan" are names.
MISSING = frozenset(
    [
        "",
        ".",
        "NA",
        "na",
        "N/A",
        "n/a",
        "NaN",
        "nan",
        "<NA>",
        "NULL",
        "null",
        "#N/A",
        "#NULL!",
        "#DIV/0!",
        "#VALUE!",
    ]
    + [f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(text: str, decimal: str) -> float | None:
    """The number that `text` is with that decimal mark, or None. Digits may be grouped in threes."""
    if not _NUMBERS[decimal].fullmatch(text):
        return None
    digits = re.sub(rf"[^-+0-9eE{decimal}]", "", text.replace("−", "-")).replace(",", ".")
    value = float(digits)
    # A code of many digits would lose its last ones.
    return value if math.isfinite(value) and (abs(value) < 2**53 or not digits.isdigit()) else None


def is_link(text: str) -> bool | None:
    """Whether a weight or a matrix's cell says that there is a link, or None if it makes no sense as one."""
    # Only the sign matters, and it is the same under either decimal mark.
    values = (number(text, "."), number(text, ","), {"true": 1, "false": 0, "x": 1}.get(text.casefold()))
    value = next((value for value in values if value is not None), -1)
    return None if value < 0 else value > 0


def missing_link_test(options: Options, column: str = "") -> Callable[[str], bool]:
    """As `missing_test`, for weights and matrices, where 0 and 1 are answers whatever they are elsewhere."""
    is_missing = missing_test(options, column)
    return lambda text: is_missing(text) and plain_id(text) not in ("0", "1")


def refuse_unknown_columns(options: Options, columns: Collection[str]) -> None:
    """Refuse a misspelt column under `text` or `missing`, which would otherwise have no effect."""
    for key in ("text", "missing"):
        names = options.get(key, [])
        for name in names if key == "text" or not isinstance(names, list) else []:
            if folded(name) not in map(folded, columns):
                raise InputError(f"{key}: there is no column '{name}'. {suggestion(name, columns)}")


def missing_test(options: Options, column: str = "") -> Callable[[str], bool]:
    """Whether a cell of that column is missing, by the usual spellings and the dataset's own codes."""
    codes = options.get("missing", [])
    if not isinstance(codes, list):
        codes = next((own for name, own in codes.items() if folded(name) == folded(column)), [])
    own = {plain_id(folded(label(code))) for code in codes}
    usual = MISSING - {clean(text) for text in options.get("not_missing", [])} | {""}
    return lambda text: text in usual or (bool(own) and plain_id(text.casefold()) in own)


def _fitting_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks under which all the texts are numbers."""
    texts = list(texts)
    return {mark for mark, pattern in _NUMBERS.items() if all(map(pattern.fullmatch, texts))}


def _decimal_mark(sheet: Sheet, name: str, texts: list[str], shown: Callable[[], set[str]]) -> str | None:
    """The column's own evidence decides, then that of the other columns, then the separator's convention."""
    marks = _fitting_marks(texts)
    if len(marks) < 2:
        return next(iter(marks), None)
    doubtful = next((text for text in texts if number(text, ".") != number(text, ",")), None)
    if doubtful is None or (sheet.separator is None and "," not in doubtful):
        return "."
    if sheet.separator is not None and len(shown()) == 1:
        return next(iter(shown()))
    usual = "," if sheet.separator == ";" else "."
    if usual in doubtful:
        return usual
    raise InputError(
        f"{sheet.where(int((sheet.cells[name] == doubtful).argmax()))}: '{doubtful}' in '{name}' could be "
        f"{number(doubtful, '.'):g} or {number(doubtful, ','):g}. "
        'Say which, with `decimal: "."` or `decimal: ","`.'
    )


def one_spelling(counts: Counter[str]) -> dict[str, str]:
    """The spelling to keep of each text: in lower case if all occur so, and else its commonest one."""
    spellings: dict[str, list[str]] = {}
    for text in sorted(counts, key=lambda text: (counts[text], text), reverse=True):
        spellings.setdefault(text.casefold(), []).append(text)
    lower = all(text.lower() in counts for text in counts)
    return {text: text.lower() if lower else spellings[text.casefold()][0] for text in counts}


def _levels(sheet: Sheet, name: str, texts: list[str], log: ReadLog) -> dict[str, str]:
    counts = Counter(sheet.cells[name].tolist())
    spelling = one_spelling(Counter({text: counts[text] for text in texts}))
    file = Path(sheet.place).name
    if len(set(spelling.values())) < len(spelling):
        log.note(f"In {file}, levels of '{name}' that differ only in letter case were read as one.")
    words = [text for text in texts if not _fitting_marks([text])]
    if 2 * len(words) < len(texts) or 5 * sum(counts[w] for w in words) <= sum(counts[t] for t in texts):
        odd = sheet.cells.index[sheet.cells[name].isin(words or texts).argmax()]
        log.note(
            f"In {file}, '{name}' was read as text, since its cells are not all numbers of one style (see "
            f"{sheet.unit} {odd}). If it holds numbers, mend it, or list its codes under `missing`."
        )
    return spelling


def typed_columns(sheet: Sheet, names: Collection[str], options: Options, log: ReadLog) -> pd.DataFrame:
    """Those columns as numbers where every cell is one, and else as text, with NaN where missing."""
    present = {}
    for name in names:
        is_missing = missing_test(options, name)
        present[name] = [text for text in sheet.cells[name].unique().tolist() if not is_missing(text)]

    @cache
    def shown() -> set[str]:
        return {mark for marks in map(_fitting_marks, present.values()) if len(marks) == 1 for mark in marks}

    as_text = {folded(name) for name in options.get("text", [])}
    columns = {}
    for name, texts in present.items():
        meaning: dict
        if name.casefold() in as_text:
            meaning, kind = {text: text for text in texts}, TEXT
        else:
            mark = options.get("decimal") or _decimal_mark(sheet, name, texts, shown)
            meaning, kind = (
                {text: number(text, mark) for text in texts} if mark else {"": None},
                np.dtype(float),
            )
            if None in meaning.values():
                meaning, kind = _levels(sheet, name, texts, log), TEXT
            elif mark == "," and sheet.separator != ";" and "decimal" not in options:
                log.note(f"In {Path(sheet.place).name}, the commas in '{name}' were read as decimal marks.")
        values = pd.Series(per_value(sheet.cells[name], meaning.get), dtype=object)
        columns[name] = values.where(values.notna(), np.nan).astype(kind)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(sheet.cells)))


def variables_of(table: pd.DataFrame, row: int | None) -> dict[str, float | str]:
    """A row of typed columns as a network's variables, all missing if it has no row."""
    values = {str(name): math.nan if row is None else table[name].iloc[row] for name in table}
    return {name: value if isinstance(value, str) else float(value) for name, value in values.items()}
