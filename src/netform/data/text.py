"""Text files as people save them: their encoding, their separator and their quotes."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from netform.data.read_log import ReadLog
from netform.errors import InputError

#: A row's number in its file, and its cells.
Row = tuple[int, list[str]]

#: The rarer a character is within cells, the earlier it is tried as their separator.
SEPARATORS = "\t;|, "

# UTF-32 comes first, as its mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Byte-order marks of joined files, zero-width spaces, marks of direction, and the DOS end of file.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
# Word processors curl apostrophes, and East Asian keyboards type letters and digits at full width.
_RETYPED = {ord("’"): "'"} | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}
_PLAIN = _INVISIBLE | _RETYPED
_SAVE_AGAIN = "Save it as UTF-8, or name its encoding in the dataset, as in `encoding: cp1251`."


def clean(cell: str) -> str:
    """A cell without stray spaces or invisible marks, and with one spelling of each character."""
    if cell.isascii() and cell.isprintable() and " " not in cell:
        return cell
    return " ".join(unicodedata.normalize("NFC", cell.translate(_PLAIN)).split())


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"encoding: '{encoding}' is not known. Use a name such as cp1252 or gbk.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not {encoding} text. {_SAVE_AGAIN}") from None


def _western(data: bytes, path: Path, log: ReadLog) -> str:
    """The commonest code page, unless the file cannot be in it: Western words have few accents in a row."""
    if foreign := re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]", data):
        line = data.count(b"\n", 0, foreign.start()) + 1
        raise InputError(
            f"{path}, line {line}: the file is not UTF-8, and its encoding cannot be told. {_SAVE_AGAIN}"
        )
    log.note(
        f"{path.name} is not UTF-8, and was read as Windows-1252. If accented letters look wrong, "
        "set the dataset's `encoding`."
    )
    return data.decode("cp1252")


def read_lines(path: Path, log: ReadLog, encoding: str | None = None) -> list[str]:
    """A file's lines. `encoding` is for a file that neither marks its own nor is UTF-8."""
    data = path.read_bytes()
    if marked := _marked_encoding(data):
        text = _decoded(data, marked, path)
    elif b"\0" in data:
        text = "\0"
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = _decoded(data, encoding, path) if encoding else _western(data, path, log)
    if "\0" in text:
        raise InputError(f"{path} is not text, nor another format that netform reads. Save it as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def split_rows(lines: list[str], separator: str, path: Path) -> Iterator[Row]:
    """The rows of delimited text, each with the line it starts on."""
    ending = (f"{line.strip() if separator == ' ' else line}\n" for line in lines)
    reader = csv.reader(ending, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                # A stray quote would swallow the rows below it, so such a cell must be well formed.
                spanned = "\n".join(lines[start : reader.line_num])
                list(csv.reader([spanned], delimiter=separator, skipinitialspace=True, strict=True))
            yield start + 1, cells
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f'{path}, line {start + 1}: a cell runs on without end, most likely after a quote (") that is '
            "not closed. Close or remove it."
        ) from None
