"""Chapter 14's pictures."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import Any

import geopandas as gpd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import harvestlib as hl

from . import maps, style
from .frontier import Frontier
from .other_forests import QUARTER

LOOKS = ((style.BLUE, "o"), (style.RED, "s"), (style.GREEN, "^"))
LOSS = "NPV given up, at most (%)"
ROUTE_KEY = {"Cut": style.SKY, "Driven, there and back": style.RED, "Other roads": "darkgrey", "The yard": "black"}


def ages(layers: Mapping[str, gpd.GeoDataFrame], note: str) -> Figure:
    """A map of each layer, on one scale of ages."""
    forest = hl.read_forest(next(iter(layers.values())))
    figure, panels = maps.panels(forest, len(layers), 2, note)
    every = [age for layer in layers.values() for age in layer["age"]]
    for axes, (title, layer) in zip(panels, layers.items(), strict=True):
        layer.plot("age", ax=axes, cmap="YlGn", vmin=min(every), vmax=max(every), edgecolor="#333333", linewidth=0.4)
        axes.set_title(title, fontsize=11)
    maps.scale_bar(panels[-1], forest)
    scale = ScalarMappable(Normalize(min(every), max(every)), "YlGn")
    figure.colorbar(scale, ax=panels, label="Age (years)", shrink=0.7, ticks=MaxNLocator(integer=True))
    return figure


def frontiers(groups: Mapping[str, Mapping[str, Sequence[Frontier]]], cheap_pct: float, note: str) -> Figure:
    """A panel for each group, and in it a colour for each list of frontiers."""
    figure = style.new_figure(max(9, 3.7 * len(groups)), 4.2, note)
    panels = figure.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, kinds) in zip(panels, groups.items(), strict=True):
        for (label, draws), (colour, marker) in zip(kinds.items(), cycle(LOOKS)):
            looks = {"color": colour, "marker": marker, "linewidth": 1, "markersize": 4}
            axes.plot([], [], label=label, **looks)
            for own in draws:
                saved = [100 * (1 - count / own.usual[0]) for count in own.plans]
                axes.plot(saved, [own.most_loss_pct(plan.npv) for plan in own.plans.values()], **looks)
        axes.axvline(100 * QUARTER, color="grey", linestyle=":")
        axes.axhline(cheap_pct, color="grey", linestyle=":", label=f"A quarter of the moves, and {cheap_pct:g}%")
        style.tidy(axes, "Moves saved (%)", "", title)
    panels[0].set(ylabel=LOSS, ylim=(0, None))
    panels[0].legend(loc="upper left", fontsize=9, framealpha=0.9, edgecolor="white")
    return figure


def distances(
    plans: Mapping[str, Mapping[str, Sequence[Any]]],
    traced: Mapping[str, Frontier],
    kilometres: Callable[[Any], float],
    note: str,
) -> Figure:
    """``plans`` are by forest, and then by what they price."""
    if not plans:
        return style.message("This chart is skipped, since no forest has a plan.")
    figure = style.new_figure(11.5, 3.8, note)
    panels = figure.subplots(1, len(plans), sharey=True, squeeze=False)[0]
    for axes, (name, kinds) in zip(panels, plans.items(), strict=True):
        for (kind, own), (colour, marker) in zip(kinds.items(), LOOKS, strict=True):
            losses = [traced[name].most_loss_pct(plan.npv) for plan in own]
            axes.plot(list(map(kilometres, own)), losses, marker, color=colour, label=f"Prices {kind}")
        axes.grid(color=style.GREY)
        style.tidy(axes, "Kilometres in all years", "", name.replace(", ", ",\n", 1))
    panels[0].set(ylabel=LOSS, ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure
