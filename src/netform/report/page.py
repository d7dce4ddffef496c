"""Writing the page, and beside it each figure as PDF and PNG and each table as LaTeX."""

import base64
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from netform.files import atomic, staged
from netform.plots.style import mark_simulated, rendered
from netform.report import opening
from netform.report.blocks import Block, Figure, Finding, Folded, Notice, Table
from netform.report.cells import cells
from netform.report.latex import latex_table
from netform.report.results import Results
from netform.report.sections import Section, sections

#: The page shows no more rows of a table; its LaTeX file has them all.
MOST_ROWS = 3_000

#: What the template gets for a block or a section.
View = dict[str, Any]


def _embedded(png: bytes) -> View:
    """An image for the page, in 256 colours, which makes it a third of the size."""
    image, packed = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    # Quantising greys the background a little, which would show against the page.
    image.putpalette([255 if shade > 250 else shade for shade in image.getpalette() or ()])
    image.save(packed, "png")
    return {
        "data": base64.b64encode(packed.getvalue()).decode(),
        "width": image.width,
        "height": image.height,
    }


@dataclass
class _Writer:
    """Turns sections into what the template shows, numbering and saving their figures and tables."""

    folder: Path
    counts: Counter[str] = field(default_factory=Counter)
    taken: set[str] = field(default_factory=set)

    def _unique(self, name: str, prefix: str = "") -> str:
        """A name that no other file has, and that is safe in a path, an address and LaTeX."""
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        unique = stem = prefix + (re.sub(r"[^\w-]+", "_", letters)[:60].strip("_-") or "unnamed")
        copies = 1
        while unique.lower() in self.taken:
            copies += 1
            unique = f"{stem}-{copies}"
        self.taken.add(unique.lower())
        return unique

    def _save(self, path: str, content: bytes) -> None:
        with atomic(self.folder / path) as scratch:
            scratch.write_bytes(content)

    def _exhibit(self, block: Figure | Table, key: str, simulated: bool) -> View:
        kind = type(block).__name__
        self.counts[kind] += 1
        block = replace(block, caption=block.caption + " Simulated data." * simulated)
        stem = self._unique(block.name, f"{kind.lower()}s/{key}/")
        view = {"kind": kind, "block": block, "number": self.counts[kind], "stem": stem}
        if isinstance(block, Table):
            self._save(f"{stem}.tex", latex_table(block, stem.removeprefix("tables/")).encode())
            return view | {"cells": cells(block)}
        if simulated:
            mark_simulated(block.figure)
        png, pdf = rendered(block.figure)
        self._save(f"{stem}.png", png)
        self._save(f"{stem}.pdf", pdf)
        # Only the caption is kept, so that the figure's memory is freed.
        return view | {"block": {"caption": block.caption}, "image": _embedded(png)}

    def _views(self, blocks: Sequence[Block], key: str, simulated: bool) -> list[View]:
        views = []
        for block in blocks:
            if isinstance(block, Figure | Table):
                views.append(self._exhibit(block, key, simulated))
            elif isinstance(block, Folded):
                views.append(
                    {
                        "kind": "Folded",
                        "title": block.title,
                        "views": self._views(block.blocks, key, simulated),
                    }
                )
            elif not isinstance(block, Finding | Notice):
                views.append({"kind": type(block).__name__, "block": block})
        return views

    def section(self, section: Section) -> View:
        key = self._unique(section.name, f"{section.stem or section.kind.lower()}-")
        return {
            "key": key,
            "kind": section.kind,
            "name": section.name,
            "simulated": section.simulated,
            "findings": opening.findings(section.blocks),
            "warnings": opening.notices(section.blocks, "warning"),
            "notes": opening.notices(section.blocks, "note"),
            "views": self._views(section.blocks, key, section.simulated),
        }


def write_page(title: str, parts: Iterable[Section], folder: str | Path) -> Path:
    """Write `report.html`, `figures/` and `tables/` in `folder`, and return the page's path."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with staged(folder) as scratch:
        for files in ("figures", "tables"):
            (scratch / files).mkdir()
        writer = _Writer(scratch)
        views = [writer.section(part) for part in parts]
        page = environment.get_template("page.html").render(title=title, sections=views, most_rows=MOST_ROWS)
        with atomic(scratch / "report.html") as new:
            new.write_text(page, encoding="utf-8")
    return Path(folder, "report.html")


def write_report(results: Results, folder: str | Path = "reports") -> Path:
    """The whole report of a finished run."""
    return write_page(results.config["report"]["title"], sections(results), folder)
