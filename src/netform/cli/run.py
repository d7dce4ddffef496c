"""`netform run`: Snakemake on the packaged workflow.

Snakemake runs in this very process, so signals and the exit code need no passing on. Its own parser reads the
arguments, so that short forms, abbreviations and what a profile sets mean what they mean to `snakemake`.
"""

import os
from argparse import Namespace
from pathlib import Path

from snakemake.exceptions import print_exception

from netform.cli import say
from netform.cli.folder import find_configuration, note_run, refuse_to_replace_results, studies_below
from netform.cli.packaged import (
    DEFAULT_CONFIG,
    KEYS_OF_THE_DEFAULT_RUN,
    SNAKEFILE,
    make_python_safe_for_shells,
    profiles,
)
from netform.config.text import readable_file
from netform.errors import InputError, listing
from netform.runtime.snakemake_internals import finds_profile, parse_arguments

_TARGETS_FIRST = "If it is a target, put it first, as in `netform run TARGET --cores 2`."


def _profile(name: str) -> str:
    """The study's own copy of a profile, else one that Snakemake finds by itself, else the packaged one."""
    if name and finds_profile(own := os.path.join("profiles", name)):
        return own
    return str(profiles()[name]) if name in profiles() and not finds_profile(name) else name


def _with_profiles(arguments: list[str]) -> list[str]:
    """`arguments` with a path for each profile's name. The parser opens profiles, so this comes before it."""
    located = list(arguments)
    for place, argument in enumerate(arguments):
        option, equals, name = argument.partition("=")
        if option.startswith("--prof") and "--profile".startswith(option):
            if equals:
                located[place] = f"--profile={_profile(name)}"
            elif place + 1 < len(arguments):
                located[place + 1] = _profile(arguments[place + 1])
    return located


def _check_lists(options: Namespace, folder: Path) -> None:
    """`--config` and `--configfile` take every word up to the next option, and so swallow a target."""
    for entry in options.config or ():
        if "=" not in entry:
            raise InputError(f"--config takes KEY=VALUE, and was given '{entry}'. {_TARGETS_FIRST}")
    for place, path in enumerate(options.configfile):
        if place and (not path.exists() or path.parts[:1] in (("results",), ("reports",))):
            raise InputError(f"--configfile was given {path}, which is no configuration. {_TARGETS_FIRST}")
        if not path.exists():
            cure = f"Write {folder / path}." if (folder / path).exists() else "Check its name."
            raise InputError(f"There is no file {path}. --configfile starts from the current folder. {cure}")


def _choose_configuration(options: Namespace, folder: Path) -> bool:
    """Set `options.configfile`, and tell whether this is the default run."""
    if not options.configfile and (found := find_configuration(folder)):
        say(f"Running the study in {found}.")
        options.configfile = [found]
    keys = {entry.partition("=")[0] for entry in options.config or ()}
    if options.configfile or keys - KEYS_OF_THE_DEFAULT_RUN:
        options.configfile = [readable_file(path, folder / ".snakemake", say) for path in options.configfile]
        return False
    refuse_to_replace_results(folder)
    say(f"{folder.absolute()} has no study.yaml, so this is the default run, on simulated data.")
    if below := studies_below(folder):
        say(f"To run the study in {listing(below)} instead, go to that folder, or name it with --directory.")
    options.configfile = [DEFAULT_CONFIG]
    return True


def _complete(options: Namespace) -> None:
    """Fill in what the user left out: the configuration and the cores."""
    folder = options.directory or Path()
    _check_lists(options, folder)
    if not options.configfile and not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Check --directory, or make it with `netform init`.")
    default = _choose_configuration(options, folder)
    if options.dryrun:
        return
    note_run(folder, default)
    if options.cores is None and options.jobs is None and options.executor in (None, "local"):
        say("Using one core. Add `--cores N` or `--cores all` for more.")
        options.cores = 1


def run(arguments: list[str]) -> int:
    """Run Snakemake with these arguments, and return its exit code."""
    make_python_safe_for_shells()
    if name := os.environ.get("SNAKEMAKE_PROFILE"):
        os.environ["SNAKEMAKE_PROFILE"] = _profile(name)
    try:
        options, execute = parse_arguments(["--snakefile", str(SNAKEFILE), *_with_profiles(arguments)])
        # A user's own Snakefile, which may use netform's as a module, brings its own configuration.
        if Path(options.snakefile) == SNAKEFILE:
            _complete(options)
        return 0 if execute() else 1
    except (InputError, OSError):
        raise
    except Exception as error:
        print_exception(error)
        return 1
