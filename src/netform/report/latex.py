"""Tables as LaTeX, for the packages booktabs, graphicx and longtable."""

import unicodedata

from netform.report.blocks import Table
from netform.report.cells import cells

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_SYMBOLS = {
    **_GREEK,
    **{letter.upper(): _GREEK[letter].capitalize() for letter in "γδθλξπσφψω"},
    **{"≤": "le", "≥": "ge", "≈": "approx", "≠": "ne", "±": "pm", "×": "times", "∞": "infty", "→": "to"},
    **{"√": "surd", "·": "cdot", "†": "dagger"},
}
_ESCAPES = str.maketrans(
    {
        **{special: "\\" + special for special in "&%$#_{}"},
        **{symbol: f"$\\{name}$" for symbol, name in _SYMBOLS.items()},
        **{low: f"$_{k}$" for k, low in enumerate("₀₁₂₃₄₅₆₇₈₉")},
        **{high: f"$^{k}$" for k, high in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
        # After the end of a row, a bracket or a star would be read as that command's argument.
        **{letter: f"{{{letter}}}" for letter in "[]*"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"},
        **{"−": "$-$", "–": "--", "…": r"\ldots{}"},
    }
)
_NEEDS = r"% Needs \usepackage{booktabs,graphicx,longtable}."
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_ROWS_ON_A_PAGE = 35
_LONGEST_UNBROKEN = 45


def escaped(text: str) -> str:
    """`text` as LaTeX that prints it and does nothing else."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line.translate(_ESCAPES)


def latex_table(table: Table, label: str) -> str:
    """A float, or a table across pages if it is long. Doubtful rows are in italics, with a dagger."""
    text = cells(table)
    widths = [max((len(row[k]) for row in text.rows), default=0) for k in range(len(text.headers))]
    alignment = "".join(
        "r" if numeric else "l" if width <= _LONGEST_UNBROKEN else r"p{0.3\linewidth}"
        for numeric, width in zip(text.numeric, widths, strict=True)
    )
    head = [r"\toprule", " & ".join(map(escaped, text.headers)) + r" \\", r"\midrule"]
    body = []
    for row, doubtful in zip(text.rows, text.doubtful, strict=True):
        parts = [rf"\textit{{{escaped(cell)}}}" if doubtful else escaped(cell) for cell in row]
        parts[0] += r"$^\dagger$" * doubtful
        body.append(" & ".join(parts) + r" \\")
    caption = rf"\caption{{{escaped(table.caption)}}}\label{{tab:{label}}}"
    note = escaped(f"{'† Not to be relied on. ' * any(text.doubtful)}{table.note}".strip())
    notes = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {note}}}"] if note else []
    if len(body) > _ROWS_ON_A_PAGE:
        opening = [r"\begingroup\scriptsize\tabcolsep=3pt", rf"\begin{{longtable}}{{{alignment}}}"]
        head = [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        closing = [r"\end{longtable}", *notes, r"\endgroup"]
    else:
        opening = [r"\begin{table}\centering\small", caption, r"\smallskip", _SHRINK_TO_FIT]
        head = [rf"\begin{{tabular}}{{{alignment}}}", *head]
        closing = [r"\end{tabular}}", *notes, r"\end{table}"]
    return "\n".join([_NEEDS, *opening, *head, *body, r"\bottomrule", *closing, ""])
