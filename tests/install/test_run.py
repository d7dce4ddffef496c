"""What `netform run` hands to Snakemake, as Snakemake's own parser reads it."""

from pathlib import Path

import pytest

from netform.cli import main
from netform.cli.packaged import DEFAULT_CONFIG, profiles


@pytest.fixture(autouse=True)
def handed(tmp_path, monkeypatch):
    """In an empty folder, a function that gives the options with which Snakemake would have started."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".settings"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    calls = []
    monkeypatch.setattr("snakemake.cli.args_to_api", lambda options, parser: calls.append(options) or True)

    def options(command=""):
        assert main(["run", *command.split()]) == 0
        return calls.pop()

    return options


def write(name, text="seed: 1\n", encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding=encoding)
    return Path(name)


@pytest.mark.parametrize("name", ["study.yaml", "config.yml", "config/config.yaml"])
def test_the_study_is_found_in_the_folder_that_snakemake_works_in(handed, name):
    here, there = write(name), write(f"other/{name}")
    assert handed().configfile == [here]
    assert handed("-nd other").configfile == handed("--directory=other").configfile == [there]
    assert handed(f"--configfile {there}").configfile == [there]


@pytest.mark.parametrize("command", ["a b -c3 --config seed=2", "--cores 3 --config seed=2 -- a b"])
def test_other_arguments_arrive_as_given(handed, command):
    study = write("study.yaml")
    options = handed(command)
    assert (options.targets, options.cores, options.config) == (["a", "b"], 3, ["seed=2"])
    assert options.configfile == [study]


def test_one_core_is_used_only_if_nothing_else_sets_them(handed, capsys):
    write("mine/config.yaml", "cores: 5")
    assert handed("--profile mine").cores == 5
    assert handed("-j 4").cores is None
    assert "one core" not in capsys.readouterr().err
    assert handed().cores == 1
    assert "one core" in capsys.readouterr().err


def test_a_copy_of_a_profile_comes_before_the_packaged_one(handed):
    packaged = handed("--profile slurm")
    assert (packaged.profile, packaged.executor) == ([str(profiles()["slurm"])], "slurm")
    write("profiles/slurm/config.yaml", "jobs: 7")
    assert handed("--profile=slurm").jobs == 7


def test_the_default_run_says_so_and_may_be_repeated_until_a_study_has_run(handed, capsys):
    write("environment.yaml", "name: mine")
    write("my-study/study.yaml")
    assert handed("--config seed=2").configfile == [DEFAULT_CONFIG]
    said = capsys.readouterr().err
    assert "this is the default run" in said and "my-study" in said
    write("results/fits/estimates.csv")
    handed("-n --configfile my-study/study.yaml")
    assert handed().configfile == [DEFAULT_CONFIG]
    handed("--configfile my-study/study.yaml")
    assert main(["run"]) == 1
    assert "could overwrite what is in results" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("names", "command", "message"),
    [
        (["survey.yaml"], "", "--configfile survey.yaml"),
        (["study.yaml.txt"], "", "there is study.yaml.txt"),
        (["config/mine.yml"], "", "--configfile config/mine.yml"),
        (["study.yaml", "config.yaml"], "", "Choose one"),
        (["reports/report.html"], "", "could overwrite what is in reports"),
        (["study.yaml"], "--config seed=2 report", "put it first"),
        (["a.yaml", "results/a.json"], "--configfile a.yaml results/a.json", "put it first"),
        (["other/a.yaml"], "-d other --configfile a.yaml", "Write other/a.yaml"),
        ([], "-d misspelt", "There is no folder misspelt"),
    ],
)
def test_doubt_stops_the_run_with_one_line(capsys, names, command, message):
    for name in names:
        write(name, encoding="utf-16")
    assert main(["run", *command.split()]) == 1
    said = [line for line in capsys.readouterr().err.splitlines() if line.startswith("netform:")]
    assert len(said) == 1 and message in said[0]


def test_a_failure_of_snakemake_is_the_exit_code(monkeypatch):
    monkeypatch.setattr("snakemake.cli.args_to_api", lambda options, parser: False)
    assert main(["run"]) == 1
