"""Offsets, pairs that cannot be linked, and the constraints of the sample space."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import sparse

import netform
from netform import InputError
from netform.assessment import assess
from netform.config.study import checked_fit, checked_model
from netform.families.potential import family, generator
from netform.families.potential.fitting import reduction
from netform.families.potential.model import model_terms
from netform.families.potential.terms.constraints import constrained
from netform.policy import simulate
from netform.policy.checks import check_policy
from policy.made_up_fits import point_fit
from potential.enumeration import adjacency, all_networks, people, statistics
from potential.formulas import linked, terms_of

TWO = "offset(edges) + mutual + offset(nodematch('sex'))"


def check(network, model, **options):
    networks = network if isinstance(network, list) else [network]
    family.check(networks, checked_model(model), checked_fit(options, "potential"))


@pytest.mark.parametrize(
    "offsets",
    [
        "[-2, -.inf]",
        "c(-2, -Inf)",
        "[-log(exp(2)), -Inf]",
        "{nodematch.sex: -.inf, offset(edges): -2}",
        "{direct:constant: -2e0, Offset( nodematch.sex ): -inf}",
    ],
)
def test_offsets_go_by_name_or_in_order(offsets):
    model = checked_model({"formula": TWO, "offsets": yaml.safe_load(offsets)})
    assert checked_model(json.loads(json.dumps(model, allow_nan=False))) == model
    assert [(str(term), term.offset) for term in terms_of(model)] == [
        ("offset(edges)", pytest.approx(-2)),
        ("mutual", None),
        ("offset(nodematch.sex)", -np.inf),
    ]


def test_a_term_may_stand_beside_its_own_offset():
    terms = terms_of({"formula": "edges + offset(edges)", "offsets": {"edges": 0}})
    assert [term.offset for term in terms] == [None, 0]
    assert terms_of({"formula": "offset(edges)", "offsets": 0})[0].offset == 0


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({"formula": TWO}, {}, r"model\.offsets: .*has no value"),
        ({"formula": TWO, "offsets": {"edges": 1}}, {}, r"has no value.*nodematch\.sex"),
        ({"formula": "offset(nodefactor('sex'))"}, {}, r"has no value.*nodefactor\.sex\.male"),
        ({"formula": TWO, "offsets": -1}, {}, r"1 value\(s\), and the formula has offset\(edges\), offset"),
        ({"direct": ["constant"], "offsets": [-1]}, {}, r"no offset\(\)"),
        ({"formula": TWO, "offsets": {"edges": 1, "offset(edges)": 2}}, {}, "two values"),
        ({"formula": TWO, "offsets": [np.inf, 1]}, {}, r"cannot be \+∞"),
        ({"formula": TWO, "offsets": {"edges": np.nan}}, {}, r"offsets\.edges: nan is no coefficient"),
        ({"formula": TWO, "offsets": [True, 1]}, {}, "give a number"),
        ({"formula": "offset(gwesp(0.5))", "offsets": [1, 0.5]}, {}, "estimated decay"),
        ({"gwesp": ["estimated"], "offsets": {"decay:gwesp:estimated": 1}}, {}, "estimated decay"),
        ({"formula": "offset(triangle)", "offsets": -np.inf}, {}, "single pairs"),
        ({"forbidden": ["diff(grade)"]}, {}, "it is -2 for some pair"),
        ({"forbidden": ["pair(debt)"]}, {}, "it is -3 for some pair"),
        ({"forbidden": ["pair(trace)"]}, {}, "it is 1e-06 for some pair"),
        (
            {"formula": TWO, "offsets": [1, 1]},
            {"start": {"edges": 0}},
            r"start: offset\(edges\) is an offset",
        ),
        ({"formula": TWO, "offsets": [1, 1]}, {"prior": {"terms": {"edges": {"mean": 0}}}}, "is an offset"),
        (
            {"formula": TWO, "offsets": [1, 1], "random_coefficients": ["edges"]},
            {"pool": True},
            "is an offset",
        ),
    ],
)
def test_a_wrong_offset_is_refused(model, options, message):
    pairs = {
        name: sparse.csr_array(([value], ([1], [2])), (6, 6))
        for name, value in (("debt", -3.0), ("trace", 1e-6))
    }
    with pytest.raises(InputError, match=message):
        check(people(6, pairs=pairs), model, **options)


@pytest.mark.parametrize(
    ("model", "allowed", "count", "example"),
    [
        ({"forbidden": ["differ(sex)"]}, [[0, 2], [1, 3]], 2, "'0' with '1'"),
        ({"formula": "edges", "constraints": "blockdiag('sex')"}, [[0, 2], [2, 0]], 2, "'0' with '1'"),
        ({"formula": "offset(mutual)", "offsets": "-Inf"}, [[0, 1], [2, 0]], 2, "'0' with '1'"),
        ({"formula": "offset(asymmetric)", "offsets": "-Inf"}, [[0, 1], [1, 0]], 1, "'2' with '0'"),
        ({"forbidden": ["diff(grade)*diff(grade)"]}, [[0, 1]], 1, "'2' with '0'"),
    ],
)
def test_the_data_may_have_no_forbidden_link(model, allowed, count, example):
    check(people(4, edges=allowed), model)
    with pytest.raises(InputError, match=rf"rules out {count} link.* {example}\. Remove them"):
        check(people(4, edges=[[0, 1], [1, 0], [2, 0]]), model)


def test_forbidden_pairs_are_never_simulated_even_from_a_start_that_has_them():
    model = {"formula": "offset(edges)", "offsets": 0, "forbidden": ["differ(sex)"]}
    last = terms_of(model)[-1]
    assert (str(last), last.component, last.offset) == ("forbidden:differ(sex)", "direct", -np.inf)
    links, across = netform.statistics(netform.simulate(linked(30), model, {}), model)
    assert across == 0
    assert abs(links - 420 / 2) < 4 * np.sqrt(420 / 4)
    netform.simulate(linked(), model, {"offset(edges)": 0, "forbidden: differ(sex)": -np.inf})
    with pytest.raises(InputError, match="is an offset of 0"):
        netform.simulate(linked(), model, {"edges": 1})


@pytest.mark.parametrize(
    ("constraints", "own", "fixed", "cap"),
    [
        ("~.", {"max_out_degree": 4}, "", 4),
        ("edges", {}, "edges", None),
        ("~ degrees", {}, "odegrees idegrees", None),
        ("degrees", {"directed": False}, "odegrees idegrees", None),
        ("edges + idegrees + bd(maxout = 5L)", {"max_out_degree": 9}, "idegrees", 5),
        ("~odegrees + bd(maxo=5) + blockdiag('sex')", {"max_out_degree": 3}, "odegrees", 3),
        ("bd(maxout=2)", {"directed": False}, "", 2),
    ],
)
def test_constraints_set_the_sample_space(constraints, own, fixed, cap):
    model = checked_model({"direct": ["constant"], "constraints": constraints})
    network = constrained(people(5, **own), model)
    for once_more in (network, constrained(network, model)):
        assert (once_more.fixed, once_more.max_out_degree) == (set(fixed.split()), cap)
    check(people(5, **own), model)


@pytest.mark.parametrize(
    ("constraints", "own", "keys", "options", "message"),
    [
        ("degres", {}, {}, {}, r"model\.constraints, character 1: .*Did you mean 'degrees'"),
        ("edges + degreedist", {}, {}, {}, "character 9: netform lacks ergm's constraint degreedist"),
        ("bd(maxout=9, maxin=3)", {}, {}, {}, "lacks the argument `maxin`"),
        ("bd(10)", {}, {}, {}, "lacks the argument `attribs`"),
        ("bd(maxout=2.5)", {}, {}, {}, "whole number"),
        ("bd(maxout=c(2, 3))", {}, {}, {}, "one number"),
        ("bd(maxout=2)", {}, {}, {}, r"'\d+' sends \d+ links, over bd\(maxout=2\)"),
        ("bd(maxout=2)", {"directed": False}, {}, {}, r"'\d+' has \d+ links"),
        ("bd(maxout=14)", {"directed": False, "max_out_degree": 13}, {}, {}, "no out-degree to cap"),
        ("bd(maxout=14)", {}, {}, {"method": "mean_field"}, "cap"),
        ("odegrees", {"directed": False}, {}, {}, "needs a directed network"),
        ("edges", {"nonrespondents": np.array([0])}, {}, {}, "`edges` cannot be combined with unknown links"),
        ("degrees", {}, {"random_effects": True}, {}, "`degrees` cannot be combined with random effects"),
        ("odegrees", {}, {}, {"tempering": "all"}, "with tempering"),
        ("idegrees", {}, {}, {"method": "mple"}, "with mple"),
        ("edges", {}, {}, {"method": "mean_field_corrected"}, "with mean_field_corrected"),
    ],
)
def test_constraints_that_cannot_hold_are_refused(constraints, own, keys, options, message):
    with pytest.raises(InputError, match=message):
        check(linked(**own), {"direct": ["same(sex)"], "constraints": constraints} | keys, **options)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"constraints": "edges + blockdiag('sex')"}, r"differ\(sex\), which rules pairs out"),
        (
            {
                "constraints": "odegrees",
                "asymmetric": ["constant"],
                "offsets": {"asymmetric:constant": -np.inf},
            },
            "rules out one-way links",
        ),
    ],
)
def test_a_sample_space_that_swaps_cannot_cross_is_refused(keys, message):
    network, model = people(8, edges=[[0, 2], [2, 0], [1, 3], [3, 1]]), {"direct": ["same(grade)"]} | keys
    with pytest.raises(InputError, match=message):
        check(network, model)
    with pytest.raises(InputError, match=message):
        netform.simulate(network, model, {"direct:same(grade)": 1})


@pytest.mark.parametrize("seed", range(40))
def test_the_terms_that_are_kept_are_as_many_as_the_allowed_networks_tell_apart(seed):
    random, covariates = (
        np.random.default_rng(seed),
        ["constant", "same(sex)", "both(sex=male)", "differ(sex)"],
    )
    model = {name: random.choice(covariates, 2, replace=False).tolist() for name in ("direct", "mutual")}
    component = random.choice(["direct", "mutual", "asymmetric"])
    ruled = random.choice(["both(sex=male)", "differ(sex)", *["constant"] * int(component != "direct")])
    network = people(4)
    terms = [
        *model_terms(model),
        replace(model_terms({str(component): [str(ruled)]})[0], offset=-np.inf, label="ruled out"),
    ]
    values = statistics(all_networks(network), network, terms)
    allowed = values[values[:, -1] == 0, :-1]
    kept = reduction.Reduction([network], terms, hold_empty=False).kept
    assert len(kept) == np.linalg.matrix_rank(allowed) == np.linalg.matrix_rank(allowed[:, kept])


def test_a_group_without_links_of_its_own_keeps_its_two_paths():
    network = people(6, edges=[[0, 1], [1, 2], [1, 3], [3, 4]])
    terms = model_terms({"direct": ["constant", "both(sex=male)"], "indirect": ["both(sex=male)"]})
    assert reduction.Reduction([network], terms, hold_empty=True).kept == [0, 2]


def test_fixed_links_rule_out_new_people_and_moves():
    model = {"formula": "mutual", "constraints": "odegrees"}
    with pytest.raises(InputError, match="simulated dataset, which has no links to keep"):
        netform.read_dataset(format="simulated", model=model, truth={"mutual": 1}, sizes=[9])
    with pytest.raises(InputError, match="cannot keep the model's `constraints`"):
        netform.simulate(linked(), model | {"sampler": "single_link"}, {"mutual": 1})
    data = netform.Dataset([linked(), replace(linked(), name="other")])

    def policy(step):
        check_policy(data, {}, checked_model(model), {"scenarios": {"a": [step]}, "groups": [], "sweep": []})

    policy({"scale": {"mutual": 0}})
    for step in ({"from": "toy", "to": "other"}, {"reassign": "all"}):
        with pytest.raises(
            InputError, match=r"step 1: .*`odegrees` cannot be combined with a step that moves"
        ):
            policy(step)


def test_a_cap_in_the_model_is_the_datasets_cap():
    plain, theta = {"formula": "edges + mutual"}, {"edges": -1.5, "mutual": 1.0}
    bounded, start = plain | {"constraints": "bd(maxout=3)"}, people(20)
    drawn, capped = (
        netform.simulate(start, bounded, theta),
        netform.simulate(people(20, max_out_degree=3), plain, theta),
    )
    assert np.array_equal(drawn.edges, capped.edges)
    assert (drawn.max_out_degree, adjacency(drawn).sum(axis=1).max()) == (None, 3)
    assert adjacency(netform.simulate(linked(20), bounded, theta)).sum(axis=1).max() == 3

    found = []
    for network, model in ((drawn, bounded), (capped, plain)):
        fit = netform.fit(network, model, 1, method="mcmc_mle")
        checks = assess.assess([network], fit, model, {"assessment": {"draws": 50}}, 1)
        policy = {"draws": 16, "scenarios": {"more": [{"shift": {"edges": 2}}]}}
        outcomes = simulate.simulate_policy([network], fit, model, policy, 1)["outcomes"]
        found.append([fit.estimates, checks["checks"], checks["likelihood"], outcomes])
    assert all(first.equals(second) for first, second in zip(*found, strict=True))


class Reached(Exception):
    pass


@pytest.mark.parametrize(
    ("module", "name", "call"),
    [
        (reduction, "Game", lambda network, model, fit: netform.fit(network, model)),
        (
            generator,
            "equilibrium",
            lambda network, model, fit: netform.simulate(network, model, {"mutual": 1}),
        ),
        (assess, "replicate", lambda network, model, fit: assess.assess([network], fit, model, {}, 1)),
        (
            simulate,
            "District",
            lambda network, model, fit: simulate.simulate_policy(
                [network], fit, model, {"scenarios": {"a": []}}, 1
            ),
        ),
    ],
)
def test_every_entry_hands_on_what_is_fixed(module, name, call, monkeypatch):
    def stop(networks, *rest):
        raise Reached(*(networks[0] if isinstance(networks, list) else networks).fixed)

    family.compile_kernels()
    monkeypatch.setattr(module, name, stop)
    with pytest.raises(Reached, match="idegrees"):
        call(linked(), {"formula": "mutual", "constraints": "idegrees"}, point_fit({"mutual": 1.0}, 0.1))
