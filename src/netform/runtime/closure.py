"""Whether a study can reach the closure sampler, from its configuration alone.

`game/counts.py` of the potential family decides network by network. The kernels must be compiled before the data
are drawn or any job samples, so this errs on the side of yes.
"""

from collections.abc import Mapping
from typing import Any

from netform.families.potential.terms.entry import sketch
from netform.families.potential.terms.formula.sample_space import sample_space
from netform.families.potential.terms.kinds import Kind

Options = Mapping[str, Any]


def model_needs_it(model: Options) -> bool:
    """Whether a model has terms of degrees or shared partners, pair covariates, or constraints on its degrees."""
    if model["family"] != "potential":
        return False
    terms, space = sketch(model)[0], sample_space(model.get("constraints"))
    return (
        any(term.kind in (Kind.DEGREE, Kind.SHARED_PARTNERS) for term in terms)
        or any(factor.function == "pair" for term in terms for factor in term.covariate.factors)
        or bool(space.fixed)
        or space.cap is not None
    )


def may_need_it(model: Options, dataset: Options) -> bool:
    """Any cap may be a crowded one: if not in the data, then in a network that is simulated from a fit."""
    capped = "max_out_degree" in dataset or "max_out_degree_by" in dataset
    return model_needs_it(model) or (capped and model["family"] == "potential")
