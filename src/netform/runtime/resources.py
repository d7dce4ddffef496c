"""What a job is expected to cost, from the size of its data. docs/cluster.md gives the measurements behind it.

The workflow asks this for every job before it runs, so nothing heavy is imported. No estimate changes a number.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from netform.families.potential.terms.entry import sketch
from netform.runtime import closure

Options = Mapping[str, Any]

#: Python with the libraries and the compiler, and the two Snakemake processes that a cluster's job starts.
_BASE_MEGABYTES = 1000
#: Starting from a shared file system, and compiling on a type of processor that has not run netform yet.
_BASE_MINUTES = 10
_MEMORY_MARGIN = 2
_TIME_MARGIN = 4
_SECONDS_A_LINK = 1e-7
_SECONDS_A_LINK_WITH_CLOSURE = 6e-7
#: The closure sampler's table of shared partners, which a thread holds for up to 4,095 people.
_MOST_CLOSURE_MEGABYTES = 34
#: An estimated decay is sampled as this many statistics, one for each count.
_STATISTICS_A_DECAY = 30
_SECONDS_A_PEER_PAIR = 3e-8
_SECONDS_AN_EXTERNALITY_PAIR = 1.25e-4
_TYPICAL_SWEEPS = {"exchange": 500_000, "langevin": 50_000}
_TYPICAL_DEGREE = 10


class Size(NamedTuple):
    """The size of one network. `pair_values` counts the stored entries of its pair covariates."""

    people: int
    links: int
    pair_values: int = 0


@dataclass(frozen=True)
class Need:
    """A job's expected processor seconds, the megabytes that its data takes, and the most threads it may use."""

    seconds: float = 0
    megabytes: float = 0
    most_threads: int = 1

    @property
    def threads(self) -> int:
        """No more threads than seconds of work."""
        return max(1, min(self.most_threads, math.ceil(self.seconds)))

    def memory(self, attempt: int = 1) -> int:
        """The megabytes to ask for."""
        return math.ceil(_BASE_MEGABYTES + _MEMORY_MARGIN * self.megabytes) * attempt

    def minutes(self, threads: int = 1, attempt: int = 1) -> int:
        """The wall time to ask for. Each thread after the first counts as half, since they wait for each other."""
        speed = (1 + threads) / 2
        return math.ceil(_BASE_MINUTES + _TIME_MARGIN * self.seconds / speed / 60) * 2 ** (attempt - 1)


def _items(sizes: Sequence[Size]) -> int:
    return sum(size.people + size.links for size in sizes)


def _pairs(sizes: Sequence[Size]) -> int:
    return sum(size.people**2 for size in sizes)


def _terms(model: Options) -> int:
    if model["family"] == "potential":
        return len(sketch(model)[0])
    return sum(len(model.get(key, ())) for key in ("links", "covariates", "homophily", "effects"))


