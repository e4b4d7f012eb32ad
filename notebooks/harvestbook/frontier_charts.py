"""Pictures of frontiers. Each takes them by name, such as ``{"No limit on openings": frontier}``."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from . import maps, style
from .frontier import Frontier, moves, rounded_up
from .map_axes import SidewaysAxes

COLOURS = (style.BLUE, style.RED)
MARKERS = "os"
EARLIER = {
    5: ("Minimum blocks, in the early years", "^"),
    6: ("Most neighbours cut together", "D"),
    7: ("Spanning trees, in the early years", "x"),
}
LOSS = "NPV given up (%)"
ALONE, TOGETHER = style.ORANGE, "#9ecae1"


def _why_not(frontier: Frontier) -> str:
    return frontier.lacking or ("" if frontier.best.npv > 0 else "its NPV is not above zero, so a loss has no share")


def draw(axes: Any, frontier: Frontier, name: str, place: int = 0) -> None:
    """The plans found, the area that the bounds rule out, and a band for the plans that ignore the moves."""
    colour = COLOURS[place]
    if why := _why_not(frontier):
        axes.plot([], [], color=colour, label=f"{name}: {why}")
        return
    losses = [frontier.loss_pct(plan.npv) for plan in frontier.plans.values()]
    axes.plot(list(frontier.plans), losses, marker=MARKERS[place], color=colour, label=name, markersize=5, zorder=3)
    counts = range(max(min(frontier.plans) - 3, 1), max(frontier.usual[-1], *frontier.plans) + 1)
    floor = [
        frontier.loss_pct(frontier.ceiling(count)) for count in counts
    ]  # below zero where a plan may beat our best
    axes.plot(counts, floor, color=colour, linestyle=":", linewidth=1.2)
    axes.axvspan(frontier.usual[0] - 0.5, frontier.usual[-1] + 0.5, ymax=0.25, color=colour, alpha=0.13, linewidth=0)


def _finish(axes: Any, frontier: Frontier) -> None:
    yields = frontier.problem.yields
    axes.plot([], [], color="grey", linestyle=":", label="Proven: no plan lies below")
    axes.fill_between([], [], color="grey", alpha=0.25, linewidth=0, label="Shaded: moves of plans that ignore them")
    axes.grid(axis="y", color=style.GREY)
    axes.locator_params("x", integer=True)
    steps = "years" if yields.period == 1 else f"periods of {yields.period:g} years"
    style.tidy(axes, f"Moves of the machines in {yields.horizon} {steps}", LOSS)


def chart(frontiers: Mapping[str, Frontier], earlier: pd.DataFrame, note: str) -> Figure:
    """``earlier`` has the plans of chapters 5 to 7, as ``earlier_plans.table`` gives them."""
    dearest = [own.loss_pct(own.plans[min(own.plans)].npv) for own in frontiers.values() if not _why_not(own)]
    top = max([5, *(5 * loss for loss in dearest)])  # far dearer plans would flatten the frontier to a line
    if (is_above := earlier["loss_pct"] > top).any():
        earlier, note = earlier[~is_above], f"Plans that lose over {top:.1f}% are only in the table. {note}"
    figure = style.new_figure(9.5, 5.2, note)
    axes = figure.add_subplot()
    for place, (name, frontier) in enumerate(frontiers.items()):
        draw(axes, frontier, name, place)
    _finish(axes, next(iter(frontiers.values())))
    for chapter, (label, marker) in EARLIER.items():
        if len(own := earlier[earlier["chapter"] == chapter]):
            looks: dict[str, Any] = {"color": "#555555", "fillstyle": "none", "markersize": 5}
            axes.plot(own["blocks"], own["loss_pct"], marker, label=f"Chapter {chapter}: {label}", **looks)
    axes.legend(loc="upper right", fontsize=9, framealpha=0.9, edgecolor="white")
    return figure


def side_by_side(groups: Mapping[str, Mapping[str, Frontier]], note: str) -> Figure:
    """A panel for each group, with a line for each frontier, in shares of its usual moves."""
    figure = style.new_figure(9, 4, note)
    panels = figure.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, frontiers) in zip(panels, groups.items(), strict=True):
        for name, frontier in frontiers.items():
            saved = [100 * (1 - count / frontier.usual[0]) for count in frontier.plans]
            losses = [frontier.most_loss_pct(plan.npv) for plan in frontier.plans.values()]
            label = f"{name}: {why}" if (why := _why_not(frontier)) else None
            axes.plot(saved, losses, "o-", color=style.BLUE, linewidth=0.8, markersize=3, label=label)
        if any(map(_why_not, frontiers.values())):
            axes.legend(frameon=False, fontsize=9)
        axes.grid(color=style.GREY)
        style.tidy(axes, "Moves saved (%)", "", title)
    panels[0].set(ylabel="NPV given up, at most (%)", ylim=(0, None))
    return figure


def draw_blocks(axes: Any, plan: Any, title: str) -> None:
    """Each outline is one block, and so one move. A stand that is cut more than once shows its first cut."""
    layer = plan.to_geodataframe()
    layer.plot(ax=axes, color=style.GREY)
    blocks = layer.dropna(subset="year").assign(stands=1).dissolve(["year", "block"], {"stands": "sum"})
    blocks.plot(ax=axes, color=np.where(blocks["stands"] == 1, ALONE, TOGETHER), edgecolor="#333333", linewidth=0.5)
    maps.finish(axes, plan.problem.forest)
    axes.set_title(title, fontsize=11)


def finding(frontier: Frontier, name: str, compact: Any, note: str) -> Figure:
    """Two maps beside the frontier: the plan with the fewest moves of those that ignore them, and a ``compact`` one."""
    forest = frontier.problem.forest
    if forest.geometry is None or compact is None or _why_not(frontier) or frontier.best.bound is None:
        why = "the forest has no polygons" if forest.geometry is None else _why_not(frontier)
        return style.message(
            f"These maps are skipped: {why or 'we have no plan that saves so many moves, with a bound on its loss'}."
        )
    usual = frontier.luckiest
    plans = {"A": usual, "B": compact}
    titles = {
        "A": f"A. Planned with no thought for the machines: {moves(usual)} moves",
        "B": f"B. {moves(compact)} moves, for at most {rounded_up(frontier.most_loss_pct(compact.npv))} of the NPV",
    }
    notes = [
        forest.note,
        note,
        "The maps show each stand's first cut"
        * any(len(own.years) > 1 for plan in plans.values() for own in plan.harvest.chosen.values()),
    ]
    figure = style.new_figure(11.5, 6, textwrap.fill(". ".join(filter(None, notes)), 180))
    grid = figure.add_gridspec(2, 2, width_ratios=(3, 2))
    on_side: dict[str, Any] = {"axes_class": SidewaysAxes} if maps.aspect(forest) > 1 else {}
    for row, letter in enumerate(plans):
        axes = figure.add_subplot(grid[row, 0], **on_side)
        draw_blocks(axes, plans[letter], titles[letter])
    maps.scale_bar(axes, forest)
    if on_side:
        maps.point_north(axes)
    key = {"A stand that is cut alone": ALONE, "Neighbours that are cut in the same year": TOGETHER}
    if any(len(plan.harvest.chosen) < len(forest.areas) for plan in plans.values()):
        key["Not cut"] = style.GREY
    handles = [
        Patch(facecolor=colour, edgecolor="#333333", linewidth=0.5, label=label) for label, colour in key.items()
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=3, frameon=False)

    axes = figure.add_subplot(grid[:, 1])
    draw(axes, frontier, "Our plans", place=1)
    _finish(axes, frontier)
    for letter, plan in plans.items():
        place = moves(plan), frontier.loss_pct(plan.npv)
        axes.plot(*place, "ko", markersize=8, zorder=4)
        axes.annotate(letter, place, (3, 9), textcoords="offset points", size=13, weight="bold")
    axes.set_title(name.replace("Openings", "Clear-cuts").replace("openings", "clear-cuts"), fontsize=11)
    axes.legend(loc="upper right", fontsize=9, framealpha=0.9, edgecolor="white")
    return figure
