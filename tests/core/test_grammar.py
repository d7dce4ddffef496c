import contextlib
from unicodedata import is_normalized

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.data.network import Network
from netform.errors import InputError
from netform.terms.grammar import FUNCTIONS, Covariate, Factor, parse
from netform.terms.values import bind

letters = st.characters(exclude_categories=["M", "Cs"]).filter(lambda letter: is_normalized("NFC", letter))
words = st.text(letters, min_size=1, max_size=8).filter(lambda word: not {'"', "'"} <= set(word))


@st.composite
def factors(draw):
    function = draw(st.sampled_from(list(FUNCTIONS)))
    level = {True: words, False: st.none(), None: st.none() | words}[FUNCTIONS[function]]
    return Factor(function, draw(words), draw(level))


@given(st.lists(factors(), max_size=3))
def test_a_covariate_reads_back_from_its_name(parts):
    covariate = Covariate(tuple(parts))
    assert parse(str(covariate)) == covariate


@given(st.text("samefrotcn()*= '\"x", max_size=30) | st.text())
def test_any_text_is_parsed_or_refused_plainly(text):
    with contextlib.suppress(InputError):
        assert parse(str(parse(text))) == parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "same",
        "same()",
        "same(a)*",
        "same(a)same(b)",
        "both(race)",
        "diff(a=1)",
        "__import__('os')",
        "to(a=)",
    ],
)
def test_what_is_no_covariate_is_refused(text):
    with pytest.raises(InputError):
        parse(text)


@pytest.mark.parametrize(
    ("text", "there", "back"),
    [
        ("constant", 1, 1),
        (" Same ( RACE )", 0, 0),
        ("differ(race)", 1, 1),
        ("same(race=asian)", 1, 1),
        ("both(grade=9.0)", 0, 0),
        ("from(race=White)*to(race=black)", 1, 0),
        ("from(grade)", 9, 12),
        ("to(grade=12)", 1, 0),
        ("absdiff(grade)", 3, 3),
        ("diff(grade)", -3, 3),
        ("sum(grade)", 21, 21),
        ("share(race=white)*network(budget)", 2, 2),
        ("network(size)*network(name=north)", 3, 3),
    ],
)
def test_each_covariate_has_its_defined_value(text, there, back):
    nodes = pd.DataFrame({"id": list("abc"), "race": ["white", "black", "asian"], "grade": [9.0, 12.0, 9.0]})
    covariate = parse(text)
    values = bind(covariate, Network("north", nodes, variables={"budget": 6.0}))(
        np.array([0, 1]), np.array([1, 0])
    )
    assert list(values) == [there, back]
    assert covariate.symmetric == (there == back)
