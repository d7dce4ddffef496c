"""The terms that the report names when a check fails."""

import numpy as np
import pandas as pd
import pytest
import yaml

import netform
from netform.config.study import checked_config, checked_model
from netform.data.network import Network
from netform.families.potential.model import model_terms
from netform.report.meanings import description
from netform.report.remedies import extended, remedies

ODD, LEVEL = 'home (town): "a", b', "<b>x=1, y"
DEGREES = {True: ["in_degree", "out_degree"], False: ["degree"]}


def school(directed=True):
    random = np.random.default_rng(1)
    nodes = pd.DataFrame({"id": [f"p{k}" for k in range(60)], "grade": 9.0 + np.arange(60) % 3})
    nodes[ODD], nodes["sex"] = random.choice([LEVEL, "b", "c"], 60), random.choice(["f", "m"], 60)
    nodes["club"] = [None, *["chess"] * 59]
    near = abs(np.arange(60)[:, None] - np.arange(60))
    # Degrees of 0, 1 and more must all occur, or the terms that count them predict some links perfectly.
    sociable = np.linspace(0.1, 1, 60)
    links = (random.random((60, 60)) < np.where(near < 5, 0.7, 0.04) * np.outer(sociable, sociable)) & (
        near > 0
    )
    return Network("school", nodes, np.argwhere(links if directed else np.triu(links)), directed)


def named(check, model, directed=True, feature=""):
    model = checked_model(model)
    return [one.written_for(model) for one in remedies(check, feature, model, [school(directed)])]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "model",
    [
        {"direct": ["absdiff(grade)"], "offsets": {"direct:absdiff(grade)": 0}},
        {"formula": "net ~ offset(absdiff('grade'))  # a comment", "offsets": 0},
        {"formula": "edges +\n  nodematch('sex')\n", "gwesp": [0.5], "constraints": "bd(maxout=40)"},
    ],
)
def test_advice_that_is_followed_to_its_end_is_always_a_model_that_can_be_told_from_data(model, directed):
    network, model = school(directed), checked_model(model)
    checks = dict.fromkeys(["links", "shared_partners", "triads", "distance", *DEGREES[directed]], "mean")
    checks |= {f"freeman:{ODD}": LEVEL, "freeman:grade": "9", "freeman:sex": "f"}
    for _ in range(4):
        added = [one for check in checks.items() for one in remedies(*check, model, [network])]
        before, pasted = model, yaml.safe_load("models:\n" + extended("new", model, added))
        model = checked_config({"seed": 1} | pasted)["models"]["new"]
        old, new = (model_terms(own, [network]) for own in (before, model))
        assert set(new) == {*old, *(one.term for one in added)} and len(set(new)) == len(new)
        assert all(description(str(one.term)) for one in added)
        assert [model.get(key) for key in ("offsets", "constraints")] == [
            before.get(key) for key in ("offsets", "constraints")
        ]
        assert not {
            one.component
            for one in added
            if "formula" in model and model[one.component] != before[one.component]
        }
    assert added == [] and len(new) >= 13
    fit = netform.fit(network, model, method="mple")
    assert set(fit.estimates["status"]) == {"ok"}, fit.message


@pytest.mark.parametrize(
    ("check", "model", "directed", "expected"),
    [
        ("degree", {"formula": "edges + degree(0)"}, False, ["gwdegree(0.7, fixed=TRUE)", "gwdegree(2, fixed=TRUE)"]),
        ("in_degree", {"gwidegree": [0.5]}, True, ["gwidegree:2", "idegree:0"]),
        ("in_degree", {"gwidegree": ["estimated"]}, True, ["idegree:0"]),
        ("shared_partners", {"gwesp": [0.25], "gwnsp": [1]}, False, ["gwesp:0.7"]),
        ("shared_partners", {"gwesp": [0.5], "esp": [0]}, False, ["gwdsp:0.7"]),
        ("shared_partners", {"gwesp": [1, "1 ITP"], "gwdsp": [1]}, True, ["gwesp:0.7 mutual", "gwesp:0"]),
        ("triads", {"direct": ["constant"]}, True, ["mutual:constant", "gwesp:0.7", "gwdsp:0.7"]),
        ("triads", {"asymmetric": ["constant"]}, True, ["gwesp:0.7", "gwdsp:0.7", "gwesp:0.7 ITP"]),
        ("distance", {"gwesp": [0.7], "constraints": "degrees"}, True, ["gwdsp:0.7"]),
        ("out_degree", {"gwesp": [0.7], "constraints": "odegrees"}, True, []),
        ("links", {"formula": "mutual"}, True, ["edges"]),
    ],
)  # fmt: skip
def test_what_the_model_has_or_holds_fixed_is_left_out(check, model, directed, expected):
    assert named(check, model, directed) == expected


@pytest.mark.parametrize(
    ("attribute", "level", "has", "expected"),
    [
        ("grade", "9", ["absdiff(grade)"], ["direct:same(grade)"]),
        ("grade", "9", ["absdiff_each(grade)"], ["direct:both(grade=9)"]),
        ("grade", "9", ["both_each(grade)"], []),
        ("grade", "9", ["mix_each(grade)"], []),
        ("sex", "f", ["same(sex)", "both(sex=m)"], []),
        ("sex", "f", ["same(sex)", "sum_each(sex)"], []),
        ("club", "chess", [], []),
    ],
)
def test_segregation_gets_no_term_that_the_others_add_up_to(attribute, level, has, expected):
    assert named(f"freeman:{attribute}", {"direct": ["constant", *has]}, feature=level) == expected
