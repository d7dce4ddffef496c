"""What the search for an assignment is expected to cost. See `resources`."""

from collections.abc import Sequence

from netform.runtime.resources import Need, Options, Size, simulating_policy

#: The surrogate's work for one school, one limit on moves and one round, with a hundred types of people.
_SECONDS_A_SEARCH = 1.5
#: A finalist's simulation, in draws of a policy: a burn-in, and a few sweeps for each network.
_DRAWS_A_FINALIST, _DRAWS_A_NETWORK = 1, 0.01
#: The pairs of types in one finalist's school, as they are stored and while the surrogate is calibrated.
_MEGABYTES_A_FINALIST = 10


def finding_assignment(sizes: Sequence[Size], model: Options, fit: Options, entry: Options) -> Need:
    """The search, and then a policy with a plan and a lottery for each limit.

    If the entry names its schools, they are taken to be the largest of the fit.
    """
    schools = sorted(sizes)[-len(entry.get("networks", sizes)) :]
    finalists = entry["rounds"] * (1 + entry["points"] * entry["finalists"])
    policy = {**entry, "scenarios": range(2 * entry["points"]), "sweep": [], "sweep_points": 0}
    scoring = simulating_policy(schools, model, fit, policy)
    a_draw = scoring.seconds / entry["draws"] / (1 + 2 * entry["points"])
    trials = finalists * a_draw * (_DRAWS_A_FINALIST + _DRAWS_A_NETWORK * entry["search_draws"])
    search = _SECONDS_A_SEARCH * len(schools) * entry["points"] * (1 + entry["rounds"])
    megabytes = scoring.megabytes + (_MEGABYTES_A_FINALIST + len(schools)) * finalists
    return Need(scoring.seconds + trials + search, megabytes, entry["threads"])
