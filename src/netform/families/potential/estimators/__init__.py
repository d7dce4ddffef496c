"""The point estimators of the potential game: MPLE, MCMC-MLE, the posterior mode and the mean fields."""

from collections.abc import Sequence

from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.errors import InputError
from netform.families import Options, Progress, silent
from netform.families.potential.estimators import mcmc_mle, mple
from netform.families.potential.estimators.mean_field import estimator as mean_field_estimator
from netform.families.potential.estimators.mean_field.constant import refuse_caps
from netform.families.potential.estimators.mean_field.types import check_kinds
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.game.blocks import types_of_people
from netform.families.potential.terms.term import Term
from netform.families.result import Fit
from netform.terms.values import bind

# The methods that simulate nothing, or little, and so keep no checkpoint.
_METHODS = {
    "mple": mple.estimate,
    "mean_field": mean_field_estimator.estimate,
    "mean_field_corrected": mean_field_estimator.estimate,
}
# The mean field multiplies matrices with a row for each type of person.
_MOST_TYPES = 1000


def check(networks: Sequence[Network], terms: Sequence[Term], options: Options) -> None:
    """Raise `InputError` for what the method cannot do with the networks that the fit chooses."""
    if not options["method"].startswith("mean_field"):
        return
    check_kinds(terms)
    if offsets := [term for term in terms if term.offset is not None]:
        raise InputError(f"The mean field cannot take the offset {offsets[0]}. Use mcmc_mle or mple.")
    for network in networks:
        if network.name not in options.get("networks", [network.name]):
            continue
        refuse_caps(network)
        types = len(types_of_people([bind(term.covariate, network) for term in terms], network.size)[1])
        if types > _MOST_TYPES:
            raise InputError(
                f"The covariates tell {types} types of people apart in network '{network.name}', and the mean "
                f"field takes at most {_MOST_TYPES}. Round the continuous attributes, or use mcmc_mle."
            )


def estimate(
    problem: Problem,
    options: Options,
    seed: int,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> Fit:
    """The point estimate that `options["method"]` names. Trouble is a status."""
    if options["method"] in mcmc_mle.METHODS:
        return mcmc_mle.estimate(problem, options, seed, progress, checkpoint)
    return _METHODS[options["method"]](problem, options, seed, progress)
