import re
from importlib import import_module
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import netform
from docs.pages import PAGES, blocks, prose, quoted, rows, text_of
from netform.cli.starter import TRUTH, write_starter
from netform.families.potential.model import model_terms
from netform.families.store import save_fit

PYTHON = "docs/python.md"


def listed_names():
    table = rows(text_of(PYTHON).split("## Further names")[1])[1:]
    further = {(*quoted(module), name) for module, names, _ in table for name in quoted(names)}
    return further | {("netform", name) for name in netform.__all__}


def test_the_listed_names_exist():
    for module, name in listed_names():
        assert hasattr(import_module(module), name), (module, name)
    assert set(netform.__all__) <= set(re.findall(r"\w+", " ".join(quoted(prose(PYTHON)))))


def test_no_page_shows_a_name_that_is_not_listed():
    text = "\n".join(map(text_of, PAGES))
    shown = set(re.findall(r"(?<![\w/.-])netform(?:\.[A-Za-z_]\w*)+", text))
    shown |= {".".join(found) for found in re.findall(r"from (netform[\w.]*) import (\w+)", text)}
    listed = [f"{module}.{name}." for module, name in listed_names()]
    assert {name for name in shown if not any(known.startswith(f"{name}.") for known in listed)} == set()


def test_the_python_examples_run_on_the_starter_study(tmp_path, monkeypatch):
    write_starter(tmp_path)
    monkeypatch.chdir(tmp_path)
    fitting, using, reading = blocks(PYTHON, "python")
    names = {}
    exec(fitting, names)
    fit = names["fit"]
    assert fit.status == "ok"
    assert (abs(fit.estimates["estimate"] - list(TRUTH.values())) < 4 * fit.estimates["std_error"]).all()
    exec(using, names)
    assert set(names["outcomes"]["scenario"]) == {"baseline", "move_girls"}
    save_fit(fit, "results/fits/by_school/North")
    exec(reading, names)
    assert np.allclose(pd.read_csv("draws.csv").mean(), fit.estimates["estimate"])


def test_tables_as_r_writes_them_are_read_by_the_guides_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_text('"vertex.names","sex","age"\n"Al","m",13\n"Bo","f",14\n"Cy","f",15\n')
    Path("links.csv").write_text('".tail",".head"\n"Al","Bo"\n"Bo","Al"\n"Bo","Cy"\n')
    Path("unknown.csv").write_text('".tail",".head"\n"Cy","Al"\n')
    Path("matrix.csv").write_text('"","Al","Bo","Cy"\n"Al",0,1,0\n"Bo",1,0,1\n"Cy",NA,0,0\n')
    keys = yaml.safe_load(*blocks("docs/from-ergm.md", "yaml"))["datasets"]["net"]
    for layout in ({"unknown_links": "unknown.csv"}, {"edges": "matrix.csv", "layout": "matrix"}):
        (network,) = netform.read_dataset(**keys | layout).networks
        assert (network.edges.tolist(), network.unknown.tolist()) == ([[0, 1], [1, 0], [1, 2]], [[2, 0]])


def triples(g, closing):
    return sum(g[i, j] * g[j, k] * closing(i, k) for i, j, k in permutations(range(len(g)), 3))


@pytest.mark.parametrize("directed", [True, False])
def test_the_guides_terms_count_what_ergm_defines(directed):
    random = np.random.default_rng(1)
    x, v = random.choice(["a", "b", "c"], 12), random.integers(4, size=12)
    a, b, same = x == "a", x == "b", x[:, None] == x
    links = (random.random((12, 12)) < 0.4) & ~np.eye(12, dtype=bool)
    links = (links if directed else np.triu(links)).astype(int)
    g = links if directed else links + links.T
    sent, received, returned = links.sum(axis=1), links.sum(axis=0), np.triu(g * g.T)
    cycles = triples(g, lambda i, k: g[k, i]) / 3
    defined = {
        "direct:constant": links.sum(),
        "direct:same(x)": links[same].sum(),
        "direct:both(x=a)": a @ links @ a,
        "direct:from(x=a)*to(x=b)": a @ links @ b,
        "direct:differ(x=a)*differ(x=b)": a @ g @ b,
        "direct:from(v)": sent @ v,
        "direct:to(v)": received @ v,
        "direct:from(x=b)": sent @ b,
        "direct:to(x=b)": received @ b,
        "direct:sum(v)": (sent + received) @ v,
        "direct:sum(x=b)": (sent + received) @ b,
        "direct:same_among(x=a|b)": a @ links @ a + b @ links @ b,
        "direct:absdiff(v)": (links * abs(v[:, None] - v)).sum(),
        "direct:diff(v)": (sent - received) @ v,
        "mutual:constant": returned.sum(),
        "mutual:same(x)": returned[same].sum(),
        "mutual:both(x=a)": a @ returned @ a,
        "mutual:sum(x=a)": (returned + returned.T).sum(axis=1) @ a,
        "asymmetric:constant": links.sum() - 2 * returned.sum(),
        "ttriple:constant": triples(g, lambda i, k: g[i, k]),
        "indirect:constant": triples(g, lambda i, k: 1),
        "cycles:constant": cycles,
        "common_friends:constant": cycles + triples(g, lambda i, k: g[i, k]),
        "two_stars:constant": triples(g, lambda i, k: 1) / 2,
        "triangles:constant": cycles / 2,
    }
    nodes = pd.DataFrame({"id": list("ABCDEFGHIJKL"), "x": x, "v": v})
    network = netform.Network("made up", nodes, np.argwhere(links), directed)
    kinds, counted = ("both", "directed" if directed else "undirected"), 0
    for formulas, names, listed, _ in (row for row in rows(text_of("docs/from-ergm.md")) if row[-1] in kinds):
        (listed,) = quoted(listed.replace("\\|", "|"))
        for formula in quoted(formulas):
            (term,) = [
                own for own in model_terms({"formula": formula}, [network]) if own.listed_name == listed
            ]
            assert term.label in quoted(names)
        component, item = listed.removeprefix("decay:").split(":")
        assert term in model_terms({component: [item]})
        if listed in defined:
            counted += 1
            assert netform.statistics(network, {component: [item]})[listed] == pytest.approx(
                defined[listed]
            ), listed
    assert counted >= 10