def _statistics(model: Options) -> int:
    """Those that the potential game samples. A term with an estimated decay stands twice among its terms."""
    return sum(_STATISTICS_A_DECAY // 2 if term.curved else 1 for term in sketch(model)[0])


def _closure_megabytes(sizes: Sequence[Size], model: Options, threads: int) -> float:
    """Each thread counts the shared partners of every pair, of up to three types, in two bytes."""
    table = min(_MOST_CLOSURE_MEGABYTES, 6e-6 * _pairs(sorted(sizes)[-1:]))
    return threads * table * closure.model_needs_it(model)


def _sweep_seconds(sizes: Sequence[Size], model: Options) -> float:
    if closure.model_needs_it(model):
        # Its terms of a kind fold into one table, so their number hardly matters.
        return _SECONDS_A_LINK_WITH_CLOSURE * _items(sizes)
    return _SECONDS_A_LINK * _items(sizes) * (0.5 + _terms(model) / 12)


def _draws_megabytes(sizes: Sequence[Size], model: Options, options: Options) -> float:
    """The chains, with the copies that their diagnostics take. Some fifty draws make an effective one."""
    parameters = _terms(model) + len(sizes)
    if model["family"] == "potential" and model["random_effects"]:
        parameters += sum(size.people for size in sizes)
    draws = min(50 * options["min_ess"], options["chains"] * options.get("max_draws", math.inf))
    return 32e-6 * parameters * draws


def reading(sizes: Sequence[Size]) -> Need:
    """A job that loads networks and passes over them a few times."""
    values = sum(size.pair_values for size in sizes)
    return Need(
        2e-5 * _items(sizes) + 0.05 * len(sizes) + 5e-7 * values, 5e-4 * _items(sizes) + 6e-5 * values
    )


def ingesting(file_bytes: Sequence[int]) -> Need:
    """Reading raw files. They are parsed one at a time, and a workbook unpacks to many times its size."""
    return Need(2e-6 * sum(file_bytes), 30e-6 * max(file_bytes, default=0) + 1e-6 * sum(file_bytes))


def simulating(options: Options, model: Options) -> Need:
    """Drawing a simulated dataset, whose links are not known yet."""
    people = options["sizes"].values() if isinstance(options["sizes"], Mapping) else options["sizes"]
    sizes = [Size(count, _TYPICAL_DEGREE * count) for count in people]
    if model["family"] == "potential" and model["sampler"] == "sweep":
        seconds, megabytes = 2000 * _sweep_seconds(sizes, model), 0.0
    else:
        seconds = (5e-5 if model["family"] == "potential" else 2e-6) * _pairs(sizes)
        megabytes = 1e-4 * _pairs([max(sizes)])
    stored, copies = reading(sizes), options["copies"]
    return Need(copies * (seconds + stored.seconds), megabytes + 2 * copies * stored.megabytes)


def _potential(sizes: Sequence[Size], model: Options, options: Options) -> tuple[float, float]:
    method, sweep = options["method"], _sweep_seconds(sizes, model)
    if method in _TYPICAL_SWEEPS:
        # Half of a fit with the default `min_ess` is tuning, which takes as long whatever is asked for.
        sweeps = _TYPICAL_SWEEPS[method] * (0.5 + options["min_ess"] / 800)
        sweeps *= 1 if options["tempering"] == "none" else 10
        return sweep * min(sweeps, options["max_sweeps"]), _draws_megabytes(sizes, model, options)
    # With a continuous covariate, each Newton step passes over all pairs.
    newton = 5e-8 * _pairs(sizes) * _statistics(model)
    rows = min(256, 8e-6 * _pairs(sizes) * _statistics(model))
    if method in ("mcmc_mle", "posterior_mode", "laplace"):
        return newton + sweep * 10_000 * (0.05 / options["monte_carlo_error"]) ** 2, rows
    if method == "mple":
        refits = options["bootstrap_draws"] if options["standard_errors"] == "bootstrap" else 0
        return newton + refits * (newton + 100 * sweep), rows
    return 10 * newton * (1 + options["restarts"]), rows + 1e-4 * _pairs(sizes)


def _peer_seconds(sizes: Sequence[Size], dimensions: int, options: Options) -> float:
    """Every number of latent dimensions up to `dimensions` is fitted, and each sweep looks at every pair."""
    sweeps = options["chains"] * (options["warmup"] + min(options["max_draws"], 15 * options["min_ess"]))
    set_up = 3e-9 * sum(size.people**3 for size in sizes)
    return set_up + _SECONDS_A_PEER_PAIR * _pairs(sizes) * sweeps * max(1, sum(range(dimensions + 1)))


def _externality_seconds(sizes: Sequence[Size], options: Options) -> float:
    fixed = options["tetrads"] / 50 + 0.01 * len(sizes)
    return (fixed + _SECONDS_AN_EXTERNALITY_PAIR * _pairs(sizes) / 2) * (0.5 + options["min_ess"] / 800)


def fitting(sizes: Sequence[Size], model: Options, options: Options) -> Need:
    """A fit of one network, or of several pooled."""
    threads = options.get("threads", 8 if options["pool"] else 1)
    if model["family"] == "potential":
        seconds, megabytes = _potential(sizes, model, options)
        megabytes += _closure_megabytes(sizes, model, threads)
    elif model["family"] == "peer_effects":
        dimensions = model["latent_dimensions"]
        seconds = _peer_seconds(
            sizes, max(dimensions) if isinstance(dimensions, list) else dimensions, options
        )
        scratch = 3 * options["chains"] * min(threads, len(sizes)) * _pairs(sorted(sizes)[-1:])
        megabytes = 8e-6 * ((4 + _terms(model)) * _pairs(sizes) + scratch)
        megabytes += _draws_megabytes(sizes, model, options)
    else:
        # A family without a formula of its own gets this one, which is the dearest.
        seconds = _externality_seconds(sizes, {"tetrads": 500, **options})
        megabytes = 1e-5 * (2 + _terms(model)) * _pairs(sizes) + _draws_megabytes(sizes, model, options)
    loading = reading(sizes)
    return Need(
        seconds + loading.seconds, megabytes + loading.megabytes * (1 + options["chains"] / 2), threads
    )


def summarising(sizes: Sequence[Size], model: Options, options: Options) -> Need:
    """The diagnostics of all the chains of a fit, which are read a network at a time."""
    parts = [sizes] if options["pool"] else [[size] for size in sizes]
    megabytes = [_draws_megabytes(part, model, options) for part in parts]
    return Need(5 + len(parts) + sum(megabytes) / 10, 2 * max(megabytes, default=0))


def _from_stored_fit(sizes: Sequence[Size], model: Options, options: Options, threads: int) -> float:
    draws = _draws_megabytes(sizes, model, options) if sizes else 0
    return 3 * reading(sizes).megabytes + draws + _closure_megabytes(sizes, model, threads)


def assessing(sizes: Sequence[Size], model: Options, options: Options) -> Need:
    """The checks and the likelihood of a fit. The checks find all distances in each simulated network."""
    asked = options["assessment"]
    networks = 2 * asked["draws"] * asked["checks"]
    sweeps = networks * min(100, asked["max_burn_in"]) + asked["likelihood_sweeps"] * asked["likelihood"]
    distances = 2e-9 * networks * sum(size.people * size.links for size in sizes)
    seconds = sweeps * _sweep_seconds(sizes, model) + distances + len(sizes)
    return Need(seconds, _from_stored_fit(sizes, model, options, asked["threads"]), asked["threads"])


def validating(sizes: Sequence[Size], model: Options, options: Options) -> Need:
    """Two runs for each draw, in every network if there are folds. It holds every fold's fit."""
    asked = options["validation"]
    runs, share = 2 * asked["draws"], len(asked.get("held_out", sizes)) / max(len(sizes), 1)
    a_run = min(100, asked["max_burn_in"]) * _sweep_seconds(sizes, model) + 1e-3 * len(sizes)
    megabytes = (
        _from_stored_fit(sizes, model, options, asked["threads"]) + asked.get("folds", 1) * len(sizes) / 2
    )
    return Need(share * runs * a_run + reading(sizes).seconds, megabytes, asked["threads"])


def simulating_policy(sizes: Sequence[Size], model: Options, fit: Options, policy: Options) -> Need:
    """Two runs for each draw of the coefficients, in the baseline and in every scenario."""
    scenarios = 1 + len(policy["scenarios"]) + len(policy["sweep"]) * policy["sweep_points"]
    burn_in = policy.get("burn_in", min(100, policy["max_burn_in"]))
    runs = 2 * policy["draws"] * scenarios
    a_run = burn_in * (1 + policy["networks_per_run"] / 4) * _sweep_seconds(sizes, model) + 1e-3 * len(sizes)
    outcomes = 2e-3 * runs * len(sizes)
    megabytes = _from_stored_fit(sizes, model, fit, policy["threads"]) + outcomes
    return Need(runs * a_run, megabytes, policy["threads"])


def _study_cost(options: Options) -> tuple[float, int]:
    """The processor seconds of a whole study, and the pairs in its largest dataset."""
    pairs = [size**2 for size in options.get("sizes", [0])]
    match options["kind"]:
        case "estimators":
            a_network = (
                sum(0.05 + 7e-6 * count for count in pairs) * (0.1 / options["monte_carlo_error"]) ** 2
            )
            fits = options["replications"] * len(options["estimators"]) / 2 + options["bound_draws"] / 200
            return len(options["truths"]) * fits * a_network, max(pairs)
        case "exchange_accuracy":
            steps = 5e-8 * sum(options["steps"]) * len(pairs) + 2e-8 * sum(options["sweeps"]) * sum(pairs)
            return options["iterations"] * steps, max(pairs)
        case "mixing":
            chains = 2 * len(options["designs"]) * len(options["samplers"]) * options["replications"]
            return 5e-8 * chains * options["max_sweeps"] * sum(pairs), max(pairs)
        case "mean_field_error":
            return 1e-7 * len(options["truths"]) * options["sweeps"] * sum(pairs), max(pairs)
        case "selection_bias":
            sizes = [Size(options["size"], 0)] * options["groups"]
            datasets = options["replications"] * len(options["selections"]) * len(options["missing"])
            return datasets * _peer_seconds(sizes, 1, options), _pairs(sizes)
        case "externality_bias":
            designs = [[Size(design["size"], 0)] * design["networks"] for design in options["designs"]]
            fits = options["replications"] * len(options["estimators"])
            return fits * sum(_externality_seconds(sizes, options) for sizes in designs), max(
                map(_pairs, designs)
            )
    # A kind without a formula of its own gets a minute for each replication.
    return 60 * options.get("replications", 1), max(pairs)


def studying(options: Options) -> Need:
    """One of the `jobs` batches of a study."""
    seconds, pairs = _study_cost(options)
    return Need(seconds / options["jobs"], 1e-4 * pairs)


def joining(file_bytes: Sequence[int]) -> Need:
    """A job that reads stored tables and writes others."""
    return Need(0.05 * len(file_bytes) + 1e-6 * sum(file_bytes), 30e-6 * sum(file_bytes))


def reporting(sizes: Sequence[Size], sections: int, fitted_networks: int) -> Need:
    """The report: the notebook's own Python, and figures for each section and each fitted network."""
    loading = reading(sizes)
    return Need(
        20 + 10 * sections + 2 * fitted_networks + loading.seconds, 300 + fitted_networks + loading.megabytes
    )


def downloading(file_bytes: int) -> Need:
    """Fetching a file, at a megabyte a second."""
    return Need(1e-6 * file_bytes, 1e-6 * file_bytes)


#: Compiling a family's kernels, which no data affects.
COMPILING = Need(60, 250)
