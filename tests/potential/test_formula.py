import contextlib
import json
import subprocess
import sys
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import netform
from netform import InputError
from netform.config.study import checked_config, checked_model, refuse_misread_yaml
from netform.families.potential.model import model_terms, term_position
from netform.families.potential.terms.formula.calls import constant
from netform.families.potential.terms.formula.syntax import Node, parse
from netform.families.potential.terms.formula.table import TERMS
from netform.runtime import resources
from netform.sources import PACKAGE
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
    "pasted",
    [
        "net ~ edges + nodematch('race', diff=TRUE) + gwesp(0.5, fixed=TRUE) + istar(2:3)",
        '~edges()+nodematch("race",T)+gwesp(.5,T)+istar(c(2L,3L))',
        "data$nets[[1]] ~ (edges + (nodematch(d = TRUE, attr = ~race))) + dgwesp(fix=T, 1/2) + istar(k=2:3,)",
        "edges + # density, it's first\r\n+ nodematch(“race”, diff = T) +\n\tgwesp(2^−1, T, 30, ‘OTP’)\n+ istar(2:3)\n",
        "edges\xa0+ nodematch(attrname=`race`, diff=TRUE, levels=NULL) + "
        "gwesp(alpha=5e-1, fixed=T) + istar(1+1) + istar(3)",
    ],
)
def test_a_formula_is_read_however_it_was_written(pasted):
    by_race = [f"nodematch.race.{race}" for race in ("black", "hispanic", "white")]
    assert names_of(pasted) == ["edges", *by_race, "gwesp.OTP.fixed.0.5", "istar2", "istar3"]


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


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("edges + nodemach('race')", "character 9: 'nodemach' is not a term. Did you mean 'nodematch'"),
        (
            "edges +\n  gwesp(0.5, fixd=T)",
            "line 2, character 19: gwesp has no argument 'fixd'. Did you mean 'fixed'",
        ),
        ("edges + threetrail", "lacks ergm's term threetrail"),
        ("b1degree(1)", "bipartite"),
        ("F(~edges, ~nodematch('x') == 1)", "lacks ergm's term F"),
        ("degree(1, by='sex')", "lacks the argument `by` of degree"),
        ("triangle('race')", "lacks the argument `attr` of triangle"),
        ("mutual(diff=TRUE)", "lacks the argument `diff`"),
        ("mutual(same='sex', by='race')", "lacks the argument `by`"),
        ("gwesp(0.5, cutoff=50)", "`cutoff`"),
        ("diff('age', dir='h-t')", "`dir`"),
        ("gwesp(0.5, T, type='RTP')", "no gwesp with type=RTP"),
        ("gwesp(fixed=TRUE)", "needs `decay`"),
        ("gwesp(-1, TRUE)", "character 1: The decay of gwesp is -1"),
        ("gwesp(decay, TRUE)", "'decay' has no value"),
        ("gwesp(log(0), TRUE)", "gives no number"),
        ("gwesp(1/0, TRUE)", "gives no number"),
        ("gwesp(system('ls'), TRUE)", "does not know 'system'"),
        ("gwnsp(1, TRUE, state='mutual')", "counts no pair that is mutual"),
        ("cycle(4)", "cycles of more than 3"),
        ("istar(1.5)", "whole numbers"),
        ("istar(1:1e9)", "over 1,000 numbers"),
        ("istar(1:600)", "600 terms"),
        ("nodecov(~log(age))", "Add a column"),
        ("nodefactor(c('race', 'sex'))", "several attributes"),
        ("nodefactor('race', levels=-LARGEST)", "lacks LARGEST"),
        ("nodefactor('race', levels=-1:2)", "positions from 1"),
        ("nodefactor('race', base=1, levels=2)", "both choose levels"),
        ("nodemix('race', level=2)", "Did you mean 'levels'"),
        ("nodematch('race', attr='sex', attr='age')", "twice"),
        ("edges(1)", "takes no argument"),
        ("edges - mutual", "joined by"),
        ("edges, constraints=~bd(maxout=3)", "not by commas"),
        ("edges mutual", "character 7: 'mutual' stands where a \\+"),
        ("edges +", "the text ends"),
        ("nodematch('race'", "character 1: the bracket here is never closed"),
        ("nodematch('race)", "character 11: this quote is never closed"),
        ("edges + mutual ~ triangle", "before the ~"),
        ("nodematch('race'):nodematch('sex')", "interactions"),
        ("fit <- ergm(net ~ edges)", "formula alone"),
        ("ergm(net ~ edges, control=control.ergm(seed=1))", "formula alone"),
        ("(" * 500 + "edges" + ")" * 500, "nested over"),
        ("istar(" + "1*" * 500 + "1)", "nested over"),
        ("edges + " * 2000, "characters long"),
        (["edges", "mutual"], "one text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_formula_is_refused_without_any_data(formula, message):
    with pytest.raises(InputError, match=rf"^models\.mine\.formula.*{message}"):
        checked_config({"seed": 1, "models": {"mine": {"formula": formula}}})


@pytest.mark.parametrize(
    ("model", "directed", "message"),
    [
        ("nodematch('rcae')", True, "nodematch.rcae: .*Did you mean 'race'"),
        ("nodefactor('rcae')", True, "Did you mean 'race'"),
        ("nodefactor('race', levels='whit')", True, "Did you mean 'white'"),
        ("nodematch('race', levels=c('black', 'whit'))", True, "Did you mean 'white'"),
        ("edges + nodefactor('grade', levels=9)", True, "character 9: there is no level at position 9"),
        ("nodemix('sex', levels2='male.femal')", True, "Did you mean 'male.female'"),
        ("nodefactor('race', levels=FALSE)", True, "no term is left"),
        ("absdiffcat('race')", True, "gaps need numbers"),
        ("gwdegree(1, T)", True, "gwdeg.fixed.1 needs an undirected network"),
        ("nodeofactor('sex')", False, "nodeofactor.sex.male needs a directed network"),
        ("gwesp(1, T, state='mutual')", False, "no state"),
        ("nodematch('sex', levels=1) + nodematch('sex')", True, r"Two terms have the name nodematch\.sex"),
        ("edges + edges", True, "edges stands twice"),
        ({"formula": "edges", "direct": ["constant"]}, True, "edges and direct:constant are the same"),
    ],
)
def test_a_formula_that_does_not_suit_the_data_is_refused(model, directed, message):
    with pytest.raises(InputError, match=message):
        terms_of(model, linked(directed=directed))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"gwesp": [0.7, "0.7 mutal"]}, "gwesp, entry 2: .*Did you mean 'mutual'"),
        ({"esp": [1.5]}, "esp, entry 1: esp takes whole numbers"),
        ({"forbidden": ["difer(x)"]}, "forbidden, entry 1: .*Did you mean 'differ'"),
        ({"direct": ["both_each(x=a)"]}, "direct, entry 1: .*takes no level"),
    ],
)
def test_lists_are_checked_with_the_configuration(model, message):
    with pytest.raises(InputError, match=rf"^model\.{message}"):
        checked_model(model)


