import re
from pathlib import Path

import yaml

from netform.config.study import checked_config
from netform.data.readers import read
from netform.data.store import save_dataset


def test_the_tutorials_files_give_the_table_that_it_shows(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
    people, friends, study, dropped = re.findall(r"```\w+\n(.*?)```", page, re.S)
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_text(people)
    Path("friends.csv").write_text(friends)
    save_dataset(read(checked_config(yaml.safe_load(study))["datasets"]["pupils"]), "tidy")
    assert Path("tidy/dropped.csv").read_text() == dropped
