"""`netform init`: a starter study, with two small tables of simulated pupils and their friends."""

import math
import random
from itertools import permutations
from pathlib import Path
from string import Template
from typing import NamedTuple

from netform.cli.folder import configurations
from netform.cli.packaged import write_new_files
from netform.errors import InputError

#: The coefficients that the links are drawn from.
TRUTH = {"constant": -3.0, "same_sex": 0.8, "age_gap": -0.5, "mutual": 2.0, "gwesp": 0.4, "gwdsp": -0.1}
#: At the decay of 0.7, each further shared partner counts this many times the one before.
_RATIO = 1 - math.exp(-0.7)
_SWEEPS = 30
_SCHOOLS = {"North": 70, "South": 60}


class Pupil(NamedTuple):
    id: int
    school: str
    sex: str
    age: float


def _closure_utility(one: int, other: int, sent: list[set[int]], received: list[set[int]]) -> float:
    """What the absent link from `one` to `other` would add to the potential through gwesp and gwdsp."""
    utility = TRUTH["gwesp"] * (1 - _RATIO ** len(sent[one] & received[other])) / (1 - _RATIO)
    # The link makes `other` a shared partner of (one, k), and `one` a shared partner of (k, other).
    for start, end in [(one, k) for k in sent[other]] + [(k, other) for k in received[one]]:
        if start != end:
            weight = _RATIO ** len(sent[start] & received[end])
            utility += weight * (TRUTH["gwdsp"] + TRUTH["gwesp"] * (end in sent[start]))
    return utility


def _links(pupils: list[Pupil], stream: random.Random) -> list[tuple[int, int]]:
    """A draw by Gibbs sampling, in plain Python so that `init` waits for no compiler."""
    sent: list[set[int]] = [set() for _ in pupils]
    received: list[set[int]] = [set() for _ in pupils]
    direct = {
        (i, j): TRUTH["constant"]
        + TRUTH["same_sex"] * (one.sex == other.sex)
        + TRUTH["age_gap"] * abs(one.age - other.age)
        for (i, one), (j, other) in permutations(enumerate(pupils), 2)
    }
    for _ in range(_SWEEPS):
        for (i, j), own in direct.items():
            sent[i].discard(j)
            received[j].discard(i)
            utility = own + TRUTH["mutual"] * (i in sent[j]) + _closure_utility(i, j, sent, received)
            if stream.random() * (1 + math.exp(-utility)) < 1:
                sent[i].add(j)
                received[j].add(i)
    return [(pupil.id, pupils[j].id) for pupil, friends in zip(pupils, sent, strict=True) for j in friends]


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
