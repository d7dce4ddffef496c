"""The time that an assignment takes on three Add Health communities, and how its plan compares with a lottery.

    python benchmarks/assignment.py ../shared/data/addhealth [--closure]

It fits a model that allows for size to eight communities, and then reassigns up to 120 students of three of them.
Times are processor seconds on one thread, without the fit.
"""

import time

from communities import ATTRIBUTES, command_line
from threadpoolctl import threadpool_limits

import netform
from netform.assignment.best import find_assignment

FITTED = [4, 5, 9, 18, 19, 55, 67, 78]
SIZE_AWARE = {
    "direct": [
        *("constant", "network(log_size)", "same(sex)", "same(grade)", "same(grade)*log_own_share(grade)"),
        *("absdiff(grade)", "differ(school)", "both_each(race)", "same(race)*log_own_share(race)"),
        "log_own_share(race)",
    ],
    "mutual": ["constant", "network(log_size)", "same(sex)", "same(grade)", "same(race)"],
}
CLOSURE = {**SIZE_AWARE, "gwesp": [0.7], "gwdsp": [0.7]}
RULES = {"networks": [4, 19, 78], "within": ["grade"], "max_moves": 120}
GOALS = [
    {"objective": "cross_links:race", "floors": {"friends": {"ratio": 0.99}}},
    {"objective": "surplus", "floors": {"cross_group:race": {"change": 0}}},
    {"objective": "isolates"},
]
#: Closure makes every simulation dearer.
WITH_CLOSURE = {"points": 2, "rounds": 2, "draws": 32, "networks_per_run": 2}


def measure(dataset: netform.Dataset, fit: netform.Fit, model: dict, entry: dict) -> None:
    start, marks = time.process_time(), {}

    def mark(line: str) -> None:
        marks[line.partition(",")[0]] = time.process_time() - start

    tables = find_assignment(dataset.networks, fit, model, entry, seed=1, progress=mark)
    print(f"\n{entry}\n{marks['scoring']:.0f} s, of which the search took {marks['search']:.0f} s")
    rows = tables["frontier"][tables["frontier"]["outcome"] == entry["objective"]]
    changes = [column + end for column in ("change", "gain") for end in ("", "_lower", "_upper")]
    print(
        rows[["assignment", "moved", "mean", "predicted", *changes, "status"]].round(3).to_string(index=False)
    )
    if len(tables["bounds"]):
        print(tables["bounds"].round(3).to_string(index=False))
    print(tables["plan"][tables["plan"]["limit"] == entry["max_moves"]].to_string(index=False), flush=True)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument(
        "--closure", action="store_true", help="add gwesp and gwdsp, and take the first goal only"
    )
    arguments = parser.parse_args()
    threadpool_limits(1)
    dataset = netform.read_dataset(
        format="addhealth_public", path=arguments.path, networks=FITTED, require=ATTRIBUTES, max_out_degree=10
    )
    model = CLOSURE if arguments.closure else SIZE_AWARE
    fit = netform.fit(dataset, model, seed=1, pool=True, method="mcmc_mle", monte_carlo_error=0.2, threads=1)
    for goal in [GOALS[0] | WITH_CLOSURE] if arguments.closure else GOALS:
        measure(dataset, fit, model, RULES | goal)


if __name__ == "__main__":
    main()
