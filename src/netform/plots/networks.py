"""Drawings of networks, and their groups' shares and segregation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netform.data.network import Network
from netform.descriptives.layout import spring_layout
from netform.descriptives.tables import group_codes
from netform.names import natural_key
from netform.plots.style import COLOURS, GREY, INK, panels, plain, styled
from netform.seeds import generator

_MARKERS = "os^DvP<"
_MOST_LABELS = 12


def largest_groups(segregation: pd.DataFrame) -> list[str]:
    """The groups of one attribute that get a colour or a column: largest first, or by value if numbers."""
    sizes = segregation.groupby("group")["nodes"].sum()
    groups = list(sizes.nlargest(len(COLOURS)).index)
    return sorted(groups, key=natural_key) if all(group.isdecimal() for group in groups) else groups


def _key(groups: Sequence[str], rest: bool) -> list[Line2D]:
    """A legend's entries for the groups, and for the `rest`."""
    entries = [
        *zip(groups, COLOURS, _MARKERS, strict=False),
        *([("other or unknown", GREY, "o")] if rest else []),
    ]
    return [
        Line2D([], [], ls="", marker=mark, color=colour, label=plain(name, 18))
        for name, colour, mark in entries
    ]


@styled
def drawings(networks: Sequence[Network], attribute: str | None, groups: Sequence[str], seed: int) -> Figure:
    """Each network with a dot a person, coloured by the `groups` of `attribute`."""
    columns = 2 if len(networks) in (2, 4) else 3
    height = 4.6 if len(networks) == 1 else 8.4 / columns
    figure, axes = panels(len(networks), columns, height)
    rest = False
    for network, panel in zip(networks, axes, strict=True):
        positions = spring_layout(network.edges, network.size, generator(seed, "drawing", network.name))
        links = LineCollection(list(positions[network.edges]), colors=INK, linewidths=0.3, zorder=1)
        links.set(
            alpha=np.clip(8 / np.sqrt(len(network.edges) + 1), 0.06, 0.5), rasterized=network.size > 500
        )
        panel.add_collection(links)
        codes = group_codes(network, attribute, groups) if attribute else np.zeros(network.size, int)
        rest |= bool((codes < 0).any())
        area = np.clip(420 * height**2 / network.size, 3, 40)
        for code in np.unique(codes):
            colour, marker = (COLOURS[code], _MARKERS[code]) if code >= 0 else (GREY, "o")
            across, up = positions[codes == code].T
            panel.scatter(across, up, area, colour, marker=marker, lw=area / 60, edgecolors="white")
        panel.set_title(f"Network {plain(network.name, 18)} (n = {network.size:,})", loc="center")
        panel.set_aspect("equal", adjustable="datalim")
        panel.set_axis_off()
    if attribute:
        figure.legend(handles=_key(groups, rest), title=plain(attribute), loc="outside right upper")
    return figure


@styled
def composition_and_segregation(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """For each attribute's rows of `segregation.csv`: the shares, and the Freeman index against them."""
    figure, axes = panels(2 * len(tables), 2, height=2.2)
    for (attribute, table), shares, indices in zip(tables.items(), axes[::2], axes[1::2], strict=True):
        groups = largest_groups(table)
        wide = table.pivot(index="network", columns="group", values="share").fillna(0)
        named = len(wide) <= _MOST_LABELS
        wide = wide.loc[table["network"].unique()] if named else wide.sort_values(wide.sum().idxmax())
        sides = np.arange(len(wide) + 1) - 0.5
        shares.stairs(np.ones(len(wide)), sides, fill=True, color=GREY, lw=0)
        floor = np.zeros(len(wide))
        for group, colour, marker in zip(groups, COLOURS, _MARKERS, strict=False):
            ceiling = floor + wide[group].to_numpy()
            shares.stairs(ceiling, sides, baseline=floor, fill=True, color=colour, lw=0)
            floor = ceiling
            rows = table[table["group"] == group]
            area = 32 if named else 12
            indices.scatter(rows["share"], rows["freeman"], area, colour, marker=marker, lw=0, alpha=0.85)
        shares.vlines(sides[1:-1], 0, 1, color="white", lw=6 if named else 0.3)
        labels = [plain(name, 14) for name in wide.index] if named else []
        slant, anchor = (30, "right") if sum(map(len, labels)) > 45 else (0, "center")
        shares.set_xticks(range(len(labels)), labels, rotation=slant, ha=anchor)
        shares.set(ylim=(0, 1), xlim=sides[[0, -1]], ylabel="Share of people")
        shares.set(title=f"Composition by {plain(attribute, 25)}", xlabel="Network" if named else "Networks")
        indices.set(xlim=(-0.02, 1.02), ylim=(-0.04, 1.04), title=f"Segregation by {plain(attribute, 25)}")
        indices.set(xlabel="The group's share of its network", ylabel="Freeman index")
        indices.grid(axis="y")
        key = _key(groups, rest=wide.shape[1] > len(groups))
        indices.legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1.05), handletextpad=0.1)
    return figure
