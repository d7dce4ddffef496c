"""The `netform` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from netform import __version__
from netform.errors import InputError

_RUN_HELP = """\
Run the study in the current folder: its study.yaml, config.yaml or config/config.yaml.
Where there is none, do the default run, on simulated data. The report is reports/report.html.
"""
_RUN_OPTIONS = """\
Every argument goes to Snakemake. Put targets first. The most used are:
  TARGET ...          the files or rules to make, in place of the report
  --cores N           the cores to use, or `all`; 1 if left out
  -n                  show what would run, and run nothing
  --directory DIR     the study's folder, in place of the current one
  --configfile FILE   the configuration, if it has another name or place
  --config KEY=VALUE  change a key for this run, as in seed=2
  --profile slurm     submit the jobs to a SLURM cluster
"""


def say(message: str) -> None:
    print(f"netform: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="netform",
        description="Structural models of network formation, from raw surveys to a report.",
        epilog="To begin: netform init my-study && cd my-study && netform run --cores 2",
    )
    parser.add_argument("--version", action="version", version=f"netform {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    init = commands.add_parser(
        "init",
        help="write a starter study",
        description="Write a starter study, with simulated data, into DIR. No file is ever overwritten.",
    )
    init.add_argument("folder", metavar="DIR", type=Path, help="the study's folder, which is made if need be")
    commands.add_parser(
        "run",
        help="run the study in the current folder",
        usage="netform run [TARGET ...] [SNAKEMAKE OPTION ...]",
        description=_RUN_HELP,
        epilog=_RUN_OPTIONS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    profile = commands.add_parser(
        "profile",
        help="copy a profile, such as slurm, to edit it",
        description="Copy a packaged profile to profiles/NAME, where `netform run --profile NAME` looks first.",
    )
    profile.add_argument("name", metavar="NAME", help="the profile, such as slurm")
    return parser


def _dispatch(arguments: list[str]) -> int:
    # argparse would reorder or swallow some of Snakemake's arguments, so it never sees them.
    if arguments[:1] == ["run"]:
        if not {"-h", "--help"} & set(arguments):
            from netform.cli.run import run

            return run(arguments[1:])
        arguments = ["run", "--help"]
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command == "init":
        from netform.cli.starter import write_starter

        folder = options.folder.expanduser()
        write_starter(folder)
        print(f"Wrote a starter study, with simulated data, to {folder}. To run it:\n")
        print(f"    cd {shlex.quote(str(folder))}\n    netform run --cores 2\n")
        print("Then open reports/report.html, and edit study.yaml towards your own data.")
    elif options.command == "profile":
        from netform.cli.packaged import copy_profile

        print(f"Wrote {copy_profile(options.name)}. Edit it; `netform run` in this folder prefers it.")
    else:
        parser.print_help(sys.stderr)
        return 2
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    try:
        return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except InputError as error:
        say(str(error))
    except OSError as error:
        say(f"{error.filename or 'A file'}: {error.strerror}. Check the path and its permissions.")
    except KeyboardInterrupt:
        return 130
    return 1
