"""What a fit of the potential game means: each term's effect on a link and in equilibrium, and segregation's parts."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from netform.effects.names import CROSS_GROUP, FRIENDS, NAMED, PROBABILITY, TOGETHER
from netform.effects.settings import effect_settings
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.names import listed_term
from netform.plots.effects import segregation_parts, term_ratios
from netform.policy.checks import ALL, SOUND
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Notice, Paragraph, Table
from netform.report.meanings import meaning
from netform.report.policy_words import joined
from netform.report.results import Results
from netform.report.words import MISSING, counted, interval, number

_MOST_SHARES, _MOST_PANELS, _FEW_NETWORKS, _MOST_ROWS_DRAWN = 2, 3, 4, 45
# An equilibrium is unlike the data if one has this many times the friends per head of the other, and so many more.
_FAR, _FEW_FRIENDS = 2, 0.5
Row = Mapping[str, Any]


def _digits(value: float, most: int = 4) -> int:
    """The decimals that show two digits of a number."""
    return min(max(1 - math.floor(math.log10(abs(value))), 1), most) if 0 < abs(value) < math.inf else 1


def _with_interval(value: float, lower: float, upper: float, digits: int | None = None) -> str:
    if math.isnan(value):
        return MISSING
    digits = _digits(max(abs(lower), abs(upper))) if digits is None else digits
    return f"{number(value, digits)} {interval(lower, upper, digits)}".replace(" ", "\N{NO-BREAK SPACE}")


def _cell(row: Row | None, column: str, scale: float = 1, digits: int | None = None) -> str:
    if row is None:
        return MISSING
    stem = f"{column}_" if f"{column}_lower" in row else ""
    return _with_interval(
        scale * row[column], scale * row[f"{stem}lower"], scale * row[f"{stem}upper"], digits
    )


def _percent(share: float) -> str:
    return MISSING if math.isnan(share) else f"{number(100 * share, _digits(100 * share))}%"


class _Section:
    """A fit's stored effects. The tables lead with the network `shown`: all together, or the only one."""

    def __init__(self, results: Results, fit: str) -> None:
        self.margins, self.equilibrium, self.segregation, self.runs = (
            results.table("effects", fit, table)
            for table in ("margins", "equilibrium", "segregation", "runs")
        )
        # Where a step of the split drew no link between people with a level, only some parts are defined.
        undefined = self.segregation["segregation"].isna()
        splits = [self.segregation["network"], self.segregation["attribute"]]
        self.segregation = self.segregation[~undefined.groupby(splits).transform("any")]
        self.listed: dict[str, str] = {}
        for network in results.networks(fit):
            self.listed |= results.fit(fit, network).details.get("listed_names", {})
        self.order = {
            term: k for k, term in enumerate(results.table("fits", fit, "estimates")["term"].unique())
        }
        self.terms = {name: term for name in self.order if (term := listed_term(self.listed.get(name, name)))}
        names = list(dict.fromkeys([*self.equilibrium["network"], *self.margins["network"]]))
        self.together = ALL in names and ALL not in set(self.runs["network"])
        self.shown = ALL if self.together else next(iter(names), "")
        sound = self.runs.loc[self.runs["status"].isin(SOUND) & self.runs["network"].isin(names), "network"]
        self.counted = list(sound) or [name for name in names if name != ALL]
        self.where = (
            f"in {counted(len(self.counted), 'network')} together" if self.together else f"in {self.shown}"
        )
        if not self.together and self.shown[:1].isdigit():
            self.where = f"in network {self.shown}"
        names = self.counted if self.together else [self.shown]
        self.networks = [one for one in results.dataset_of(fit).networks if one.name in names]

    def leading(self, table: pd.DataFrame) -> list[Any]:
        rows = table[table["network"] == self.shown].to_dict("records")
        return sorted(rows, key=lambda row: self.order.get(row.get("term"), len(self.order)))

    def compared(self, row: Row) -> str:
        name = str(self.listed.get(row["term"], row["term"]))
        term, words = listed_term(name), meaning(name)
        if row["kind"] == "baseline":
            return "Nothing: the mean probability of a link"
        if row["kind"] == "reply":
            return "The other names you, against not"
        if row["kind"] == "attribute":
            attribute = row["term"].removeprefix(TOGETHER)
            return f"Two people who differ in {attribute} are given the same {attribute}"
        if term is None or not words:
            return row["comparison"]
        if row["kind"] == "less":
            return f"The link takes one off the count of {words}"
        weighted = term.entry.argument == "decay" and term.arguments is not None and term.arguments.value != 0
        if weighted and term.kind == Kind.DEGREE:
            return "One more unit of the change statistic, which falls as the degree rises"
        if term.kind != Kind.DYAD:
            return f"The link adds one more to the {'weighted ' * weighted}count of {words}"
        given = ", where the other names you" * (row["among"] == NAMED)
        if row["kind"] == "indicator":
            return f"A link {words.removeprefix(term.entry.meaning).strip()}, against not{given}"
        return f"One more unit of {term.covariate}{given}"

    def parts(self) -> dict[str, str]:
        """The parts that the model has, with their labels."""
        kinds = {term.kind for term in self.terms.values()} - {Kind.DYAD}
        labels = {"homophily": "Homophily", "sorting": "Other direct terms"}
        if any(term.entry.per_mutual for term in self.terms.values()):
            labels["reciprocity"] = "Reciprocity"
        if kinds & {Kind.TRIAD, Kind.SHARED_PARTNERS}:
            labels["closure"] = "Closure"
        elif kinds:
            labels["closure"] = "Friends of friends" if Kind.TWO_PATH in kinds else "Terms of degrees"
        return labels


