"""The closure sampler's kernels are compiled for the studies that can reach them, and for no other."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from netform.config.study import checked_model
from netform.data.network import Network
from netform.families.potential.game.counts import needs_closure_sampler
from netform.families.potential.model import model_terms
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.constraints import constrained
from netform.runtime import closure

ROOT = Path(__file__).parents[2]
PLAIN = {"direct": ["constant"]}
MODELS = [
    *({name: [2 if entry.argument else "constant"]} for name, entry in COMPONENTS.items()),
    *({"formula": text} for text in ("edges + kstar(2)", "gwesp", "edgecov('d')", "transitiveties")),
    *(PLAIN | {"constraints": text} for text in ("edges", "degrees", "bd(maxout=1)", "blockdiag('x')")),
    PLAIN | {"forbidden": ["pair(d)"]},
]


def ring(directed=True, **caps):
    nodes = pd.DataFrame({"id": list("abcd"), "x": ["u"] * 4})
    return Network("ring", nodes, np.array([[0, 1], [1, 2], [2, 3]]), directed, **caps)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_configuration_foretells_what_a_game_decides(model):
    model = checked_model(model)
    for network in (constrained(ring(directed), model) for directed in (True, False)):
        assert closure.may_need_it(model, {}) == needs_closure_sampler(network, model_terms(model, [network]))


def test_any_cap_may_be_a_crowded_one():
    model = checked_model(PLAIN)
    for key, caps in (
        ("max_out_degree", {"max_out_degree": 1}),
        ("max_out_degree_by", {"group_cap": ("x", 1)}),
    ):
        assert needs_closure_sampler(ring(**caps), model_terms(model))
        assert closure.may_need_it(model, {key: 1})
        assert not closure.may_need_it(checked_model({"family": "peer_effects", "outcome": "y"}), {key: 1})


@pytest.mark.parametrize(
    ("fitted", "cap", "before_drawing", "before_fitting"),
    [
        ("plain", {}, False, False),
        ("closed", {}, False, True),
        ("plain", {"max_out_degree": 3}, True, True),
    ],
)
def test_the_workflow_compiles_them_before_their_first_use(
    tmp_path, fitted, cap, before_drawing, before_fitting
):
    made = {"format": "simulated", "model": "plain", "sizes": [9], "truth": {"direct:constant": -2}}
    study = {
        "seed": 1,
        "datasets": {"made": made | cap},
        "models": {"plain": PLAIN, "closed": PLAIN | {"gwesp": [0.7]}},
        "fits": {"fit": {"dataset": "made", "model": fitted}},
    }
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    places = ["--directory", tmp_path, "--configfile", tmp_path / "study.yaml"]
    command = [sys.executable, "-m", "snakemake", "results/.checked/ready", "--dry-run", *places]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    for rule, expected in (("ingest", before_drawing), ("ready", before_fitting)):
        inputs = done.stdout.split(f"checkpoint {rule}:\n")[1].split("output:")[0]
        assert ("results/.compiled/closure" in inputs) == expected
