"""The plans of several scenarios on the map, side by side and in the same colours."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from ..core.harvest import Harvest
from ..outputs import maps, style
from .catalogue import FIRST_FIVE
from .runner import Runs

EARLY_COLOURS = (style.RED, style.ORANGE, style.GREEN, style.BLUE, style.PINK)


def all_years(runs: Runs) -> Figure:
    return _side_by_side(runs, early=False)


def early_years(runs: Runs) -> Figure:
    """Years 1-5, where the rules of chapters 5 and 7 hold, each in a colour of its own. Later years fade."""
    return _side_by_side(runs, early=True)


def _early_colours(horizon: int) -> dict[int, Any]:
    later = mpl.colormaps["Greys"](np.linspace(0.38, 0.18, horizon - len(FIRST_FIVE)))
    return dict(enumerate([*EARLY_COLOURS, *map(tuple, later)], 1))


def _side_by_side(runs: Runs, *, early: bool) -> Figure:
    harvests: dict[str, Harvest] = {
        f"{name}  " * name[0].isdecimal() + run.label: run.plan.harvest
        for name, run in runs.items()
        if run.plan.harvest
    }
    if not harvests:
        return style.message("None of the scenarios for this figure was run, or none has a plan.")
    first = next(iter(harvests.values()))
    forest, colours = first.forest, (_early_colours if early else style.year_colours)(first.yields.horizon)
    across = min(len(harvests), 2)
    down = math.ceil(len(harvests) / across)
    figure = style.new_figure(
        12, down * (11 / across * maps.aspect(forest) + 0.3) + 0.5, style.note(forest, first.yields)
    )
    for position, (title, harvest) in enumerate(harvests.items(), 1):
        axes = figure.add_subplot(down, across, position)
        fills = {stand: colours[option.years[0]] for stand, option in harvest.chosen.items()}
        blocks = [block for year in (FIRST_FIVE if early else colours) for block in harvest.blocks(year)]
        maps.draw_stands(axes, forest, fills, f"{title}: {len(blocks)} blocks" + " in years 1-5" * early, 0.2)
        maps.outline(axes, forest, blocks, 0.6)
    maps.year_scale(figure, figure.axes, colours, shrink=min(1, 1.6 / down))
    return figure
