"""The part of the section on goodness of fit that says what to try next."""

from collections.abc import Iterator, Mapping
from itertools import count

import pandas as pd

from netform.errors import listing
from netform.report.blocks import Block, Folded, Heading, Listing, Paragraph, Table
from netform.report.meanings import description
from netform.report.policy_words import joined
from netform.report.remedies import Remedy, extended, remedies
from netform.report.results import Results

_MOST_NAMED = 4


class Advice:
    """What to add to the model of a fit.

    Args:
        failures: For each statistic that the fit fails to reproduce, the verdict that shows it.
        names: Those statistics in words.
    """

    def __init__(
        self, results: Results, fit: str, failures: Mapping[str, pd.Series], names: Mapping[str, str]
    ) -> None:
        self.fit, self.config, self.model = fit, results.config, results.model_of(fit)
        networks = results.dataset_of(fit).networks
        #: Each term to try, with the checks that it bears on.
        self.terms: dict[Remedy, list[str]] = {}
        #: The failed checks that no term is left for.
        self.others = []
        for statistic, row in failures.items():
            for remedy in (found := remedies(statistic, str(row["feature"]), self.model, networks)):
                self.terms.setdefault(remedy, []).append(names[statistic])
            self.others += [names[statistic]] * (not found)
        own_costs = self.model["fixed_effects"] or self.model["random_coefficients"]
        self.one_cost = "links" in failures and self.config["fits"][fit]["pool"] and not own_costs
        self.one_cost &= len(self.config["fits"][fit].get("networks", networks)) > 1

    @property
    def sentence(self) -> str:
        """For the page's opening; "" if there is no term to try."""
        names = [one.written_for(self.model) for one in self.terms]
        text = listing(names, most=_MOST_NAMED) if len(names) > _MOST_NAMED else joined(names)
        return f"Terms to try: {text}." * bool(names)

    def _model(self) -> Iterator[Block]:
        entry = self.config["fits"][self.fit]
        rows = [
            (one.written_for(self.model), description(str(one.term)), joined(checks))
            for one, checks in self.terms.items()
        ]
        table = pd.DataFrame(rows, columns=["Term", "Meaning", "Bears on"])
        yield Table(f"advice-{self.fit}", table, f"Terms that the model of {self.fit} lacks.")
        name = next(new for k in count(2) if (new := f"{self.fit}_{k}") not in self.config["models"])
        yield Paragraph(
            f"Paste this under `models`, and give a fit `model: {name}`."
            + " The mean-field methods take few of these terms, so give it `method: mcmc_mle` too."
            * entry["method"].startswith("mean_field")
        )
        yield Listing(extended(name, self.model, self.terms))

    def blocks(self) -> Iterator[Block]:
        if self.terms:
            yield from self._model()
        if self.one_cost:
            yield Paragraph(
                "One cost of a link does not suit all the networks. Give the model `fixed_effects: true`."
            )
        if self.others:
            yield Paragraph(
                f"For {joined(self.others)} there is no further standard term to suggest. Look for an attribute or "
                "a pair covariate that the model lacks, or try other decays."
            )


def blocks(advice: list[Advice]) -> Iterator[Block]:
    """The first fit's advice stands open."""
    if not advice:
        return
    yield Heading("What to try")
    if any(one.terms for one in advice):
        yield Paragraph(
            "These terms count what the failed checks measure. They are a next step and no promise: fit the larger "
            "model beside this one, and compare. If it is degenerate, add the terms a few at a time, from the top."
        )
    yield from advice[0].blocks()
    for other in advice[1:]:
        yield Folded(f"What to try for {other.fit}", list(other.blocks()))
