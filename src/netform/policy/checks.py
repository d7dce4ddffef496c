"""Checking a policy against the data and the fit, before anything is sampled."""

from collections.abc import Iterable, Mapping, Sequence

from netform.data.levels import check_level, levels
from netform.data.network import Dataset, Network
from netform.errors import InputError, listing, suggestion, within
from netform.families import Options
from netform.families.potential.terms.constraints import constrained, refuse_if_fixed
from netform.families.potential.terms.levels import with_levels
from netform.families.result import Fit

BASELINE, ALL = "baseline", "all"
#: Each level of a group is a handful of rows for every school and scenario.
MOST_LEVELS = 20
PREFERENCE_KEYS = ("scale", "shift", "set")
#: The statuses whose numbers can be relied on. A term without an estimate gets a notice of its own.
SOUND = ("ok", "not_identified")
_KEYS = {
    "move": ("who", "from", "to", "swap_with", "share"),
    "reassign": ("reassign", "who", "within", "share"),
    "preference": (*PREFERENCE_KEYS, "in", "share"),
}


def worst(statuses: Iterable[str]) -> str:
    """The status of a result that rests on several."""
    return max(statuses, key=[*SOUND, "not_converged", "degenerate"].index)


def step_kind(step: Options) -> str:
    """`move` (a swap is one), `reassign` or `preference`."""
    if "reassign" in step:
        return "reassign"
    return "preference" if any(key in step for key in PREFERENCE_KEYS) else "move"


def named_schools(step: Options) -> list[str]:
    """The schools that a step names."""
    reassigned = [] if step.get("reassign", ALL) == ALL else step["reassign"]
    return [step[key] for key in ("from", "to") if key in step] + reassigned + step.get("in", [])


def wanted_levels(wanted: object) -> list[object]:
    """The levels that `who` gives for an attribute, alone or as a list."""
    return wanted if isinstance(wanted, list) else [wanted]


def policy_schools(fitted: Sequence[Network], options: Options) -> list[Network]:
    """The schools that take part, in the fit's order."""
    names = [network.name for network in fitted]
    for name in options.get("networks", ()):
        if name not in names:
            raise InputError(f"networks: the fit has no network '{name}'. {suggestion(name, names)}")
    return [network for network in fitted if network.name in options.get("networks", names)]


def _check_shape(step: Options) -> None:
    kind = step_kind(step)
    if stray := [key for key in step if key not in _KEYS[kind]]:
        raise InputError(
            f"'{stray[0]}' does not go with a {kind} step, which takes {listing(_KEYS[kind])}. "
            "Remove it, or make it a step of its own."
        )
    if kind == "move" and not ("from" in step and "to" in step):
        raise InputError("a step needs `from` and `to`, or `reassign`, or one of `scale`, `shift` and `set`.")
    if kind == "move" and step["from"] == step["to"]:
        raise InputError(f"`from` and `to` are both '{step['to']}'. Name two different schools.")


def _check_people(step: Options, schools: Sequence[Network], everywhere: Sequence[Network]) -> None:
    names = [school.name for school in schools]
    for name in named_schools(step):
        if name in names:
            continue
        if any(network.name == name for network in everywhere):
            raise InputError(
                f"network '{name}' is left out by the fit's or the policy's `networks`. Add it there."
            )
        raise InputError(f"There is no network '{name}'. {suggestion(name, names)}")
    if "reassign" in step and len(schools) < 2:
        raise InputError(f"`reassign` needs two or more schools, and the policy has only '{names[0]}'.")
    for key in ("who", "swap_with"):
        for attribute, wanted in step.get(key, {}).items():
            for level in wanted_levels(wanted):
                with within(key):
                    check_level(everywhere, attribute, level)
    for attribute in step.get("within", ()):
        with within("within"):
            schools[0].attribute(attribute, complete=False)


