"""Charts of a schedule."""

from typing import Any

from matplotlib.figure import Figure

from ..harvest import Harvest
from . import style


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
    style.tidy(axes, "Year", "Volume (1,000 m³)", title)


def volume_chart(harvest: Harvest, flow: float | None, title: str = "") -> Figure:
    figure = style.new_figure(8, 3.6, harvest.yields.note)
    draw_volumes(figure.add_subplot(), harvest, flow, title)
    return figure
