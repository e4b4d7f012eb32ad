"""One look for every figure."""

import io
import textwrap
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ..core.forest import Forest
from ..core.yields import Yields

UNCUT = "#e6e6e6"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"
RED = "#b2182b"  # darker than their vermilion, which is hard to tell from the orange on a map


class NotebookFigure(Figure):
    """Shows itself in a notebook, and keeps no state in pyplot."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()

    def __repr__(self) -> str:
        return f"<Figure: {self.get_label()}>" if self.get_label() else super().__repr__()


def new_figure(width: float, height: float, note: str = "") -> Figure:
    figure = NotebookFigure(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.06))
    if note:
        figure.supxlabel(note, x=0.99, ha="right", fontsize=8, color="#555555", parse_math=False)
    return figure


def message(text: str, note: str = "") -> Figure:
    """In place of a figure that cannot be drawn. It has axes, since a notebook shows no figure without."""
    lines = textwrap.wrap(text, 110)
    figure = new_figure(10, 0.8 + 0.22 * len(lines), note)
    axes = figure.add_subplot()
    axes.text(0.5, 0.5, "\n".join(lines), ha="center", va="center", parse_math=False)
    axes.set_axis_off()
    return figure


def year_colours(horizon: int) -> dict[int, Any]:
    """From light blue through dark purple to yellow, which is safe for colour-blind readers. Near years need labels."""
    scale = mpl.colormaps["managua_r"]
    return {year: scale((year - 1) / max(horizon - 1, 1)) for year in range(1, horizon + 1)}


def note(forest: Forest, yields: Yields) -> str:
    return " ".join(f"{text}." for text in (forest.note, yields.note) if text)


def tidy(axes: Any, xlabel: str = "", ylabel: str = "", title: str = "") -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.set_title(title, fontsize=11, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
