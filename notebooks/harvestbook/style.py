"""The look of the chapters' figures, which matches that of the library's own."""

import textwrap
from typing import Any

import matplotlib as mpl
from matplotlib.colors import Colormap, to_hex
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from . import files

GREY = "#e6e6e6"
# Okabe and Ito's colours, with a darker red. Colour-blind readers can tell them apart.
RED, ORANGE, GREEN, BLUE, PINK, SKY = "#b2182b", "#e69f00", "#009e73", "#0072b2", "#cc79a7", "#56b4e9"
EARLY_YEARS = {1: RED, 2: ORANGE, 3: GREEN, 4: BLUE, 5: PINK}


def year_colours(horizon: int) -> Colormap:
    """One colour a year, from light blue through dark purple to yellow. It too is safe for colour-blind readers."""
    return mpl.colormaps["managua_r"].resampled(horizon)


def early_colours(years: range) -> dict[int, Any]:
    """Up to five years get colours that lie far apart, and more get a scale."""
    if len(years) <= len(EARLY_YEARS):
        return {year: EARLY_YEARS[year] for year in years}
    return {year: to_hex(year_colours(len(years))(year - 1)) for year in years}


class _SelfShowing(Figure):
    def _repr_png_(self) -> bytes:
        return files.png(self)


def new_figure(width: float, height: float, note: str = "") -> Figure:
    figure = _SelfShowing(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.06))
    add_note(figure, note)
    return figure


def add_note(figure: Figure, note: str) -> None:
    """Small print at the foot, which says what is a stand-in."""
    if note:
        figure.supxlabel(f"{note.rstrip('.')}.", x=0.99, ha="right", fontsize=8, color="#555555", parse_math=False)


def message(text: str, note: str = "") -> Figure:
    """In place of a figure that cannot be drawn."""
    wrapped = textwrap.fill(text, 110)
    figure = new_figure(10, 1 + 0.22 * wrapped.count("\n"), note)
    axes = figure.add_subplot(axisbelow=True, frame_on=False, xticks=[], yticks=[])
    axes.text(0.5, 0.5, wrapped, ha="center", va="center", parse_math=False)
    return figure


def tidy(axes: Any, xlabel: str = "", ylabel: str = "", title: str = "") -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
