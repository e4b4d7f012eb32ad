"""Charts of a schedule."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.harvest import Harvest
from ..errors import InputError
from . import style


def _year_label(harvest: Harvest) -> str:
    base_year, period = harvest.yields.base_year, harvest.yields.period
    if period != 1:
        return f"Period of {period:g} years" + ("" if base_year is None else f" (1 begins in {base_year})")
    return "Year" if base_year is None else f"Year (1 is {base_year})"


def draw_volumes(axes: Any, harvest: Harvest, flow: float | None, title: str = "") -> None:
    years = harvest.yields.years
    volumes = [harvest.volume(year) / 1000 for year in years]
    axes.bar(years, volumes, color=style.BLUE, width=0.7)
    if flow is not None:
        band = f"Within {100 * flow:g}% of year 1"
        axes.axhspan(
            (1 - flow) * volumes[0], (1 + flow) * volumes[0], color=style.ORANGE, alpha=0.3, label=band, zorder=0
        )
        axes.legend(loc="upper right", frameon=False, fontsize=8)
        axes.margins(y=0.2)
    axes.set_xticks(years[:: 1 + len(years) // 21])
    style.tidy(axes, _year_label(harvest), f"Volume (1,000 {harvest.yields.unit.replace('m3', 'm³')})", title)


def volume_chart(harvest: Harvest, flow: float | None, title: str = "") -> Figure:
    figure = style.new_figure(8, 3.6, harvest.yields.note)
    draw_volumes(figure.add_subplot(), harvest, flow, title)
    return figure


def account_chart(harvest: Harvest, names: Sequence[str], title: str = "") -> Figure:
    across = min(len(names), 2)
    years = harvest.yields.years
    down = math.ceil(len(names) / across)
    figure = style.new_figure(4 + 3.5 * across, 2.8 * down + 0.6, harvest.yields.note)
    figure.suptitle(title, parse_math=False)
    for position, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, position)
        axes.bar(years, [harvest.account(name, year) for year in years], color=style.BLUE, width=0.7)
        axes.set_xticks(years[:: 1 + len(years) // 16])
        axes.yaxis.set_major_formatter("{x:,.10g}")
        style.tidy(axes, _year_label(harvest), "", name.replace("$", r"\$"))
    return figure


def age_chart(harvest: Harvest, title: str = "") -> Figure:
    """Hectares by age class in each year, after its cuts, and at the end."""
    forest, yields = harvest.forest, harvest.yields
    if not yields.ages:
        raise InputError("the stands' ages are unknown: give age= to read_yields")
    years = range(1, yields.horizon + 2)
    areas = [forest.areas[stand] for stand in yields.ages]
    ages = np.array([[max(yields.age(stand, harvest.option(stand), t), 0) for stand in yields.ages] for t in years])
    edges = MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(0, ages.max() + 1)
    hectares = np.array([np.histogram(own, edges, weights=areas)[0] for own in ages]).T
    figure = style.new_figure(8, 3.6, yields.note)
    axes = figure.add_subplot()
    colours = mpl.colormaps["YlGn"](np.linspace(0.15, 1, len(hectares)))
    for low, high, own, top, colour in zip(edges, edges[1:], hectares, hectares.cumsum(0), colours, strict=False):
        axes.bar(years, own, 0.8, top - own, color=colour, label=f"{low:g} to {high:g}")
    ticks = list(years[-1 :: -1 - len(years) // 21])
    axes.set_xticks(ticks, ["end", *map(str, ticks[1:])])
    axes.legend(title="Age in years", loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=True)
    style.tidy(axes, _year_label(harvest), "Area (ha)", title)
    return figure