def test_yaml_cannot_hide_a_part_of_a_formula(tmp_path):
    path, lines = tmp_path / "study.yaml", "\n  edges  # density\n  + mutual  # last\n"
    for style in (">", ">-", '"'):
        path.write_text(f"formula: {style}{lines}" + '  "' * (style == '"'))
        with pytest.raises(InputError, match=r"line 1: .*`formula: \|`"):
            refuse_misread_yaml([path])
    for text in (f"formula: |{lines}", "formula: >  # note\n  edges +\n  mutual  # last\n"):
        path.write_text(text)
        refuse_misread_yaml([path])
        assert names_of(yaml.safe_load(text)) == ["edges", "mutual"]
    with pytest.raises(InputError, match="comma in quotes"):
        checked_model(yaml.safe_load("{formula: edges + gwesp(0.5, fixed=TRUE)}"))


def test_a_formulas_rows_come_before_the_lists_and_are_found_by_either_name():
    model = {"indirect": ["same(race)"], "formula": "mutual + edges + gwesp", "gwdsp": ["estimated"]}
    terms = terms_of(model)
    names = ["mutual", "edges", "gwesp.OTP", "gwesp.OTP.decay", "indirect:same(race)", "gwdsp:estimated"]
    assert list(map(str, terms)) == [*names, "decay:gwdsp:estimated"]
    others = [" Mutual ", "direct: constant", "gwesp.otp", "decay:gwesp:estimated", "indirect: same( RACE )"]
    assert [term_position(name, terms) for name in others] == [0, 1, 2, 3, 4]
    with pytest.raises(InputError, match=r"Did you mean 'gwesp\.OTP'"):
        term_position("gwesp", terms)
    assert list(map(str, model_terms({"formula": "edges + mutual + nodematch('x')"}))) == [
        "edges",
        "mutual",
        "nodematch.x",
    ]


def test_every_key_that_names_a_term_takes_the_formulas_names():
    model = {"formula": "edges + nodematch('sex') + mutual"}
    truth = {"edges": -3.0, "nodematch.sex": 1.0, "mutual": 1.5}
    keys = {"format": "simulated", "sizes": [60, 50], "attributes": {"sex": {"f": 0.5, "m": 0.5}}}
    data = netform.read_dataset(1, model=model, truth=truth, **keys)
    listed = {"direct": ["constant", "same(sex)"], "mutual": ["constant"]}
    renamed = dict(zip(map(str, model_terms(listed)), truth.values(), strict=True))
    same = netform.read_dataset(1, model=listed, truth=renamed, **keys)
    assert np.array_equal(data.networks[0].edges, same.networks[0].edges)

    prior = {"terms": {"nodematch.sex": {"mean": 2, "variance": 1e-6}}}
    model |= {"fixed_effects": True, "random_coefficients": ["mutual"]}
    fit = netform.fit(data, model, 1, pool=True, prior=prior, start={"edges": -3}, min_ess=20, max_r_hat=1.5)
    assert fit.terms == [*truth, "direct:network(name=2)", "spread:mutual"]
    assert fit.estimates["estimate"][1] == pytest.approx(2, abs=0.005)
    assert fit.details["listed_names"] == dict(zip(truth, renamed, strict=True))
    coefficients = dict(zip(fit.terms, fit.estimates["estimate"], strict=True)) | {
        "direct:network(name=2)": -30
    }
    links = [len(netform.simulate(network, model, coefficients).edges) for network in data.networks]
    assert links[0] > 0 == links[1]


