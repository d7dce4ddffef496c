"""The look that all figures share, and labels in which users' text stays text.

Decorate a function that draws with `@styled`, and start its figure with `panels`. In this style `$` is a
dollar sign and never starts a formula; write Greek letters as they are.
"""

import io
import math
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY, FAINT = "#1F2933", "#8A939C", "#E3E7EB"
#: The same colour means the same in every figure.
ESTIMATE, TRUTH, DOUBTFUL = BLUE, RED, GREY
#: Inches across the page's column.
WIDTH = 9.0
DOTS_PER_INCH = 160

_STYLE: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK,
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    # A fixed height spares matplotlib a search for it, which is a third of the cost of a panel.
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "figure.constrained_layout.w_pad": 0.1,
    "figure.constrained_layout.h_pad": 0.08,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in (("color", GREY), ("labelcolor", INK))},
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run `draw` in netform's style, leaving the caller's matplotlib settings as they were."""

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # A name in a script that the font lacks shows as boxes here, and in full in the tables.
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            return draw(*args, **kwargs)

    return in_style


def plain(text: object, longest: int = 40) -> str:
    """A user's name as a label: on one line, not too long, and not hidden from a legend by a leading `_`."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(line) > longest:
        line = line[: longest - 1] + "…"
    return "\N{ZERO WIDTH SPACE}" + line if line.startswith("_") else line


@styled
def panels(
    count: int = 1, columns: int = 4, height: float = 2.4, width: float = WIDTH, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `height` inches tall. `shared` goes to `subplots`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, rows * height + 0.4), dpi=DOTS_PER_INCH, layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **shared)))
    for spare in axes[count:]:
        spare.remove()
    for last in axes[max(count - columns, 0) : count]:
        last.tick_params(labelbottom=True)
    return figure, axes[:count]


@styled
def mark_simulated(figure: Figure) -> None:
    """Say on the figure itself that its data are simulated, so that the label travels with the file."""
    height = figure.get_figheight()
    strip = 0.18 / height
    if (layout := figure.get_layout_engine()) is not None:
        layout.set(rect=(0, strip, 1, 1 - strip))  # type: ignore[call-arg]
    figure.text(0.995, 0.04 / height, "Simulated data", ha="right", va="bottom", size=8, style="italic")


@styled
def rendered(figure: Figure) -> tuple[bytes, bytes]:
    """The figure as PNG and as PDF, with no date in either."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        # The usual labels of a logarithmic axis are formulas.
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if isinstance(axis.get_minor_formatter(), LogFormatter):
            axis.set_minor_formatter(NullFormatter())
    png, pdf = io.BytesIO(), io.BytesIO()
    # Left to `savefig`, the layout would cost each format a drawing of its own.
    if (layout := figure.get_layout_engine()) is not None:
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=DOTS_PER_INCH, pil_kwargs={"compress_level": 3})
    figure.savefig(pdf, format="pdf", dpi=DOTS_PER_INCH, metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()
