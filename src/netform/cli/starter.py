"""`netform init`: a starter study, with two small tables of simulated pupils and their friends."""

import math
import random
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from string import Template
from typing import NamedTuple

from netform.cli.folder import configurations
from netform.cli.packaged import write_new_files
from netform.errors import InputError

#: The coefficients that the links are drawn from.
TRUTH = {"constant": -3.2, "same_sex": 1.0, "age_gap": -0.5, "mutual": 2.0}
_SCHOOLS = {"North": 70, "South": 60}


class Pupil(NamedTuple):
    id: int
    school: str
    sex: str
    age: float


def _links(pupils: list[Pupil], stream: random.Random) -> Iterator[tuple[int, int]]:
    """An exact draw. Without indirect terms dyads are independent, so no sampler has to be compiled."""
    for one, other in combinations(pupils, 2):
        utility = (
            TRUTH["constant"]
            + TRUTH["same_sex"] * (one.sex == other.sex)
            + TRUTH["age_gap"] * abs(one.age - other.age)
        )
        there, back = (one.id, other.id), (other.id, one.id)
        potentials = [0, utility, utility, 2 * utility + TRUTH["mutual"]]
        yield from stream.choices([[], [there], [back], [there, back]], list(map(math.exp, potentials)))[0]


def _tables() -> dict[str, str]:
    stream = random.Random(1)
    people, friends = ["pupil,school,sex,age"], ["pupil,friend"]
    for place, (school, size) in enumerate(_SCHOOLS.items(), start=1):
        pupils = [
            Pupil(
                100 * place + k, school, stream.choice(["female", "male"]), round(stream.uniform(12, 16), 1)
            )
            for k in range(1, size + 1)
        ]
        people += [",".join(map(str, pupil)) for pupil in pupils]
        friends += [f"{source},{target}" for source, target in sorted(_links(pupils, stream))]
    return {
        "simulated_people.csv": "\n".join(people) + "\n",
        "simulated_friends.csv": "\n".join(friends) + "\n",
    }


def write_starter(folder: Path) -> None:
    """Write study.yaml and its two tables into `folder`."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the study.")
    if found := configurations(folder):
        raise InputError(f"{found[0]} exists, so nothing was written. Use another folder for a new study.")
    study = Template(Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8")).substitute(TRUTH)
    write_new_files(
        folder, {name: text.encode() for name, text in {"study.yaml": study, **_tables()}.items()}
    )
