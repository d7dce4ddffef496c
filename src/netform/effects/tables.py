"""The rows of the effects' tables, for one school and for the schools together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from netform.effects.equilibrium import Response
from netform.effects.margins import Label, Margin
from netform.effects.sample import summarise, summarise_factor
from netform.effects.segregation import PARTS, Split
from netform.policy.uncertainty import Summary

_UNCERTAINTY = ["lower", "upper", "parameter_sd", "simulation_error"]
COLUMNS = {
    "margins": [
        *["network", *Label._fields, "pairs", "before", "after", "change", *_UNCERTAINTY],
        *["ratio", "ratio_lower", "ratio_upper", "status"],
    ],
    "equilibrium": [
        *[
            "network",
            "term",
            "outcome",
            "level",
            "change",
            *_UNCERTAINTY,
            "fixed",
            "fixed_lower",
            "fixed_upper",
        ],
        *["multiplier", *(f"multiplier_{name}" for name in _UNCERTAINTY), "status"],
    ],
    "segregation": [
        *["network", "attribute", "part", "segregation", *_UNCERTAINTY, "observed", "random_share", "status"],
    ],
    "runs": ["network", "simulated", "burn_in", "status", "message"],
}


def _over_draws(estimate: float, values: np.ndarray, error: float) -> Summary:
    """The draws' quantiles, widened by the error that comes from sampling pairs."""
    if not np.isfinite(values).all():
        return Summary()
    below, above = np.quantile(values, [0.025, 0.975], method="weibull") - estimate
    reach = ndtri(0.975) * error
    lower, upper = estimate - np.hypot(min(below, 0), reach), estimate + np.hypot(max(above, 0), reach)
    return Summary(estimate, lower, upper, float(values.std(ddof=1)), error)


def _margin_row(label: Label, margin: Margin) -> tuple:
    """Probabilities are medians, since a few draws of a coefficient that is ill known would rule their means."""
    drawn = margin.sums / margin.pairs
    before, after = np.median(drawn, axis=1)
    if label.kind == "baseline":
        return margin.pairs, before, np.nan, *Summary(), *Summary()[:3]

    def error(weights: np.ndarray) -> float:
        return float(np.sqrt(max(weights @ margin.noise @ weights, 0))) / margin.pairs

    change = _over_draws(after - before, drawn[1] - drawn[0], error(np.array([-1, 1])))
    ratio = _over_draws(
        np.log(after / before), np.log(drawn[1] / drawn[0]), error([-1, 1] / np.array([before, after]))
    )
    return margin.pairs, before, after, *change, *np.exp(ratio[:3])


def _response_row(response: Response) -> tuple:
    fixed = summarise(response.fixed) if np.ndim(response.fixed) else Summary()  # type: ignore[arg-type]
    multiplier = (
        summarise_factor(np.divide(response.multiplied, response.base)) if response.base else Summary()
    )
    return response.level, *summarise(response.change), *fixed[:3], *multiplier


def _mean_of_two(first: Any, second: Any) -> Any:
    """Two records whose first field is their weight, as one."""
    total = first[0] + second[0]
    means = ((first[0] * a + second[0] * b) / total for a, b in zip(first[1:], second[1:], strict=True))
    return type(first)(total, *means)


@dataclass
class Effects:
    """Those of one school, or of several together."""

    margins: dict[Label, Margin] = field(default_factory=dict)
    responses: dict[tuple[str, str], Response] = field(default_factory=dict)
    splits: dict[str, Split] = field(default_factory=dict)

    def plain(self) -> list[list[tuple]]:
        """In the types that a checkpoint holds."""
        margins = [(tuple(label), tuple(own)) for label, own in self.margins.items()]
        return [
            margins,
            *([(key, tuple(own)) for key, own in part.items()] for part in (self.responses, self.splits)),
        ]

    @classmethod
    def of_plain(cls, margins: list[tuple], responses: list[tuple], splits: list[tuple]) -> "Effects":
        return cls(
            {Label(*label): Margin(*own) for label, own in margins},
            {key: Response(*own) for key, own in responses},
            {name: Split(*own) for name, own in splits},
        )

    def add(self, other: "Effects") -> None:
        """Probabilities become means over all the pairs, and everything else a mean weighted by people."""
        for label, margin in other.margins.items():
            known = self.margins.get(label)
            self.margins[label] = margin.plus(known) if known else margin
        for key, response in other.responses.items():
            if np.isfinite(response.change).all():
                self.responses[key] = (
                    _mean_of_two(self.responses[key], response) if key in self.responses else response
                )
        for name, split in other.splits.items():
            if np.isfinite(split.parts).all():
                self.splits[name] = _mean_of_two(self.splits[name], split) if name in self.splits else split

    def rows(self, status: str, simulated_status: str) -> Mapping[str, Iterator[tuple]]:
        """By table, without the network's name. The margins need no simulation, so they have the fit's status."""
        return {
            "margins": ((*label, *_margin_row(label, own), status) for label, own in self.margins.items()),
            "equilibrium": (
                (*key, *_response_row(own), simulated_status) for key, own in self.responses.items()
            ),
            "segregation": (
                (
                    attribute,
                    part,
                    *summarise(values),
                    np.divide(own.observed, own.linked),
                    own.random_share,
                    simulated_status,
                )
                for attribute, own in self.splits.items()
                for part, values in zip(PARTS, own.parts, strict=True)
            ),
        }
