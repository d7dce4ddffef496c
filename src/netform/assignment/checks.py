"""Checking an assignment against the data and the fit, before anything is sampled."""

from collections.abc import Sequence
from itertools import permutations
from typing import TYPE_CHECKING

from netform.assignment.goal import Goal
from netform.data.levels import check_level, levels
from netform.data.network import Dataset, Network
from netform.errors import InputError, suggestion, within
from netform.families import Options
from netform.families.potential.terms.constraints import constrained, refuse_if_fixed
from netform.families.potential.terms.levels import with_levels
from netform.families.potential.terms.term import Term
from netform.policy.checks import ALL, MOST_LEVELS, policy_schools, wanted_levels
from netform.policy.district import District
from netform.policy.size import check_correction, size_terms, with_size_held

if TYPE_CHECKING:
    from netform.assignment.types import Types


def _check_schools(options: Options, schools: Sequence[Network], everywhere: Sequence[Network]) -> None:
    names = [school.name for school in schools]
    if len(names) < 2:
        raise InputError(f"An assignment needs two or more schools, and the fit has only '{names[0]}'.")
    if ALL in names:
        raise InputError(f"A network is called '{ALL}', which the results use for the total. Rename it.")
    for name, given in options["capacities"].items():
        if name not in names:
            raise InputError(
                f"capacities: network '{name}' is left out by the fit's or the assignment's `networks`. Add it there."
                if any(network.name == name for network in everywhere)
                else f"capacities: there is no network '{name}'. {suggestion(name, names)}"
            )
        if given["least"] > given["most"]:
            raise InputError(f"capacities.{name}: `least` is above `most`. Exchange them.")


def _check_people(options: Options, schools: Sequence[Network], everywhere: Sequence[Network]) -> None:
    for attribute, wanted in options["who"].items():
        for level in wanted_levels(wanted):
            with within("who"):
                check_level(everywhere, attribute, level)
    for key in ("within", "groups"):
        for attribute in options[key]:
            with within(key):
                levels(schools, attribute)


def _check_model(terms: Sequence[Term], school: Network, goal: Goal) -> None:
    from netform.families.potential.sampling.utilities import why_no_surplus

    refuse_if_fixed(school, "an assignment, which moves people", "Name another fit")
    for term in terms:
        if any(factor.function == "pair" for factor in term.covariate.factors):
            raise InputError(
                f"{term} has no value for the pairs that a move creates. Use a fit without pair covariates."
            )
    if any(own.kind == "surplus" for own in goal.outcomes) and (reason := why_no_surplus(school, terms)):
        raise InputError(f"{reason} Aim at another outcome.")


def _check_bounds(goal: Goal, district: District) -> None:
    """Refuse the bounds that no network can meet, whatever the preferences."""
    caps = [school.max_out_degree for school in district.schools]
    people = len(district.home)
    largest = {
        "cross_group": 1,
        "isolates": people,
        "friends": people if None in caps else max(filter(None, caps)),
    }
    for bound in goal.bounds:
        most = largest.get(bound.outcome.kind)
        if bound.sign > 0 and most is not None and bound.ratio == 0 and bound.shift > most:
            raise InputError(
                f"floors: {bound.outcome} cannot exceed {most}, so it cannot reach {bound.shift:g}."
            )
    for floor, ceiling in permutations(goal.bounds, 2):
        opposed = floor.outcome == ceiling.outcome and floor.sign > ceiling.sign
        gaps = floor.ratio - ceiling.ratio, floor.shift - ceiling.shift
        if opposed and min(gaps) >= 0 and max(gaps) > 0:
            raise InputError(f"The floor on {floor.outcome} is above its ceiling. Exchange them.")


def reported_groups(options: Options, goal: Goal, schools: Sequence[Network]) -> list[str]:
    """The attributes of the goal, and then those of `groups`."""
    listed = [str(schools[0].attribute(name, complete=False).name) for name in options["groups"]]
    return list(dict.fromkeys([*goal.attributes, *listed]))


def checked_request(
    fitted: Sequence[Network], pooled: bool, model: Options, options: Options, everywhere: Sequence[Network]
) -> tuple[Goal, "Types", list[int]]:
    """An entry's goal, its types of people and its limits on moves; or an `InputError`."""
    # Late, since these bring numba and the solver with them.
    from netform.assignment.rules import Rules
    from netform.assignment.types import Types
    from netform.families.potential.model import model_terms

    if model["family"] != "potential":
        raise InputError(
            f"An assignment needs a fit of the potential game, and this one is of the family {model['family']}. "
            "Name another fit."
        )
    schools = [constrained(school, model) for school in policy_schools(fitted, options)]
    _check_schools(options, schools, everywhere)
    _check_people(options, schools, everywhere)
    goal, terms = Goal(options, schools), model_terms(with_levels(model, everywhere), fitted)
    for attribute in reported_groups(options, goal, schools):
        if (count := len(levels(schools, attribute))) > MOST_LEVELS:
            raise InputError(
                f"'{attribute}' takes {count} values, and an assignment reports on at most {MOST_LEVELS} groups. "
                "Take it out, or add a column that bins it."
            )
    _check_model(terms, schools[0], goal)
    if options["size_correction"]:
        check_correction(terms, fitted if pooled else fitted[:1])
    if not size_terms(terms, fitted if pooled else fitted[:1]):
        schools = [with_size_held(school) for school in schools]
    rules = Rules(District(schools), options)
    _check_bounds(goal, rules.district)
    return goal, Types(rules, terms, goal.attributes), rules.limits()


def check_assignment(dataset: Dataset, fit_options: Options, model: Options, options: Options) -> None:
    """Raise `InputError` for an unknown name, a model that cannot move people, or rules that allow no plan."""
    chosen = fit_options.get("networks")
    fitted = [network for network in dataset.networks if chosen is None or network.name in chosen]
    checked_request(fitted, fit_options.get("pool", False), model, options, dataset.networks)
