"""Chapter 2's figures and its table. Its linear programmes give volumes by year, and no plans of the library."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from . import style
from .comparing import CUTS_NOTHING

NOTE = "Made-up example"
NO_CUTS = "Under the flow rule the plan cuts nothing, so there is no band to price."
Volumes = Mapping[int, float]


def _cuts_nothing(volumes: Volumes) -> bool:
    return max(volumes.values()) < 1e-6


def yearly_volumes(by_title: Mapping[str, Volumes], regulated: float) -> Figure:
    figure = style.new_figure(10, 3.4, NOTE)
    panels = figure.subplots(1, len(by_title), sharey=True, squeeze=False)[0]
    for axes, (title, volumes) in zip(panels, by_title.items(), strict=True):
        axes.bar(list(volumes), [volume / 1000 for volume in volumes.values()], color=style.BLUE)
        level = axes.axhline(regulated / 1000, color="black", linestyle="--", label="A regulated forest")
        axes.set_xticks(list(volumes)[::2])
        axes.set_ylim(bottom=0, auto=None)
        style.tidy(axes, "Year", "Thousand m³", f"{title}: {CUTS_NOTHING}" if _cuts_nothing(volumes) else title)
    figure.legend(handles=[level], loc="outside upper right", frameon=False)
    return figure


def shadow_prices(prices: pd.DataFrame, volumes: Volumes) -> Figure:
    """``prices`` has a row for each year, and the columns ``most`` and ``least``."""
    if _cuts_nothing(volumes):
        return style.message(NO_CUTS, NOTE)
    figure = style.new_figure(10, 3.6, NOTE)
    axes = figure.add_subplot(xticks=list(volumes))
    axes.bar(
        prices.index, prices["most"], color=style.ORANGE, label="At the top of the band: it would like to cut more"
    )
    axes.bar(prices.index, prices["least"], color=style.BLUE, label="At the bottom: it would like to cut less")
    axes.axhline(0, color="black", linewidth=0.6)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    style.tidy(axes, "Year", "Shadow price of a m³, today")
    return figure


def cost_of_bands(costs: pd.Series, flow: float, foretold: float, volumes: Volumes) -> Figure:
    """``costs`` is the NPV that each band loses, and ``foretold`` the gain from widening ``flow`` by one point."""
    if _cuts_nothing(volumes):
        return style.message(NO_CUTS, NOTE)
    figure = style.new_figure(7, 3.4, NOTE)
    axes = figure.add_subplot()
    axes.plot(100 * costs.index, costs.round() / 1000, color=style.BLUE, label="Solving again")
    here = 100 * flow, round(costs[flow]) / 1000
    axes.axline(here, slope=-foretold / 1000, color=style.RED, linestyle="--", label="What the shadow prices say")
    axes.legend(frameon=False)
    style.tidy(axes, "Width of the band (%)", "NPV lost (thousands)")
    return figure


def outcomes(by_title: Mapping[str, Volumes], npvs: Sequence[float]) -> pd.DataFrame:
    """Each programme is solved exactly, so its figures need no range."""
    columns = ["NPV, with the ending value", "Least in a year (m³)", "Most in a year (m³)"]
    rows = [
        [CUTS_NOTHING, "", ""]
        if _cuts_nothing(volumes)
        else [f"{amount:z,.0f}" for amount in (npv, min(volumes.values()), max(volumes.values()))]
        for volumes, npv in zip(by_title.values(), npvs, strict=True)
    ]
    return pd.DataFrame(rows, pd.Index(list(by_title), name="plan"), columns)
