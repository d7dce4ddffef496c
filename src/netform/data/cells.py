"""What the text in a table means: missing, a number, or a level."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial
from itertools import chain, filterfalse
from pathlib import Path
from typing import NoReturn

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
_TRUTHS = {"true": 1.0, "yes": 1.0, "x": 1.0, "false": 0.0, "no": 0.0}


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


def _shown_marks(columns: Iterable[Iterable[str]]) -> set[str]:
    """The decimal marks that some column leaves no doubt about."""
    return {mark for marks in map(_fitting_marks, columns) if len(marks) == 1 for mark in marks}


def _note_commas(sheet: Sheet, name: str, mark: str | None, options: Options, log: ReadLog) -> None:
    if mark == "," and sheet.separator != ";" and "decimal" not in options:
        log.note(f"In {Path(sheet.place).name}, the commas in '{name}' were read as decimal marks.")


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
    shown = cache(partial(_shown_marks, present.values()))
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
            else:
                _note_commas(sheet, name, mark, options, log)
        values = pd.Series(per_value(sheet.cells[name], meaning.get), dtype=object)
        columns[name] = values.where(values.notna(), np.nan).astype(kind)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(sheet.cells)))


def _refuse_text(sheet: Sheet, column: str, texts: list[str], options: Options) -> NoReturn:
    marks = options.get("decimal", ".,")
    wrong = min(([text for text in texts if number(text, mark) is None] for mark in marks), key=len)
    text = next((text for text in wrong if not _fitting_marks([text])), wrong[0])
    overflows = any(number(text, mark) is None for mark in _fitting_marks([text]))
    code = ", or list it under `missing`" * ("missing" in options)
    if re.fullmatch(r"[-+−]?(inf(inity)?|∞)", text, re.I) or overflows:
        trouble = f"is infinite. Put a finite number in its place, or leave it blank{code}."
    elif _fitting_marks([text]):
        trouble = "has another decimal mark than the rest, or than `decimal` says. Use one mark throughout."
    else:
        trouble = f"is not a number. Mend it{code}. For levels, make a covariate of 0 and 1 for each."
    raise InputError(
        f"{sheet.where(int((sheet.cells[column] == text).argmax()))}: '{text}' in '{column}' {trouble}"
    )


def holds_only_text(sheet: Sheet, column: str, options: Options) -> bool:
    """Whether a column has answers, and none of them is a number or a truth value."""
    answers = filterfalse(missing_test(options, column), sheet.cells[column].to_numpy())
    first = next(answers, None)
    return first is not None and not any(
        text.casefold() in _TRUTHS or _fitting_marks([text]) for text in chain([first], answers)
    )


def number_columns(
    sheet: Sheet, columns: Mapping[str, str], options: Options, log: ReadLog
) -> dict[str, np.ndarray]:
    """By name, columns that must hold numbers or truth values, with NaN where missing."""
    for_all, usual = isinstance(options.get("missing", []), list), missing_test({**options, "missing": []})
    found, present = {}, {}
    for name, column in columns.items():
        codes, texts = pd.factorize(sheet.cells[column].to_numpy(object))
        is_missing = missing_link_test(options) if for_all else missing_test(options, name)
        missing = np.fromiter(map(is_missing, texts), bool, len(texts))
        if for_all and not all(map(usual, texts[missing])):
            log.note(
                f"Some values of '{name}' are among the codes under `missing`, and were read as missing. "
                "If they are real, give the codes by column, as in `missing: {age: [99]}`."
            )
        numbers = np.full(len(texts), np.nan)
        words = ~missing & np.fromiter(map(str.isalpha, texts), bool, len(texts))
        numbers[words] = [_TRUTHS.get(text.casefold(), np.nan) for text in texts[words]]
        pending = ~missing & np.isnan(numbers)
        found[name], present[name] = (codes, numbers, pending), texts[pending].tolist()
    shown = cache(partial(_shown_marks, present.values()))
    for name, (_, numbers, pending) in found.items():
        column, written = columns[name], present[name]
        mark = options.get("decimal") or _decimal_mark(sheet, column, written, shown)
        if mark is None or ("decimal" in options and mark not in _fitting_marks(written)):
            _refuse_text(sheet, column, written, options)
        # What `number` does, to millions of texts at once.
        plain = "\n".join(written).translate(str.maketrans(f"{mark}−", ".-", " '" + ".,".replace(mark, "")))
        numbers[pending] = np.fromiter(map(float, plain.split()), float, len(written))
        if np.isinf(numbers).any():
            _refuse_text(sheet, column, written, options)
        _note_commas(sheet, column, mark, options, log)
    return {name: numbers[codes] for name, (codes, numbers, _) in found.items()}


def variables_of(table: pd.DataFrame, row: int | None) -> dict[str, float | str]:
    """A row of typed columns as a network's variables, all missing if it has no row."""
    values = {str(name): math.nan if row is None else table[name].iloc[row] for name in table}
    return {name: value if isinstance(value, str) else float(value) for name, value in values.items()}
