"""The report's sections on policies and checks, from tables that the library has just made."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.special import expit

from netform.assessment.assess import assess
from netform.assessment.comparison import compare
from netform.config.study import checked_config
from netform.data.network import Dataset
from netform.data.store import save_dataset
from netform.families.result import Fit
from netform.families.store import stacked_tables
from netform.files import read_table, write_tables
from netform.policy.simulate import simulate_policy
from netform.report import assessment, policies
from netform.report.blocks import Figure, Finding, Listing, Notice, Table
from netform.report.opening import flattened
from netform.report.page import write_page
from netform.report.policy_words import signed
from netform.report.results import Results
from netform.report.sections import Section
from policy.made_up_fits import failed_fit, model_of, point_fit, school
from policy.test_outcomes import agrees

THETA = {"direct:constant": -3.0, "direct:same(race)": 1.5}
ODD = "<b>$x$_"
BUS = {"who": {"race": ODD}, "from": "07", "to": "north"}


def schools(directed=True):
    cliques = np.array([(4 * k + i, 4 * k + j) for k in range(6) for i in range(4) for j in range(i)])
    options = {"edges": cliques, "directed": directed}
    return [school("north", {"white": 24, ODD: 4}, **options), school("07", {"white": 8, ODD: 16}, **options)]


def stored(root, networks, fits, policy=None, model=None):
    """`fits` has, for each fit's name, a pooled fit or one a school."""
    entries = {
        name: {
            "dataset": "d",
            "model": "m",
            "method": "mcmc_mle",
            "pool": isinstance(fit, Fit),
            "assessment": {"draws": 50},
        }
        for name, fit in fits.items()
    }
    config = {"seed": 1, "models": {"m": model or model_of(THETA)}, "fits": entries}
    config["datasets"] = {"d": {"format": "addhealth_public", "path": "."}}
    config["policies"] = {"p": {"fit": "f", "draws": 16, "networks_per_run": 2, **policy}} if policy else {}
    results = Results(checked_config(config), root)
    save_dataset(Dataset(networks), results.path("data", "d"))
    for name, fit in fits.items():
        write_tables(
            stacked_tables({"pooled": fit} if isinstance(fit, Fit) else fit), results.path("fits", name)
        )
    return results


def policy_blocks(root, fit, directed=True, model=None, **policy):
    results = stored(root, schools(directed), {"f": fit}, policy, model)
    tables = simulate_policy(
        schools(directed), fit, results.model_of("f"), results.config["policies"]["p"], 1
    )
    write_tables(tables, results.path("policies", "p"))
    return policies.blocks(results, "p"), tables["outcomes"].set_index(["scenario", "network", "outcome"])


def texts(blocks, kind):
    return " ".join(block.text for block in blocks if isinstance(block, kind))


def test_the_section_has_table_9_figure_2_and_the_curve(tmp_path):
    scenarios = {ODD: [BUS], "none": [{**BUS, "share": 0}], "mild": [{"set": {"direct:same(race)": 0}}]}
    fits = dict.fromkeys(("north", "07"), point_fit(THETA, 0.05))
    blocks, outcomes = policy_blocks(
        tmp_path, fits, scenarios=scenarios, groups=["race"], sweep=[ODD], sweep_points=2
    )
    assert [block.name for block in blocks if isinstance(block, Figure)] == [
        "winners",
        f"sweep-{ODD}",
        "welfare",
    ]
    tables = {block.name: block.rows for block in flattened(blocks) if isinstance(block, Table)}
    assert tables["welfare"]["Welfare per head"][1] == outcomes.at[(ODD, "all", "welfare"), "mean"]
    assert tables["surplus"]["Surplus per head"][1] == outcomes.at[(ODD, "all", "surplus"), "mean"]
    assert tables["winners"]["Surplus per head"][1] == outcomes.at[(ODD, "all", "surplus:movers"), "mean"]
    assert list(tables).index("surplus") < list(tables).index("welfare")
    assert "surplus changes by" in texts(blocks, Finding) and "elfare" not in texts(blocks, Finding)
    assert tables["scenarios"]["People moved"].tolist() == [16, 0, 0]
    assert tables["segregation"]["Observed"][:2].tolist() == ["72", "4.0"]
    assert "For the 16 movers" in texts(blocks, Finding) and "nothing changes" in texts(blocks, Finding)
    assert "receiving school" in texts(blocks, Notice)
    assert "the size in school 07 is 8 where the fit saw 24" in texts(blocks, Notice)
    page = write_page("t", [Section("Policy", "p", blocks)], tmp_path).read_text()
    assert ODD not in page and "&lt;b&gt;$x$_" in page and "secret" not in page
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))