def _check_terms(step: Options, model: Options, fitted: Sequence[Network], pooled: bool) -> None:
    # Late, since the terms bring numba with them.
    from netform.families.potential.model import fit_terms, term_position

    terms = fit_terms(model, fitted if pooled else fitted[:1])
    positions = [term_position(name, terms) for key in PREFERENCE_KEYS for name in step.get(key, {})]
    if repeated := [terms[k] for k in positions if positions.count(k) > 1]:
        raise InputError(f"{repeated[0]} is changed twice. Make the second change a step of its own.")


def _check_unconstrained(model: Options, school: Network) -> None:
    refuse_if_fixed(constrained(school, model), "a step that moves people", "Change preferences only")


def check_common_levels(fits: Fit | Mapping[str, Fit], options: Options) -> None:
    """Refuse to move people between schools whose fits expand an attribute into different levels."""
    levels = [] if isinstance(fits, Fit) else [fit.details.get("levels") for fit in fits.values()]
    moves = any(step_kind(step) != "preference" for steps in options["scenarios"].values() for step in steps)
    if moves and any(own != levels[0] for own in levels):
        raise InputError(
            "The schools' fits have different levels, so some who move would count as the reference level. "
            "Fit each as in fit(dataset, model, networks=[name]), or give the model `levels`."
        )


def _check_movable(model: Options, fitted: Sequence[Network]) -> None:
    from netform.families.potential.model import model_terms

    for term in model_terms(model, fitted):
        if any(factor.function == "pair" for factor in term.covariate.factors):
            raise InputError(
                f"this step moves people, and {term} has no value for the pairs that a move creates. Use a fit "
                "without pair covariates, or steps that change preferences only."
            )


def _check_size_correction(model: Options, fitted: Sequence[Network], pooled: bool) -> None:
    from netform.families.potential.model import model_terms
    from netform.policy.size import check_correction

    check_correction(model_terms(model, fitted), fitted if pooled else fitted[:1])


def check_scenarios(
    fitted: Sequence[Network], pooled: bool, model: Options, options: Options, everywhere: Sequence[Network]
) -> None:
    """`check_policy` for the networks that were fitted. A level counts as known if anyone in `everywhere` has it."""
    if model["family"] != "potential":
        raise InputError(
            f"Policies need a fit of the potential game, and this one is of the family {model['family']}. "
            "Name another fit."
        )
    schools, model = policy_schools(fitted, options), with_levels(model, everywhere)
    if any(school.name == ALL for school in schools):
        raise InputError(f"A network is called '{ALL}', which the results use for the total. Rename it.")
    if BASELINE in options["scenarios"]:
        raise InputError(
            f"scenarios: '{BASELINE}' is always simulated, and changes nothing. Use another name."
        )
    for attribute in options["groups"]:
        with within("groups"):
            if (count := len(levels(schools, attribute))) > MOST_LEVELS:
                raise InputError(
                    f"'{attribute}' takes {count} values, and a policy reports on at most {MOST_LEVELS} groups. "
                    "Take it out, or add a column that bins it."
                )
    if options.get("size_correction"):
        _check_size_correction(model, fitted, pooled)
    for name in options["sweep"]:
        if name not in options["scenarios"]:
            raise InputError(
                f"sweep: there is no scenario '{name}'. {suggestion(name, options['scenarios'])}"
            )
    for name, steps in options["scenarios"].items():
        for number, step in enumerate(steps, 1):
            with within(f"scenarios.{name}, step {number}"):
                _check_shape(step)
                _check_people(step, schools, everywhere)
                if step_kind(step) != "preference":
                    _check_unconstrained(model, schools[0])
                if step_kind(step) == "preference":
                    _check_terms(step, model, fitted, pooled)
                else:
                    _check_movable(model, fitted)


def check_policy(dataset: Dataset, fit_options: Options, model: Options, options: Options) -> None:
    """Raise `InputError` for an unknown school, attribute, level or term, or a fit of another family."""
    chosen = fit_options.get("networks")
    fitted = [network for network in dataset.networks if chosen is None or network.name in chosen]
    check_scenarios(fitted, fit_options.get("pool", False), model, options, dataset.networks)