def test_the_workflow_counts_a_formulas_terms_without_heavy_imports():
    def seconds(**model):
        return resources.simulating({"sizes": [100], "copies": 1}, checked_model(model)).seconds

    listed = seconds(direct=["constant", "both_each(x)"], istar=[2, 3], gwesp=["estimated"])
    assert (
        seconds(formula="edges + nodematch('x', diff=T) + istar(2:3) + gwesp")
        == listed
        > seconds(formula="edges")
    )
    code = "import sys, netform.runtime.resources; print({'numba', 'pandas', 'scipy'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent, capture_output=True, text=True)
    assert done.stdout == "set()\n"


words = st.text(st.characters(codec="ascii"), min_size=1, max_size=6)
identifiers = st.from_regex(r"[a-zA-Z][a-z0-9_.]{0,5}", fullmatch=True)
leaves = st.one_of(
    st.builds(Node, st.just("name"), identifiers),
    st.builds(Node, st.just("text"), words),
    st.builds(Node, st.just("number"), st.floats(0, 1e30).map(lambda value: repr(abs(value)))),
)


def branches(nodes):
    arguments = st.lists(st.builds(replace, nodes, key=st.just("") | identifiers), max_size=3).map(tuple)
    return st.one_of(
        st.builds(Node, st.just("call"), identifiers, arguments),
        st.builds(Node, st.just("sign"), st.sampled_from("-*/^:~"), st.tuples(nodes, nodes)),
        st.builds(Node, st.just("sign"), st.sampled_from("-~"), st.tuples(nodes)),
    )


def text_of(node, gap, quote):
    parts = [text_of(part, gap, quote) for part in node.parts]
    match node.kind:
        case "text":
            text = quote + node.word.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote
        case "call":
            text = f"{node.word}({gap}{f',{gap}'.join(parts)})"
        case "sign":
            text = f"({''.join(parts[:-1])}{gap}{node.word}{gap}{parts[-1]})"
        case _:
            text = node.word
    return f"{node.key}{gap}={gap}{text}" if node.key else text


@settings(max_examples=150)
@given(
    st.recursive(leaves, branches, max_leaves=8),
    st.sampled_from(["", " ", "\n", " # (it's\n"]),
    st.sampled_from("'\""),
)
def test_a_tree_reads_back_from_its_text(tree, gap, quote):
    assert parse(text_of(tree, gap, quote)) == tree


@given(
    st.lists(
        st.tuples(st.sampled_from(["+", "-", "*", "/", "*-"]), st.integers(1, 9), st.booleans()), max_size=8
    )
)
def test_arithmetic_binds_as_in_r(steps):
    text = "-2^2" + "".join(f"{sign}{value}{'^2' * squared}" for sign, value, squared in steps)
    # Python has the same precedence for these.
    assert constant(parse(text)) == (pytest.approx(eval(text.replace("^", "**"))),)


ARGUMENTS = sorted({name for signature, _ in TERMS.values() for name in signature.split()})
VALUES = "'race' 'grade' ~sex '' T F NULL 0 1 2 -1 0.5 1:2 -Inf 1e999 "
VALUES += "c() I() I(7) c(1,'a') c(T,2) 'OSP' log() x$y ~c(x)"
arguments = st.tuples(
    st.sampled_from(["", "", *(f"{name}=" for name in ARGUMENTS)]), st.sampled_from(VALUES.split())
)
calls = st.builds(
    lambda name, parts: f"{name}({', '.join(map(''.join, parts))})",
    st.sampled_from([*TERMS, "offset", "bd", "blockdiag"]),
    st.lists(arguments, max_size=3),
)
pieces = st.sampled_from([*TERMS, *VALUES.split(), *"()[],=+-~:'\"#\n`%", "offset(", "c(", "%n%"])


@settings(max_examples=600)
@given(
    calls | st.lists(pieces, max_size=9).map("".join) | st.text(),
    st.sampled_from(["formula"] * 4 + ["constraints", "offsets"]),
)
def test_any_text_gives_terms_or_a_plain_refusal(text, key):
    with contextlib.suppress(InputError):
        terms = terms_of({"direct": ["from(age)"], key: text}, SMALL)
        assert [term_position(str(term), terms) for term in terms] == list(range(len(terms)))


SMALL = linked(6)
