"""The terms, names and statistics that a formula stands for."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy import sparse

import netform
from netform import InputError
from netform.config.study import checked_model
from netform.families.potential.model import model_terms
from potential.enumeration import adjacency
from potential.formulas import linked, names_of, statistics_of, terms_of


def test_the_published_names_rows_and_statistics_come_out(shared):
    cases = json.loads((shared / "reference/published.json").read_text(encoding="utf-8"))
    with pytest.raises(InputError, match=r"term N\. .*network-level covariate"):
        checked_model({"formula": cases.pop("goey_weekday")["formula"]})
    assert len(cases) == 25
    for name, case in cases.items():
        files = {
            table: shared / "data/classic" / case["dataset"] / f"{table}.csv" for table in ("nodes", "edges")
        }
        (network,) = netform.read_dataset(format="table", directed=case["directed"], **files).networks
        if name == "samplk_missing":
            network = network.with_edges(network.edges[~np.isin(network.edges[:, 0], [0, 6])])
        model = {
            "formula": case["formula"],
            "constraints": case.get("constraints"),
            "offsets": case.get("offset"),
        }
        rows = case.get("coefficients") or case.get("mple") or case["observed"]
        assert names_of(model, network) == list(rows), name
        if "observed" in case:
            found = statistics_of(model, network)
            assert list(found) == list(case["observed"]), name
            assert found == pytest.approx(case["observed"], rel=1e-10), name


def test_the_other_terms_count_what_ergm_defines():
    network = linked()
    distance = np.random.default_rng(1).random((15, 15)) * (1 - np.eye(15))
    network = replace(network, pairs={"distance": sparse.csr_array(distance)})
    g, (race, sex, grade) = adjacency(network), (network.nodes[name] for name in ("race", "sex", "grade"))
    links = [(i, j) for i, j in permutations(range(15), 2) if g[i, j]]
    mutual = [(i, j) for i, j in links if g[j, i] and i < j]
    one_way = [(i, j) for i, j in links if not g[j, i]]
    paths = {(i, j): int(g[i] @ g[:, j]) for i, j in permutations(range(15), 2)}
    expected = {
        "mutual('sex')": {"mutual.sex": sum(sex[i] == sex[j] for i, j in mutual)},
        "mutual(same='sex', diff=T, levels=2)": {
            "mutual.same.sex.male": sum(sex[i] == sex[j] == "male" for i, j in mutual)
        },
        "mutual(by='sex', levels=1)": {"mutual.by.sex.female": sum(sex[np.ravel(mutual)] == "female")},
        "asymmetric + asymmetric('race')": {
            "asymmetric": len(one_way),
            "asymmetric.race": sum(race[i] == race[j] for i, j in one_way),
        },
        "nodematch('race', levels=-2)": {
            "nodematch.race": sum(race[i] == race[j] != "hispanic" for i, j in links)
        },
        "nodematch(c('race', 'sex'))": {
            "nodematch.race.sex": sum(race[i] == race[j] and sex[i] == sex[j] for i, j in links)
        },
        "nodemix('sex')": {
            f"mix.sex.{a}.{b}": sum((sex[i], sex[j]) == (a, b) for i, j in links)
            for a, b in [("male", "female"), ("female", "male"), ("male", "male")]
        },
        "absdiff('grade', 2) + diff('grade') + nodemain('grade')": {
            "absdiff2.grade": sum((grade[i] - grade[j]) ** 2 for i, j in links),
            "diff.t-h.grade": sum(grade[i] - grade[j] for i, j in links),
            "nodecov.grade": sum(grade[i] + grade[j] for i, j in links),
        },
        "edgecov('distance') + m2star + cycle(2)": {
            "edgecov.distance": (g * distance).sum(),
            "m2star": sum(paths.values()),
            "cycle2": len(mutual),
        },
        "transitiveties + cyclicalties": {
            "transitiveties": sum(paths[i, j] > 0 for i, j in links),
            "cyclicalties": sum(paths[j, i] > 0 for i, j in links),
        },
        "desp(1, state='mutual') + nsp(0) + gwesp(0, T, state='asymmetric')": {
            "esp.OTP.mutual1": sum(paths[i, j] == 1 and g[j, i] for i, j in links),
            "nsp.OTP0": sum(count == 0 and not g[pair] for pair, count in paths.items()),
            "gwesp.OTP.asymmetric.fixed.0": sum(paths[pair] > 0 for pair in one_way),
        },
        "idegree(2) + odegree(3)": {"idegree2": sum(g.sum(0) == 2), "odegree3": sum(g.sum(1) == 3)},
    }
    for formula, values in expected.items():
        found = statistics_of(formula, network)
        assert list(found) == list(values)
        assert found == pytest.approx(values), formula
        assert all(values.values()), formula


@pytest.mark.parametrize(
    ("formula", "directed", "undirected"),
    [
        ("triangles", "triangle common_friends:constant", "triangle triangles:constant"),
        ("cycle(3)", "cycle3 cycles:constant", "cycle3 triangles:constant"),
        ("twopath", "twopath indirect:constant", "twopath two_stars:constant"),
        ("dsp(1, 'OSP')", "dsp.OSP1 dsp:1 OSP", "dsp1 dsp:1"),
        ("cyclicalties", "cyclicalties gwesp:0 ITP", "cyclicalties gwesp:0"),
    ],
)
def test_a_term_takes_its_direction_from_the_networks(formula, directed, undirected):
    for network, expected in ((linked(), directed), (linked(directed=False), undirected)):
        (term,) = terms_of(formula, network)
        assert f"{term} {term.listed_name}" == expected
    with pytest.raises(InputError, match=r"character 1: .*model_terms\(model, networks\)"):
        model_terms({"formula": formula})


def test_a_decay_is_estimated_unless_it_is_fixed():
    terms = terms_of("gwesp + gwidegree(0.25) + gwdsp(log(3), fixed=TRUE)")
    assert [(str(term), term.curved, term.arguments.value) for term in terms] == [
        ("gwesp.OTP", True, 0.5),
        ("gwesp.OTP.decay", True, 0.5),
        ("gwidegree", True, 0.25),
        ("gwidegree.decay", True, 0.25),
        ("gwdsp.OTP.fixed.1.09861228866811", False, np.log(3)),
    ]


@pytest.mark.parametrize(
    ("formula", "levels"),
    [
        ("nodefactor('grade')", "8 9"),
        ("nodefactor('grade', levels=TRUE)", "7 8 9"),
        ("nodefactor('grade', levels=NULL)", "7 8 9"),
        ("nodefactor('grade', base=0)", "7 8 9"),
        ("nodefactor('grade', 2)", "7 9"),
        ("nodefactor('grade', levels=c(3, 1))", "9 7"),
        ("nodefactor('grade', levels=-(1:2))", "9"),
        ("nodefactor('grade', levels=-c(3, 1))", "8"),
        ("nodefactor('grade', levels=c(TRUE, FALSE))", "7 9"),
        ("nodefactor('grade', levels=I(9:8))", "9 8"),
        ("nodefactor('race', levels=c('white', 'black'))", "white black"),
        ("nodematch('race', TRUE, keep=2:3)", "hispanic white"),
        ("absdiffcat('grade', base=1)", "2"),
        ("nodemix('race', levels=-2)", "white.black black.white white.white"),
        ("nodemix('race', levels2=c(9, 2))", "white.white hispanic.black"),
        ("nodemix('sex', base=NULL)", "male.female female.male male.male"),
        ("nodemix('race', base=2:8)", "black.black white.white"),
        ("nodemix('race', levels2='white.black')", "white.black"),
    ],
)
def test_levels_are_chosen_as_in_r(formula, levels):
    assert [name.split(".", 2)[2] for name in names_of(formula)] == levels.split()
