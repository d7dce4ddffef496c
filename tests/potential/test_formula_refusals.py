"""A wrong formula or list of terms gets one plain error."""

import contextlib

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from netform import InputError
from netform.config.study import checked_config, checked_model, refuse_misread_yaml
from netform.families.potential.model import term_position
from netform.families.potential.terms.formula.table import TERMS
from potential.formulas import linked, names_of, terms_of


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