def _term_name(term: str) -> str:
    return f"{term.removeprefix(TOGETHER)}, all its terms" if term.startswith(TOGETHER) else term


def _doubts(rows: list[Any]) -> list[bool]:
    return [row["status"] not in SOUND for row in rows]


def _on_a_link(section: _Section) -> Iterator[Block]:
    if not (rows := section.leading(section.margins)):
        return
    yield Heading("On one link")
    shown = {
        "Term": [_term_name(row["term"]) for row in rows],
        "What is compared": [section.compared(row) for row in rows],
        "From": [_percent(row["before"]) for row in rows],
        "To": [_percent(row["after"]) for row in rows],
        "Change, in points": [_cell(row, "change", 100) for row in rows],
        "Ratio": [_cell(row, "ratio", digits=2 if row["ratio"] < 10 else 1) for row in rows],
    }
    caption = (
        f"Average marginal effects {section.where}: a link's probability with the rest of the observed network held "
        "fixed, with 95% intervals."
    )
    note = (
        "Means are over all pairs, unless the row says otherwise; a link that a cap forbids has probability 0. A row "
        "moves its own term alone, except that being named moves all mutual terms, and that an attribute's last row "
        "moves all its direct and mutual terms. Terms of shared partners and of degrees move together in any real "
        "change, so read them together."
    )
    yield Table("margins", pd.DataFrame(shown), caption, doubtful=_doubts(rows), note=note)


def _in_equilibrium(section: _Section) -> Iterator[Block]:
    by_key = {(row["term"], row["outcome"]): row for row in section.leading(section.equilibrium)}
    if not (
        rows := [row for (_, outcome), row in by_key.items() if outcome == PROBABILITY and row["level"] > 0]
    ):
        return
    yield Heading("In equilibrium")
    shown = {
        "Term": [row["term"] for row in rows],
        "Its links, rest fixed, %": [number(100 * row["fixed"] / row["level"]) for row in rows],
        "Its links, in equilibrium, %": [_cell(row, "change", 100 / row["level"], 2) for row in rows],
        "Multiplier": [_cell(row, "multiplier", digits=1) for row in rows],
        "Friends per 100 people": [
            _cell(by_key.get((row["term"], FRIENDS)), "change", 100, 1) for row in rows
        ],
    }
    if shown["Multiplier"] == [MISSING] * len(rows):
        del shown["Multiplier"], shown["Its links, rest fixed, %"]
    shares = list(dict.fromkeys(outcome for _, outcome in by_key if outcome.startswith(CROSS_GROUP)))
    for share in shares[:_MOST_SHARES]:
        header = f"Links across {share.removeprefix(CROSS_GROUP)}, points"
        shown[header] = [_cell(by_key.get((row["term"], share)), "change", 100, 2) for row in rows]
    caption = f"What making one term 1% stronger does {section.where}, with 95% intervals."
    note = (
        "Stronger is further from zero, so a negative term costs links. A term's links are those of the pairs that "
        "its covariate marks, or all links. The multiplier is their change once all links have adjusted, over their "
        "change with the rest of the network held fixed. Above 1, the links amplify each other; below 1, they crowd "
        "each other out. These are rates of change: for a large change, run a policy."
    ) + " The other attributes are in equilibrium.csv." * (len(shares) > _MOST_SHARES)
    yield Table("equilibrium", pd.DataFrame(shown), caption, doubtful=_doubts(rows), note=note)


