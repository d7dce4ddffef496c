"""A configuration file as people save it. Snakemake opens it before the workflow does, and takes strict YAML only."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path

import yaml

from netform.data.read_log import ReadLog
from netform.data.text import read_lines
from netform.errors import InputError
from netform.files import atomic

# Text copied from a page or a word processor has no-break spaces, which YAML takes for letters.
_LAYOUT_SPACES = re.compile(r"^[ \xa0]+|(?<=[:,-])\xa0+|[ \xa0]+(?=#|$)", re.MULTILINE)
_INDENT = re.compile(r"^[ \t]+(?=[^\s#])", re.MULTILINE)
_CURES = {
    "mapping values are not allowed": "Check the indent of this line and the colon of the one above. "
    "Put text that has a colon in quotes.",
    "could not find expected ':'": "Write `key: value`, with a space after the colon.",
    "while parsing a block": "Indent this line like the others of its level.",
    "while parsing a flow": "Close each [ and {, and put commas between their entries.",
    "while scanning a quoted scalar": "Close the quote.",
    "while scanning a double-quoted scalar": "Write a path with / in place of \\, or in single quotes.",
    "found character '`'": "Remove the ` marks, which belong to the page that this was copied from.",
    "expected a single document": "Remove this `---`: a study is one document.",
}


def _decoded(path: Path) -> tuple[str, bool]:
    """The file's text, and whether its encoding had to be assumed."""
    log = ReadLog()
    try:
        lines = read_lines(path, log)
    except InputError as error:
        # The cures for a data file, `encoding` and CSV, do not apply here.
        raise InputError(f"{str(error).rpartition(' Save it')[0]} Save it as plain text, in UTF-8.") from None
    if lines[0].startswith("{\\rtf"):
        raise InputError(f"{path}, line 1: this is rich text. Save it as plain text, in UTF-8.")
    return "\n".join(lines).replace("\ufeff", "").removesuffix("\x1a"), bool(log.notices)


def _indented_with_spaces(text: str, path: Path) -> str:
    """Tabs alone show the levels. Beside spaces they do not, since a tab has no fixed width."""
    indents = list(_INDENT.finditer(text))
    if any(" " in indent[0] for indent in indents):
        line = text.count("\n", 0, next(indent for indent in indents if "\t" in indent[0]).start()) + 1
        raise InputError(f"{path}, line {line}: the file is indented with both tabs and spaces. Use spaces.")
    return _INDENT.sub(lambda indent: "  " * len(indent[0]), text)


def _explained(error: yaml.MarkedYAMLError, path: Path) -> InputError:
    account = ", ".join(filter(None, [error.context, error.problem]))
    cure = next((cure for sign, cure in _CURES.items() if sign in account), "Put the value in quotes.")
    # What was left open is found only further down, so the line where it starts is the one to name.
    left_open = error.context_mark and re.search("flow|scanning", error.context or "")
    mark = error.context_mark if left_open else error.problem_mark
    return InputError(f"{path}, line {mark.line + 1 if mark else 1}: this is not YAML ({account}). {cure}")


def _strict(text: str, path: Path) -> str:
    """`text` with spaces for the tabs that YAML refuses. Those within quotes stay, and so do line numbers."""
    while True:
        try:
            content = yaml.safe_load(text)
        except yaml.MarkedYAMLError as error:
            at = error.problem_mark.index if error.problem_mark else len(text)
            if text[at : at + 1] != "\t":
                raise _explained(error, path) from None
            if _INDENT.match(text, start := text.rfind("\n", 0, at) + 1) and not text[start:at].strip():
                text = _indented_with_spaces(text, path)
            else:
                text = f"{text[:at]} {text[at + 1 :]}"
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise InputError(f"{path}, line {line}: there is a control character. Retype the line.") from None
        except ValueError as error:
            raise InputError(f"{path}: YAML takes a value for a date ({error}). Put it in quotes.") from None
        else:
            if not isinstance(content, dict):
                raise InputError(f"{path}, line 1: a study is made of `key: value` lines, such as `seed: 1`.")
            return text


def readable_file(path: Path, scratch: Path, say: Callable[[str], None]) -> Path:
    """`path` if Snakemake can read it, else a copy under `scratch` that it can. The original never changes."""
    saved, assumed = _decoded(path)
    text = _strict(_LAYOUT_SPACES.sub(lambda spaces: " " * len(spaces[0]), saved), path)
    if re.sub(rb"\r\n?", b"\n", path.read_bytes()).removeprefix("\ufeff".encode()) == text.encode():
        return path
    # Jobs on a cluster open the copy later, so it stays, and a later edit goes to another.
    copy = scratch / "netform" / hashlib.sha256(text.encode()).hexdigest()[:8] / path.name
    with atomic(copy) as new:
        new.write_bytes(text.encode())
    if assumed:
        say(f"{path} is not UTF-8, and was read as Windows-1252. If accents look wrong, save it as UTF-8.")
    say(
        f"Snakemake reads a copy of {path}, in UTF-8 and with plain spaces. Make any changes in {path} itself."
    )
    return copy
