"""The Monte Carlo design of Mele and Zhu (section 4.2), and what they published of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from netform.data.network import Network
from netform.families.potential.model import model_terms
from netform.families.potential.terms.term import Term

PARAMETERS = ("alpha1", "alpha2", "beta", "gamma")
_MODEL = {"direct": ["constant", "same(x)"], "two_stars": ["constant"], "triangles": ["constant"]}
#: The paper's table of each truth.
TABLES = {
    (-2, 1, -1, -1): "4.1",
    (-2, 1, -2, 3): "4.2",
    (-2, 0, 1, None): "B.1",
    (-2, 1, 2, None): "B.2",
    (-2, 1, 3, None): "B.3",
    (-2, 1, None, -2): "B.4",
    (-2, 1, -2, 1): "B.5",
    (-2, 1, 2, -1): "B.6",
}


def to_theta(size: int) -> np.ndarray:
    """The matrix that turns (α₁, α₂, β, γ) into the coefficients of links, same-type links, two-stars, triangles."""
    matrix = np.diag([2, 2, 1 / size, 1 / size])
    matrix[0, 2] = 1 / size
    return matrix


@dataclass(frozen=True)
class Design:
    """A truth (α₁, α₂, β, γ), in which None leaves a term out of the model."""

    values: tuple[float | None, ...]

    @classmethod
    def of(cls, values: Sequence[float | None]) -> "Design":
        return cls(tuple(None if value is None else float(value) for value in values))

    def __str__(self) -> str:
        return "(" + ", ".join("none" if value is None else f"{value:z.12g}" for value in self.values) + ")"

    @property
    def kept(self) -> list[int]:
        return [position for position, value in enumerate(self.values) if value is not None]

    @property
    def parameters(self) -> list[str]:
        return [PARAMETERS[position] for position in self.kept]

    @property
    def truth(self) -> np.ndarray:
        return np.array(self.values, float)[self.kept]

    @property
    def terms(self) -> list[Term]:
        return [model_terms(_MODEL)[position] for position in self.kept]

    def to_theta(self, size: int) -> np.ndarray:
        return to_theta(size)[np.ix_(self.kept, self.kept)]

    def first_network(self, types: np.ndarray, random: np.random.Generator) -> Network:
        """Where the paper starts its sampler: independent links of probability logistic(α₁)."""
        size = len(types)
        nodes = pd.DataFrame({"id": np.arange(size).astype(str), "x": types.astype(float)})
        links = np.argwhere(np.triu(random.random((size, size)) < expit(self.truth[0]), 1))
        return Network(f"{self}, n = {size}", nodes, links, directed=False)


def published() -> pd.DataFrame:
    """The medians and 5% and 95% quantiles of the paper's Tables 4.1, 4.2 and B.1 to B.6."""
    table = pd.read_csv(Path(__file__).with_name("published.csv"), dtype={"table": str})
    designs = {name: str(Design.of(values)) for values, name in TABLES.items()}
    table = table.rename(columns={name: f"published_{name}" for name in ("table", "median", "q05", "q95")})
    names = table["published_table"]
    return table.assign(design=names.map(designs), published_table="Table " + names)