def _ratios_figure(section: _Section) -> Iterator[Block]:
    rows = section.leading(section.margins)[:_MOST_ROWS_DRAWN]
    if not rows or section.equilibrium.empty:
        return
    margins, multipliers = (
        table[table["network"].isin([section.shown, *section.counted])].assign(
            term=table["term"].map(_term_name)
        )
        for table in (section.margins, section.equilibrium[section.equilibrium["outcome"] == PROBABILITY])
    )
    figure = term_ratios(margins, multipliers, [_term_name(row["term"]) for row in rows], section.shown)
    caption = f"The ratios and the multipliers {section.where}, with 95% intervals."
    yield Figure(
        "terms", figure, caption + " A grey mark is one network." * (margins["network"].nunique() > 1)
    )


def _split_table(section: _Section, name: str, table: pd.DataFrame, caption: str, note: str = "") -> Table:
    lines, doubtful = [], []
    for (attribute, network), rows in table.groupby(["attribute", "network"], sort=False):
        by_part: Any = {row["part"]: row for row in rows.to_dict("records")}
        line = {"Attribute": attribute, "Network": network}
        for part, label in (section.parts() | {"model": "The model"}).items():
            line[label] = _cell(by_part[part], "segregation", digits=2)
        lines.append(line | {"Observed": number(by_part["model"]["observed"])})
        doubtful += _doubts([by_part["model"]])
    order = {attribute: k for k, attribute in enumerate(table["attribute"].unique())}
    shown = pd.DataFrame(lines).sort_values("Attribute", key=lambda column: column.map(order), kind="stable")
    return Table(name, shown, caption, doubtful=[doubtful[k] for k in shown.index], note=note)


def _of_segregation(section: _Section) -> Iterator[Block]:
    if (table := section.segregation).empty:
        return
    yield Heading("What makes segregation")
    yield Paragraph(
        "Segregation is the share of cross-group links that is missing, against random mixing: 0 if links ignore the "
        "attribute, and 1 if none crosses. The model is built up in steps, each with as many links as the whole "
        "model: the direct terms of other attributes, then the attribute's own (homophily), then the mutual terms "
        "(reciprocity), then all the terms that reach beyond the pair. Homophily inside a mutual or an indirect term "
        "counts with that step. A part is what its step adds, so the parts add up to the model."
    )
    each = table[table["network"] != ALL] if section.together else table
    few = each["network"].nunique() <= _FEW_NETWORKS
    caption = "The parts of segregation, with 95% intervals."
    note = "The row all is the mean of the networks, weighted by their people." * section.together
    if few or section.together:
        yield _split_table(section, "segregation", table if few else table.drop(each.index), caption, note)
    drawn = each[each["network"].isin(section.counted)]
    if not (drawn := drawn[drawn["attribute"].isin(drawn["attribute"].unique()[:_MOST_PANELS])]).empty:
        caption = "The parts of each network's segregation, and the model's whole with its 95% interval."
        yield Figure("segregation", segregation_parts(drawn, section.parts()), caption)
    if not few:
        caption = "The parts of each network's segregation, with 95% intervals."
        yield Folded("Network by network", [_split_table(section, "segregation-by-network", each, caption)])


def _multiplied(section: _Section) -> str:
    """A sentence on the multiplier of the constant, if the model has one and it is not 1."""
    constants = [row["term"] for row in section.leading(section.margins) if row["kind"] == "baseline"]
    for row in section.leading(section.equilibrium):
        clear = row["multiplier_lower"] > 1 or row["multiplier_upper"] < 1
        if row["term"] in constants and row["status"] in SOUND and clear:
            return (
                f" Once all links have adjusted, a change in the cost of a link does "
                f"{_cell(row, 'multiplier', digits=1)} times as much as with the rest held fixed."
            )
    return ""