def test_an_undirected_policy_without_groups_that_empties_a_school(tmp_path):
    scenarios = {"close": [{"from": "07", "to": "north"}]}
    blocks, outcomes = policy_blocks(
        tmp_path, point_fit(THETA, 0.05), False, scenarios=scenarios, sweep=["close"]
    )
    assert outcomes.at[("close", "07", "nodes"), "mean"] == 0
    assert "For the 24 movers" in texts(blocks, Finding) and "receiving" not in texts(blocks, Notice)


@pytest.mark.parametrize("corrected", [False, True])
def test_a_fit_that_ignores_size_says_what_that_does(tmp_path, corrected):
    options = {"scenarios": {"bus": [BUS]}, "size_correction": corrected}
    blocks, outcomes = policy_blocks(tmp_path, point_fit(THETA, 0.05), **options)
    both = read_table(tmp_path / "policies/p/size.csv").set_index(["size_correction", "network", "outcome"])
    used, other = (
        outcomes.at[("bus", "07", "friends:stayers"), "change"],
        both.at[(not corrected, "07", "friends:stayers"), "change"],
    )
    (notice,) = (block for block in blocks if isinstance(block, Notice) and "ignores the size" in block.text)
    assert notice.level == ("note" if corrected else "warning") and abs(used - other) > 1
    assert (
        f"school 07 goes from 24 to 8 people. {'Without' if corrected else 'With'} the correction, the friends "
        f"per head of those who stay would change by {signed(other)}, not {signed(used)};"
    ) in notice.text
    table = next(block.rows for block in blocks if isinstance(block, Table) and block.name == "size")
    assert table["Friends, corrected" if corrected else "Friends"][2].startswith(signed(used))


def test_no_word_on_size_where_the_model_has_it_or_no_size_changes(tmp_path):
    sized, swap = THETA | {"direct:network(log_size)": -0.1}, {**BUS, "swap_with": {}}
    for theta, step in ((sized, BUS), (THETA, swap)):
        blocks, _ = policy_blocks(
            tmp_path, point_fit(theta, 0.05), model=model_of(theta), scenarios={"s": [step]}
        )
        assert "ignores the size" not in texts(blocks, Notice)


def test_results_without_surplus_lead_with_welfare_and_say_why(tmp_path):
    model = {"direct": ["same(race)"], "constraints": "odegrees"}
    scenarios = {"mild": [{"set": {"direct:same(race)": 0}}]}
    blocks, _ = policy_blocks(
        tmp_path, point_fit({"direct:same(race)": 1.0}, 0.05), model=model, scenarios=scenarios
    )
    assert "welfare per head" in texts(blocks, Finding) and "degrees are fixed" in texts(blocks, Notice)
    assert "surplus" not in [block.name for block in blocks if isinstance(block, Table)]


def test_results_that_were_stored_without_surplus_or_size_still_give_a_section():
    folder = Path(__file__).parents[1] / "release/a0adf2e"
    config = checked_config(yaml.safe_load((folder / "study.yaml").read_bytes()))
    blocks = policies.blocks(Results(config, folder / "results"), "busing")
    assert "welfare per head" in texts(blocks, Finding) and "stored without surplus" in texts(blocks, Notice)
    assert re.search(
        r"south goes from 20 to 15 people, and the friends per head of those who stay change by",
        texts(blocks, Notice),
    )


