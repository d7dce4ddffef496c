"""The manual's pages, and the pieces of Markdown that the tests read."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.S | re.M)


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return [code for marked, code in _FENCED.findall(text_of(page)) if marked == language]


def prose(page):
    return _FENCED.sub("", text_of(page))


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def rows(text):
    """The cells of each row of the tables in `text`, headers included."""
    lines = [line for line in text.splitlines() if line.startswith("|") and not line.startswith("| ---")]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines]


def anchors(page):
    """As GitHub makes them from headings: lower case, no punctuation, and a hyphen for each space."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
