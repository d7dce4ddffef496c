"""The section of a dataset: what was read, and what its networks look like."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netform.data.network import Dataset
from netform.plots.networks import composition_and_segregation, drawings, largest_groups
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Notice, Paragraph, Table
from netform.report.results import Results
from netform.report.words import counted, number

_MOST_DRAWINGS = 6
_LARGEST_DRAWN = {"people": 5_000, "links": 50_000}
_MOST_PLOTTED_ATTRIBUTES = 4
_HEADERS = {
    "network": "Network",
    "nodes": "People",
    "links": "Links",
    "mean_degree": "Links a person",
    "isolates": "Isolates",
    "reciprocity": "Reciprocity",
    "transitivity": "Transitivity",
    "components": "Components",
    "largest_component": "In the largest",
    "share_at_cap": "Share at the cap",
}


def _findings(
    dataset: Dataset, networks: pd.DataFrame, attributes: dict[str, pd.DataFrame]
) -> Iterator[Block]:
    kind = "directed" if dataset.networks[0].directed else "undirected"
    people, links = (
        counted(networks["nodes"].sum(), "person", "people"),
        counted(networks["links"].sum(), "link"),
    )
    text = f"{people} and {links} in {counted(len(networks), f'{kind} network')}."
    indices = []
    for attribute, table in attributes.items():
        if len(known := table.dropna(subset="freeman")):
            indices.append(f"{number(np.average(known['freeman'], weights=known['nodes']))} by {attribute}")
    if indices:
        text += (
            f" Segregation is {', '.join(indices)}, for the average person's group, on Freeman's scale "
            "from 0 (links ignore groups) to 1 (no link leaves the group)."
        )
    yield Finding(text)
    yield from (Notice(notice, "note") for notice in dataset.notices)
    if empty := list(networks.loc[networks["links"] == 0, "network"]):
        yield Notice("There is not a single link.", networks=empty)
    if incomplete := [network.name for network in dataset.networks if network.has_unknown_links]:
        yield Notice(
            "Some links are unknown. The descriptive tables count them as absent.", "note", incomplete
        )


def _structure(dataset: Dataset, networks: pd.DataFrame) -> Iterator[Block]:
    yield Table(
        "networks",
        networks[list(_HEADERS)].dropna(axis="columns", how="all").rename(columns=_HEADERS),
        "Size and structure of each network.",
        digits=2,
        note="Reciprocity is the share of links that are returned. Transitivity is the share of friends' "
        "friends who are friends too. Isolates have no link. A component is a set of people joined by links.",
    )
    if len(dropped := dataset.dropped[dataset.dropped["count"] > 0]):
        totals = dropped.groupby("reason", sort=False).agg(
            Count=("count", "sum"), Networks=("network", "nunique")
        )
        yield Table("dropped", totals.reset_index(names="Reason"), "What was left out in reading the files.")


def _drawings(results: Results, dataset: Dataset, attributes: dict[str, pd.DataFrame]) -> Iterator[Block]:
    small = [
        network
        for network in sorted(dataset.networks, key=lambda network: network.size)
        if 0 < network.size <= _LARGEST_DRAWN["people"] and len(network.edges) <= _LARGEST_DRAWN["links"]
    ]
    if len(small) < len(dataset.networks):
        yield Paragraph(
            "Networks of over {people:,} people or {links:,} links are not drawn.".format(**_LARGEST_DRAWN)
        )
    if not small:
        return
    places = np.linspace(0, len(small) - 1, min(len(small), _MOST_DRAWINGS)).round().astype(int)
    attribute = next(iter(attributes), None)
    groups = largest_groups(attributes[attribute]) if attribute else []
    coloured = f", coloured by {attribute}" if attribute else ""
    caption = f"A dot is a person{coloured}, and linked people are drawn near each other."
    if len(places) < len(dataset.networks):
        caption += f" These are {len(places)} of the {len(dataset.networks)} networks, from small to large."
    yield Figure(
        "drawing", drawings([small[k] for k in places], attribute, groups, results.config["seed"]), caption
    )


def _by_group(attribute: str, table: pd.DataFrame, mixing: pd.DataFrame, directed: bool) -> Iterator[Block]:
    groups = largest_groups(table)
    cut = (
        f" Only the {len(groups)} largest groups are shown." if table["group"].nunique() > len(groups) else ""
    )
    order = pd.Index(table["network"].unique(), name="Network")
    shares, indices = (
        table.pivot(index="network", columns="group", values=column).reindex(index=order, columns=groups)
        for column in ("share", "freeman")
    )
    diversity = table.groupby("network")["fragmentation"].first().reindex(order).rename("Fragmentation")
    yield Table(
        f"segregation-{attribute}",
        pd.concat(
            [shares.fillna(0).add_prefix("Share "), diversity, indices.add_prefix("Freeman ")], axis=1
        ).reset_index(),
        f"Composition and segregation by {attribute}.",
        digits=2,
        note="Fragmentation is the chance that two people drawn at random are of different groups. A dash "
        "stands where no link across the group's border is expected. "
        f"People of unknown {attribute} are left out.{cut}",
    )
    totals = mixing.groupby(["source", "target"])[["links", "expected"]].sum()
    counts = pd.Series(
        [f"{links:,.0f} ({expected:,.0f})" for links, expected in totals.to_numpy()], totals.index
    )
    square = counts.unstack().reindex(index=groups, columns=groups).add_prefix("To ")
    yield Table(
        f"mixing-{attribute}",
        square.reset_index(names="From"),
        f"Links between groups by {attribute}, summed over the networks.",
        note="In brackets, the links expected if each group sent and received as many, regardless of group."
        + ("" if directed else " A link counts once in each direction.")
        + cut,
    )


def blocks(results: Results, name: str) -> list[Block]:
    dataset = results.dataset(name)
    networks, segregation, mixing = (
        results.table("descriptives", name, table) for table in ("networks", "segregation", "mixing")
    )
    attributes = {str(attribute): table for attribute, table in segregation.groupby("attribute", sort=False)}
    section = [*_findings(dataset, networks, attributes)]
    if dataset.simulated:
        model = results.config["datasets"][name].get("model")
        source = f" from the model '{model}'" if model else ""
        section.append(Paragraph(f"These data are simulated{source}. They describe no real people."))
    section += _structure(dataset, networks)
    if results.config["report"]["draw_networks"]:
        section += _drawings(results, dataset, attributes)
    if attributes:
        figure = composition_and_segregation(dict(list(attributes.items())[:_MOST_PLOTTED_ATTRIBUTES]))
        caption = (
            "Left, who is in each network. Right, a mark for each group of each network. A Freeman index of "
            "0.6 means 60% fewer links across the group's border than if links ignored groups."
        )
        section += [Heading("Groups and segregation"), Figure("segregation", figure, caption)]
    for attribute, table in attributes.items():
        tables = _by_group(
            attribute, table, mixing[mixing["attribute"] == attribute], dataset.networks[0].directed
        )
        section.append(Folded(f"Tables by {attribute}: composition, segregation and mixing", list(tables)))
    return section
