"""Fit a model to one network, or to several pooled."""

from functools import partial
from pathlib import Path

from job import Job, run, say

from netform.data.store import load_dataset
from netform.families import family
from netform.families.store import save_fit
from netform.seeds import derive


def main(job: Job) -> None:
    settings = job.params.settings
    networks = load_dataset(Path(job.input.record).parent, list(job.params.networks)).networks
    seed = derive(settings["seed"], "fit", settings["name"], job.wildcards.network)
    fit = family(settings["model"]["family"]).fit(
        networks, settings["model"], settings["options"], seed, job.threads, partial(say, job)
    )
    save_fit(fit, Path(job.output.record).parent)
    say(job, f"{fit.status} after {fit.cpu_seconds:.1f} processor seconds. {fit.message}")


run(main)
