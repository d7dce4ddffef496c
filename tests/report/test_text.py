import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.families.potential.terms.catalogue import COMPONENTS
from netform.plots.style import panels, plain, rendered, styled
from netform.report.blocks import Table
from netform.report.cells import cells
from netform.report.latex import escaped, latex_table
from netform.report.meanings import description, meaning

TEX = st.text("\\{}$&#^_~%[]*<>|`\n\r input") | st.text()


@given(TEX)
def test_escaped_text_holds_nothing_that_latex_would_act_on(text):
    harmless = r"\\[&%$#_{}]|\\(text[a-z]+|ldots)\{\}|\$(\\[A-Za-z]+|[_^]\d|-)\$|\{[][*]\}"
    assert not re.search(r"[][\\{}$&#^_~%*\n\r]", re.sub(harmless, "", escaped(text)))


@pytest.mark.parametrize(("rows", "environment"), [(2, "tabular"), (100, "longtable")])
def test_a_latex_table_has_a_line_a_row(rows, environment):
    table = Table("t", pd.DataFrame({"a&b": ["x\n&y"] * rows, "β": -1.5}), "50%", digits=1)
    latex = latex_table(table, "t")
    assert rf"\begin{{{environment}}}{{lr}}" in latex and r"\caption{50\%}" in latex
    assert r"a\&b & $\beta$ \\" in latex
    assert latex.count(r"x \&y & $-$1.5 \\" + "\n") == rows


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_tables_of_awkward_names_compile(tmp_path):
    names = ["[a]", "*b", r"\undefined{", "50%_a&b#$^~", "<script>|`", "École β₁ ≤ 2 × 3² – Σ†"]
    rows = pd.DataFrame(dict.fromkeys(names, names))
    tables = [
        Table("short", rows, names[2], doubtful=[True] * len(rows), note=names[3]),
        Table("long", pd.concat([rows] * 10), names[3], note=names[2]),
    ]
    body = "".join(latex_table(table, f"a_b/{table.name}") for table in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text(preamble + body + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]


def test_cells_are_written_for_readers():
    rows = pd.DataFrame(
        {"a": ["007", None], "b": [1204, 0], "c": [-0.0001, np.nan], "d": [True, False], "e": [np.inf, -2.5]}
    )
    written = cells(Table("t", rows, "", {"c": 2}))
    assert written.rows == [("007", "1,204", "0.00", "yes", "∞"), ("–", "0", "–", "no", "−2.500")]
    assert written.numeric == [False, True, True, False, True]


def test_labels_are_neither_formulas_nor_hidden():
    @styled
    def draw():
        figure, (panel,) = panels()
        panel.loglog([1, 100], [1, 100], label=plain("_a\n$\\frac$"))
        return figure, panel, panel.legend()

    figure, panel, legend = draw()
    rendered(figure)
    assert legend.get_texts()[0].get_text().endswith("_a $\\frac$")
    assert "10" in [label.get_text() for label in panel.get_xticklabels()]


@pytest.mark.parametrize(
    ("term", "words"),
    [
        (
            "direct:from(race=white)*to(race=black)",
            "links from people with race white to people with race black",
        ),
        ("mutual:constant", "returned links"),
        ("direct:differ(race=a)*differ(race=b)", "links between race a and b"),
        ("direct:absdiff(grade=2)", "links across a gap in grade of 2"),
        ("direct:same_among(race=a|b)", "links within the same race, if that is a or b"),
        ("esp:1 OSP", "links with exactly 1 friend in common whom both name"),
        ("gwesp:0.7 mutual", "links with friends in common where each names the other"),
        ("ostar:2*network(size)", "stars of 2 links sent in networks of higher size"),
        ("gwesp:0", "links with any friend in common"),
        ("gwidegree:0", "people who receive any link"),
        ("odegree:0", "people who send no link"),
        ("decay:gwesp:estimated", ""),
        ("forbidden:differ(school)", ""),
        ("own:age", ""),
        ("direct:not a covariate", ""),
    ],
)
def test_terms_in_words(term, words):
    assert meaning(term) == words


def test_every_term_of_the_catalogue_has_words_of_its_own():
    items = {None: ["constant"], "count": [2], "decay": [0, 0.7]}
    words = [
        description(f"{name}:{item}") for name, one in COMPONENTS.items() for item in items[one.argument]
    ]
    assert all(words) and len(set(words)) == len(words) and "{" not in "".join(words)
