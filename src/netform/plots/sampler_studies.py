"""Figures of the studies `exchange_accuracy`, `mixing` and `mean_field_error`."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from netform.plots.style import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, panels, styled

#: The names and colours of the samplers.
SAMPLERS = {
    "exact": ("Exact Metropolis", GREY),
    "single_link": ("Paper's sampler", ORANGE),
    "inversion": ("Paper's, with inversion", GREEN),
    "sweep": ("netform's sampler", BLUE),
}
_REGIONS = {"high": "#CFE3F1", "low": "#EFB68E"}
_MOST_PANELS = 8


def _sizes_across(axes: Axes, sizes: pd.Series) -> None:
    axes.set(xscale="log", xlabel="People")
    axes.set_xticks(sorted(sizes.unique()))
    axes.tick_params(axis="x", which="minor", bottom=False)


@styled
def exchange_accuracy(summary: pd.DataFrame) -> Figure:
    """The worse of the two parameters' widths and KS distances, against the auxiliary chain's length."""
    figure, (width, distance) = panels(2, 2, 2.8)
    worst = summary.groupby(["n", "sampler", "length"], as_index=False)[["width", "ks"]].max()
    legend = {}
    for order, (size, rows) in enumerate(worst.groupby("n")):
        colour = COLOURS[order % len(COLOURS)]
        theirs, ours = (rows[rows["sampler"] == sampler] for sampler in ("single_link", "sweep"))
        for axes, column in ((width, "width"), (distance, "ks")):
            axes.plot(theirs["length"] / (size * (size - 1)), theirs[column], "o-", color=colour)
            axes.plot(ours["length"], ours[column], "D", color=colour, markerfacecolor="white")
        legend[f"{size:,} people"] = Line2D([], [], color=colour)
    legend[SAMPLERS["single_link"][0]] = Line2D([], [], color=INK, marker="o")
    legend[SAMPLERS["sweep"][0]] = Line2D(
        [], [], color=INK, marker="D", markerfacecolor="white", linestyle=""
    )
    width.axhline(1, color=GREY, linewidth=0.8)
    width.set_title("Posterior standard deviation, relative to the exact one")
    distance.set(title="Kolmogorov-Smirnov distance from the exact posterior", ylim=(0, None))
    for axes in (width, distance):
        axes.set(xscale="log", xlabel="Auxiliary chain, in sweeps (a sweep of the paper's is n(n − 1) steps)")
    figure.legend(legend.values(), legend, loc="outside upper right", ncols=6)
    return figure


@styled
def temperature_regions(regions: pd.DataFrame) -> Figure:
    """Figures 3 and 4 of Mele 2013."""
    maps = [("Without cycles", regions[regions["figure"] == 3], "alpha", "beta")]
    for alpha, rows in regions[regions["figure"] == 4].groupby("alpha"):
        maps.append((f"With cycles, α = {alpha:g}".replace("-", "−"), rows, "beta", "delta"))
    figure, all_axes = panels(len(maps), 4, 2.2, width=min(9, 2.25 * len(maps) + 2.25))
    letters, colours = {"alpha": "α", "beta": "β", "delta": "δ"}, ListedColormap(list(_REGIONS.values()))
    for axes, (title, rows, across, up) in zip(all_axes, maps, strict=True):
        grid = rows.pivot(index=up, columns=across, values="region") == "low"
        extent = grid.columns[0], grid.columns[-1], grid.index[0], grid.index[-1]
        axes.imshow(grid, colours, aspect="auto", vmin=0, vmax=1, origin="lower", extent=extent)
        axes.set(title=title, xlabel=letters[across], ylabel=letters[up])
    handles = [
        Patch(color=colour, label=f"{name.capitalize()} temperature") for name, colour in _REGIONS.items()
    ]
    figure.legend(handles=handles, loc="outside upper right", ncols=2)
    return figure


@styled
def crossing_times(summary: pd.DataFrame, most_sweeps: int) -> Figure:
    """The sweeps until two chains cross, against n, for the first few values of the column `design`."""
    designs = list(summary.groupby("design", sort=False))[:_MOST_PANELS]
    figure, all_axes = panels(len(designs), 5 if len(designs) == 5 else 4, 2.5, sharey=True)
    legend = {}
    for axes, (design, rows) in zip(all_axes, designs, strict=True):
        for order, (sampler, own) in enumerate(rows.sort_values("n").groupby("sampler")):
            name, colour = SAMPLERS[sampler]
            (legend[name],) = axes.plot(own["n"], own["median_sweeps"], "o-", color=colour)
            never = own.loc[own["median_sweeps"].isna(), "n"]
            axes.plot(never, np.full(len(never), most_sweeps * 1.3**order), "^", color=colour)
        _sizes_across(axes, rows["n"])
        region = f"{rows['region_as_published'].iloc[0]} as published"
        axes.set(yscale="log", ylim=(0.7, 2.5 * most_sweeps))
        axes.set_title(f"{design}\n{region}".replace(" via", "\nvia"), fontsize=8)
    all_axes[0].set_ylabel("Median sweeps to cross")
    legend[f"Over {most_sweeps:,} sweeps"] = Line2D([], [], color=INK, marker="^", linestyle="")
    figure.legend(legend.values(), legend, loc="outside upper right", ncols=4)
    return figure


@styled
def mean_field_error(summary: pd.DataFrame) -> Figure:
    """The size of both approximations' errors against n, with the bounds of Theorem 3.1, a panel a design."""
    designs = list(summary.groupby("design", sort=False))[:_MOST_PANELS]
    figure, all_axes = panels(len(designs), 4, 3.0, sharey=True)
    for axes, (design, unsorted) in zip(all_axes, designs, strict=True):
        rows = unsorted.sort_values("n")
        # An error of zero has no place on a logarithmic axis.
        sizes = (
            rows[["upper_rate", "lower_bound", "error", "error_corrected", "exact_error"]]
            .abs()
            .clip(lower=1e-9)
        )
        axes.plot(rows["n"], sizes["upper_rate"], ":", color=INK, label="Upper rate")
        axes.plot(rows["n"], sizes["lower_bound"], "--", color=INK, linewidth=1, label="Lower bound's size")
        axes.plot(rows["n"], sizes["error"], "o-", color=ORANGE, label="As published")
        axes.plot(rows["n"], sizes["error_corrected"], "s-", color=BLUE, label="Corrected")
        noise = 2 * sizes["exact_error"].where(rows["exact_error"] > 0)
        axes.plot(rows["n"], noise, "_-", color=GREY, linewidth=1, label="Two Monte Carlo errors")
        _sizes_across(axes, rows["n"])
        axes.set(yscale="log", title=str(design).replace("-", "−"))
    all_axes[0].set_ylabel("Size of the error in ψ")
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=5)
    return figure
