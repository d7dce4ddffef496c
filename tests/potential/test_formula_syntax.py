"""Reading a formula's text."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netform.families.potential.terms.formula.calls import constant
from netform.families.potential.terms.formula.syntax import Node, parse
from potential.formulas import names_of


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