def test_each_school_keeps_its_random_coefficient_and_the_section_says_so(tmp_path):
    """The made-up posterior has a mean constant of -3, and the schools' own lie far from it."""
    model, own = model_of(THETA) | {"random_coefficients": ["direct:constant"]}, {"north": -4.0, "07": -2.0}
    fit = point_fit(THETA | {"sd:direct:constant": 1.0})
    fit.draws = np.tile(fit.details["coefficients"], (2, 20, 1))
    joint = {name: [[value]] * 20 for name, value in own.items()}
    fit.details = {"joint_draws": {"terms": ["direct:constant"], "coefficients": joint, "appeal": {}}}
    blocks, outcomes = policy_blocks(tmp_path, fit, model=model, scenarios={"bus": [BUS]}, draws=48)
    agrees(
        outcomes.loc["baseline", "07", "friends"], ((8 * 7 + 16 * 15) * expit(-0.5) + 256 * expit(-2)) / 24
    )
    agrees(outcomes.loc["bus", "north", "friends:movers"], 19 * expit(-2.5) + 24 * expit(-4))
    agrees(outcomes.loc["bus", "07", "friends"], 7 * expit(-0.5))
    assert "own random coefficient of direct:constant" in texts(blocks, Notice)


@pytest.mark.parametrize("pooled", [False, True])
def test_a_failed_fit_is_a_notice(tmp_path, pooled):
    fit = failed_fit(THETA) if pooled else {"north": point_fit(THETA, 0.05), "07": failed_fit(THETA)}
    blocks, _ = policy_blocks(tmp_path, fit, scenarios={"bus": [BUS]}, groups=["race"], sweep=["bus"])
    assert "no result" in texts(blocks, Finding) and "no coefficients" in texts(blocks, Notice)
    assert "nan" not in write_page("t", [Section("Policy", "p", blocks)], tmp_path).read_text().split()


def test_a_fit_that_has_not_converged_gives_no_confident_finding(tmp_path):
    fit = point_fit(THETA, 0.05)
    fit.status = "not_converged"
    blocks, _ = policy_blocks(tmp_path, fit, scenarios={"bus": [BUS]})
    assert "no result to rely on" in texts(blocks, Finding) and "not converged" in texts(blocks, Notice)


@pytest.mark.parametrize("directed", [False, True])
def test_the_checks_say_what_fails_and_which_fit_is_better(tmp_path, directed):
    networks = schools(directed)
    fits = {
        "near": point_fit(THETA | {"direct:constant": -3.8}, 0.05),
        "far": point_fit(THETA | {"direct:constant": -1.0}, 0.05),
        "broken": {"north": point_fit(THETA, 0.05), "07": failed_fit(THETA)},
    }
    results, likelihoods = stored(tmp_path, networks, fits), {}
    for name, fit in fits.items():
        tables = assess(networks, fit, model_of(THETA), results.config["fits"][name], 1)
        write_tables(tables, results.path("assessment", name))
        likelihoods[name] = tables["likelihood"]
    table = compare(likelihoods, results.config["fits"], dict.fromkeys(fits, ("north", "07")))
    write_tables({"comparison": table}, results.path("comparisons", "d"))
    blocks = assessment.blocks(results, "d")
    near = next(block.text for block in blocks if isinstance(block, Finding))
    assert "fails to reproduce" in near and "friends share more friends" in near
    assert "Terms to try: gwesp:0.7, gwdsp:0.7" in near
    pasted = yaml.safe_load("models:\n" + next(block.text for block in blocks if isinstance(block, Listing)))
    assert 0.7 in checked_config({"seed": 1} | pasted)["models"]["near_2"]["gwesp"]
    assert "The data prefer near to far" in texts(
        blocks, Finding
    ) and "has no goodness-of-fit checks" in texts(blocks, Notice)
    assert "In 07: The fit has no estimate." in blocks[-1].note