def _findings(section: _Section) -> Iterator[Block]:
    """Of the first attribute that the model has a term for."""
    splits = [row for row in section.leading(section.segregation) if row["status"] in SOUND]
    owned = [row["attribute"] for row in splits if row["part"] == "homophily" and abs(row["segregation"]) > 0]
    margins = {row["term"]: row for row in section.leading(section.margins) if row["status"] in SOUND}
    if not (
        attributes := owned or [term.removeprefix(TOGETHER) for term in margins if term.startswith(TOGETHER)]
    ):
        return
    attribute = attributes[0]
    if (row := margins.get(TOGETHER + attribute)) and row["before"] > 0:
        yield Finding(
            f"Two people who differ in {attribute} have a link with probability {_percent(row['before'])} "
            f"{section.where}. With the same {attribute}, and the rest of the network as it is, it would be "
            f"{_percent(row['after'])}: {_cell(row, 'ratio', digits=1)} times as much.{_multiplied(section)}"
        )
    by_part = {row["part"]: row for row in splits if row["attribute"] == attribute}
    if owned:
        whole = by_part["model"]
        words = "".join(
            f"; {label.lower()} add{'s' * (label in ('Reciprocity', 'Closure'))} "
            f"{_cell(by_part[part], 'segregation', digits=2)}"
            for part, label in section.parts().items()
            if part != "homophily" and (by_part[part]["lower"] or by_part[part]["upper"])
        )
        inside = [
            name
            for name, term in section.terms.items()
            if term.component != "direct"
            and any(factor.attribute.casefold() == attribute.casefold() for factor in term.covariate.factors)
        ]
        data = f" and {number(whole['observed'])} in the data" * (not math.isnan(whole["observed"]))
        yield Finding(
            f"On a scale from 0 to 1, segregation by {attribute} is {number(whole['segregation'])} in the model"
            f"{data}. Homophily gives "
            f"{_cell(by_part['homophily'], 'segregation', digits=2)} of it directly{words}."
            + f" The later parts include the homophily of {joined(inside)}."
            * bool(inside)
        )


def _unlike_the_data(section: _Section) -> Iterator[Notice]:
    """An estimator that does not simulate, such as the MPLE, may give an equilibrium far from the data."""
    rows = [row for row in section.leading(section.equilibrium) if row["outcome"] == FRIENDS]
    if not rows or any(one.has_unknown_links for one in section.networks):
        return
    ends = sum(len(one.edges) * (1 if one.directed else 2) for one in section.networks)
    model, data = rows[0]["level"], ends / sum(one.size for one in section.networks)
    if max(model, data) > _FAR * min(model, data) + _FEW_FRIENDS:
        yield Notice(
            f"Effects: the model's equilibrium has {number(model, 1)} friends per head {section.where}, and the data "
            f"have {number(data, 1)}. So the effects in equilibrium and the parts of segregation describe other "
            "networks than these. Fit by `exchange` or `mcmc_mle`, or change the model."
        )


def _notices(section: _Section) -> Iterator[Block]:
    """The fit's own trouble is in its section. A network without a burn-in was not simulated."""
    for row in section.runs.dropna(subset="message").to_dict("records"):
        if row["status"] not in SOUND and (
            row["burn_in"] or row["network"] in set(section.margins["network"])
        ):
            yield Notice(f"Effects: {row['message']}", networks=[row["network"]])
    simulated = section.runs["status"].isin(SOUND) & (section.runs["simulated"] > 0)
    yield from map(Paragraph, section.runs.loc[simulated, "message"].dropna().unique())
    if section.together and (left := len(section.runs) - len(section.counted)):
        yield Paragraph(
            f"Means leave out {counted(left, 'network')} whose fit or simulations failed, as runs.csv lists them."
        )


def blocks(results: Results, name: str) -> list[Block]:
    """The effects of the fit `name`; nothing if they are switched off, or were not stored."""
    tables = ("margins", "equilibrium", "segregation", "runs")
    if not effect_settings(results.config["fits"][name]) or not all(
        (results.path("effects", name) / f"{table}.csv").is_file() for table in tables
    ):
        return []
    section = _Section(results, name)
    makers = (
        _findings,
        _notices,
        _unlike_the_data,
        _on_a_link,
        _in_equilibrium,
        _ratios_figure,
        _of_segregation,
    )
    return [block for make in makers for block in make(section)]
