"""Fit a model to one network, or to several pooled."""

from functools import partial
from pathlib import Path

from job import Job, checkpoint_folder, run, say

from netform.data.store import load_dataset
from netform.families import family
from netform.families.resuming import fit_checkpoint
from netform.families.store import save_fit
from netform.files import remove_scratch
from netform.seeds import derive


def main(job: Job) -> None:
    settings, folder = job.params.settings, Path(job.output.record).parent
    remove_scratch(folder)
    networks = load_dataset(Path(job.input.record).parent, list(job.params.networks)).networks
    seed = derive(settings["seed"], "fit", settings["name"], job.wildcards.network)
    model, options, progress = settings["model"], settings["options"], partial(say, job)
    if settings["levels"]:
        from netform.families.potential.terms.levels import with_levels

        model = with_levels(model, networks, settings["levels"])
    checkpoint = fit_checkpoint(checkpoint_folder(folder), networks, model, options, seed, progress)
    fit = family(model["family"]).fit(networks, model, options, seed, job.threads, progress, checkpoint)
    save_fit(fit, folder)
    say(job, f"{fit.status} after {fit.cpu_seconds:.1f} processor seconds. {fit.message}")


run(main)
