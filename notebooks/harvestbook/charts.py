"""Charts that compare scenarios. Their tables have a row for each scenario, indexed by its name."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import harvestlib as hl

from . import style, tables
from .agreement import COMPARED, plain_name
from .comparing import lack
from .sensitivity import READINGS

NOTHING_TO_DRAW = "None of the scenarios for this figure was run, or none has a plan."
ABOVE: dict[str, Any] = {"frameon": False, "loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 3, "fontsize": 9}


def draw_lack(axes: Any, plan: hl.Plan, title: str = "") -> None:
    """The panel of a plan that is lacking keeps its place, and says why it is empty."""
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": "#999999"}
    axes.text(0.5, 0.5, lack(plan).capitalize(), ha="center", va="center", bbox=box, transform=axes.transAxes, zorder=9)
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.set_axis_off()


def _write_lacks(axes: Any, table: pd.DataFrame, places: np.ndarray) -> None:
    """In place of the bars that these rows do not have."""
    for place, words in zip(places, tables.lacks(table), strict=True):
        if words:
            looks = {"va": "center", "fontsize": 8, "style": "italic", "backgroundcolor": "white"}
            axes.text(0.01, place, words.capitalize(), transform=axes.get_yaxis_transform(), **looks)


def draw_volumes(axes: Any, plan: hl.Plan, title: str = "") -> None:
    """With the band of the flow rule, if there is one."""
    if plan.harvest is None or lack(plan):
        return draw_lack(axes, plan, title)
    years = plan.problem.yields.years
    step = "year" if plan.problem.yields.period == 1 else "period"
    thousands = [plan.harvest.volume(year) / 1000 for year in years]
    axes.bar(years, thousands, color=style.BLUE, width=0.7)
    for rule in plan.problem.rules:
        if isinstance(rule, hl.EvenFlow) and rule == hl.EvenFlow(rule.share):
            low, high = (1 - rule.share) * thousands[0], (1 + rule.share) * thousands[0]
            band = f"Within {100 * rule.share:g}% of {step} 1"
            axes.axhspan(low, high, color=style.ORANGE, alpha=0.3, label=band, zorder=0)
            axes.legend(loc="upper right", frameon=False, fontsize=8)
            axes.margins(y=0.2)
    axes.set_xticks(years[:: 1 + len(years) // 21])
    style.tidy(axes, step.capitalize(), f"Volume (1,000 {plan.problem.yields.unit.replace('m3', 'm³')})", title)


def volumes(plans: Mapping[str, hl.Plan], note: str) -> Figure:
    """A panel for each scenario, all on one scale."""
    if not plans:
        return style.message(NOTHING_TO_DRAW)
    across = 2 if len(plans) == 4 else min(len(plans), 3)
    down = math.ceil(len(plans) / across)
    figure = style.new_figure(11 if across > 1 else 6, 2.4 * down + 0.5, note)
    for place, (name, plan) in enumerate(plans.items()):
        axes = figure.add_subplot(down, across, place + 1)
        draw_volumes(axes, plan, name)
        axes.tick_params(labelsize=7)
        if place % across:
            axes.set_ylabel("")
    top = max((axes.get_ylim()[1] for axes in figure.axes if axes.axison), default=1)
    for axes in figure.axes:
        axes.set_ylim(0, top)
    return figure


def _bars(axes: Any, ours: pd.Series, theirs: pd.Series, labels: tuple[str, str]) -> np.ndarray:
    """Ours, and under each the published one, if there are any. Gives the heights at which ours stand."""
    rows = np.arange(len(ours))
    has_published = theirs.notna().any()
    places = rows - 0.2 if has_published else rows
    axes.barh(places, ours, 0.4, color=style.BLUE, label=labels[0])
    if has_published:
        axes.barh(rows + 0.2, theirs, 0.4, color=style.ORANGE, label=labels[1])
    axes.set_yticks(rows, ours.index, fontsize=8, parse_math=False)
    axes.set_ylim(len(ours) - 0.5, -0.5)
    return places


def loss_bars(table: pd.DataFrame, note: str) -> Figure:
    """Each bar ends at its plan's loss. The hatched part is what a better plan might win back."""
    if table["loss_pct"].isna().all():
        why = tables.lacks(table).iloc[0] or "its NPV is not above zero"
        return style.message(f"No loss can be given as a share of “{table.index[0]}”: {why}.")
    figure = style.new_figure(9.5, 0.36 * len(table) + 1.4, note)
    axes = figure.add_subplot()
    places = _bars(axes, table["loss_pct"], table["published_loss_pct"], ("Our plan", "Published"))
    _write_lacks(axes, table, places)
    doubt = table["loss_pct"] - table["least_loss_pct"]
    if doubt.max() > 0:
        hatched: dict[str, Any] = {"facecolor": "white", "edgecolor": style.BLUE, "hatch": "/////", "linewidth": 0.5}
        axes.barh(places, doubt, 0.4, table["least_loss_pct"], label="May be won back", **hatched)
    axes.legend(**ABOVE)
    axes.use_sticky_edges = False
    axes.margins(x=0.02)
    style.tidy(axes, f"NPV lost against “{table.index[0]}” (%)")
    return figure


def rows_and_bounds(table: pd.DataFrame, note: str) -> Figure:
    """After the dissertation's Figure 5.7."""
    figure = style.new_figure(11, 0.32 * len(table) + 1.4, note)
    rows, bounds = figure.subplots(1, 2, sharey=True)
    ours = table["rows"].where(tables.lacks(table) == "").astype(float)
    _write_lacks(rows, table, _bars(rows, ours, table["published_rows"], ("Ours, as needed", "Published, up front")))
    rows.set_xscale("symlog")
    rows.legend(**ABOVE)
    style.tidy(rows, "Rows added to the base model")
    places = np.arange(len(table))
    _write_lacks(bounds, table, places)
    table = table.astype({"bound": float})
    bounds.hlines(places, table["npv"] / 1e6, table["bound"] / 1e6, color="#999999")
    bounds.plot(table["npv"] / 1e6, places, "o", color=style.BLUE, label="Our plan", markersize=5)
    bounds.plot(table["bound"] / 1e6, places, "|", color="black", label="Our best bound", markersize=10)
    bounds.legend(**ABOVE)
    style.tidy(bounds, "NPV (millions)")
    return figure


def block_sizes(plans: Mapping[str, hl.Plan], note: str, last_year: int = 5) -> Figure:
    blocks = {name: plan.by_block() for name, plan in plans.items() if not lack(plan)}
    areas = {name: own.loc[own["year"] <= last_year, "area_ha"] for name, own in blocks.items()}
    if not areas:
        return style.message(NOTHING_TO_DRAW)
    figure = style.new_figure(max(3.7 * len(plans), 6), 3.2, note)
    largest = max(max(each, default=0) for each in areas.values())
    bins = MaxNLocator(30).tick_values(0, largest or 1)
    panels = figure.subplots(1, len(plans), sharey=True, squeeze=False)[0]
    for axes, (name, plan) in zip(panels, plans.items(), strict=True):
        if name not in areas:
            draw_lack(axes, plan, name)
            continue
        axes.hist(areas[name], bins, color=style.BLUE, edgecolor="white")
        axes.locator_params("y", integer=True)
        style.tidy(axes, f"Area of a block up to year {last_year} (ha)", "Blocks", name)
    return figure


def window_costs(lines: Mapping[str, pd.DataFrame], note: str) -> Figure:
    """Each line's table is indexed by the maximum opening. A band reaches from a plan's loss to the least possible."""
    figure = style.new_figure(7.5, 4, note)
    axes = figure.add_subplot()
    looks = [(style.BLUE, "o-"), (style.GREEN, "s--"), (style.ORANGE, "^:")]
    for (name, rows), (colour, marks) in zip(lines.items(), looks, strict=False):
        rows = rows.sort_index()
        words = tables.lacks(rows)
        for why in filter(None, words.unique()):
            name += f"; {why} at {', '.join(f'{top:g}' for top in rows.index[words == why])} ha"
        axes.plot(rows.index, rows["loss_pct"], marks, color=colour, label=name)
        axes.fill_between(rows.index, rows["least_loss_pct"], rows["loss_pct"], color=colour, alpha=0.2, linewidth=0)
        axes.set_xticks(rows.index)
    axes.set_ylim(bottom=min(0, *(rows["loss_pct"].min() for rows in lines.values())))
    axes.legend(frameon=False)
    style.tidy(axes, "Maximum opening (ha)", "NPV lost against flow alone (%)")
    return figure


def _with_lacks(note: str, table: pd.DataFrame) -> str:
    """A chart of points names in its small print the plans that have none."""
    missing = [f"“{name}”: {why}" for name, why in tables.lacks(table).items() if why]
    return textwrap.fill(". ".join(filter(None, [*missing, note])), 100)


def same_ranking(table: pd.DataFrame, edges: int, note: str) -> Figure:
    figure = style.new_figure(6, 3.8, _with_lacks(note, table))
    axes = figure.add_subplot()
    ends = np.array([table["pairs"].min(), edges])
    axes.plot(ends, 2 * (edges - ends), color="#999999", label=f"2 × ({edges} − pairs)")
    axes.plot(table["pairs"], table["residual_degree"], "o", color=style.BLUE, label="A scenario's plan")
    axes.legend(frameon=False)
    style.tidy(axes, "Neighbours cut in the same year (pairs)", "Residual degree")
    return figure


def trade_off(table: pd.DataFrame, note: str) -> Figure:
    figure = style.new_figure(11, 3.5, _with_lacks(note, table))
    table = table.sort_values("loss_pct")
    panels = {"pairs": "Same-year pairs", "blocks_per_year": "Blocks a year", "isolated_stands": "Stands cut alone"}
    for axes, (column, label) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.plot(table["loss_pct"], table[column], "o-", color=style.BLUE, label="Plan")
        style.tidy(axes, "NPV given up (%)", label)
    first = figure.axes[0]
    first.plot(table["loss_pct"], table["pairs_bound"], "_", color="black", label="Bound at that plan's floor")
    first.legend(frameon=False, loc="lower right")
    return figure


def goal_weights(losses: pd.DataFrame, tried: tuple[float, float], note: str) -> Figure:
    """``losses`` has a column for each aim, and is indexed by the weight on NPV. The range ``tried`` is shaded."""
    if losses.dropna(how="all", axis="columns").empty:
        return style.message(NOTHING_TO_DRAW)
    figure = style.new_figure(8, 3.8, note)
    axes = figure.add_subplot(xscale="log")
    axes.axvspan(*tried, color=style.GREY, label="The scenarios' weights")
    for aim, colour, line in zip(losses, (style.ORANGE, style.BLUE), ("--", "-"), strict=False):
        axes.step(losses.index, losses[aim], line, where="mid", color=colour, label=f"Goal on {aim}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(**ABOVE)
    style.tidy(axes, "Weight on NPV, with 1 on the spatial aim", "NPV given up (%)")
    return figure


def ensemble_losses(members: pd.DataFrame, ranges: pd.DataFrame, study: pd.Series, note: str) -> Figure:
    """For released notebooks: a mark for each member's loss. ``ranges`` is ``ensemble.against_published``."""
    figure = style.new_figure(10, 0.33 * len(ranges) + 1.5, note)
    axes = figure.add_subplot()
    rows = pd.Series(range(len(ranges)), ranges.index)
    axes.hlines(rows, ranges["least_loss_pct"], ranges["most_loss_pct"], style.GREY, linewidth=13, label="Their range")
    kinds = [(True, "o", style.BLUE, -0.12, "Exactly one cut"), (False, "^", style.ORANGE, 0.12, "At most one cut")]
    for cut_all, marker, colour, shift, label in kinds:
        own = members[(members["cut_all"] == cut_all) & members["name"].isin(ranges.index)]
        if own.empty:
            continue
        places = own["name"].map(rows) + shift
        axes.plot(
            own["loss_pct"], places, marker, color=colour, markersize=4, alpha=0.7, label=f"Members: {label.lower()}"
        )
    axes.plot(study.reindex(ranges.index), rows, "x", color="black", markersize=6, label="Our main table")
    looks: dict[str, Any] = {"color": style.RED, "markersize": 17, "markeredgewidth": 2.5}
    axes.plot(ranges["published_loss_pct"], rows, "|", label="Published", **looks)
    marks = {0: "", members["member"].nunique(): " (FITTED)"}
    names = [
        f"{row.number} {row.Index}{marks.get(row.members_fitted, ' (FITTED: triangles)')}"
        for row in ranges.itertuples()
    ]
    axes.set_yticks(rows, names, fontsize=9)
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlim=(0, None))
    axes.legend(**ABOVE)
    style.tidy(axes, "NPV lost against the free plan (%)")
    return figure


READING_LOOKS = {"exactly one cut": (style.BLUE, "o", -0.2), "at most one cut": (style.ORANGE, "^", 0.2)}
PRINTED_LOOK: dict[str, Any] = {"color": style.RED, "markersize": 16, "markeredgewidth": 2.5, "label": "Printed"}


def misses(table: pd.DataFrame, note: str) -> Figure:
    """Of ``agreement.misses``: a row for each printed loss that the ensemble has too, with a mark for each table."""
    printed = table[table["member"] > 0].drop_duplicates("name").set_index("name")
    if printed.empty:
        return style.message(NOTHING_TO_DRAW)
    printed = printed.sort_values("number", key=lambda numbers: numbers.str[0] + numbers.str[2:].str.zfill(2))
    rows = pd.Series(range(len(printed)), printed.index)
    figure = style.new_figure(9.5, 0.3 * len(rows) + 1.5, note)
    axes = figure.add_subplot()
    for yields, own in table[table["name"].isin(rows.index)].groupby("yields", sort=False):
        colour, marker, shift = READING_LOOKS.get(str(yields), ("black", "x", 0))
        label = f"Members with {yields}" if shift else "Main table"
        axes.plot(own["loss_pct"], own["name"].map(rows) + shift, marker, color=colour, markersize=4, label=label)
    axes.plot(printed["printed_pct"], rows, "|", **PRINTED_LOOK)
    axes.set_yticks(rows, printed["number"] + "  " + printed.index.map(plain_name))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params(labelsize=9)
    axes.grid(axis="y", color=style.GREY)
    axes.legend(**ABOVE | {"ncols": 2})
    style.tidy(axes, "NPV that the spatial rule costs, beyond any even flow (%)")
    return figure


def claim_sizes(on_members: pd.DataFrame, note: str) -> Figure:
    """Of ``ensemble.verdicts``: a panel for each claim on costs, with each member's range as a bar."""
    by_claim = on_members.dropna(subset="most_pct").groupby(["claim", "part", "statement"])
    if not len(by_claim):
        return style.message(NOTHING_TO_DRAW)
    figure = style.new_figure(8.5, 0.95 * len(by_claim) + 1.2, note)
    panels = figure.subplots(len(by_claim), sharex=True, squeeze=False)[:, 0]
    for axes, ((number, part, statement), rows) in zip(panels, by_claim, strict=True):
        for cut_all, own in reversed(list(rows.groupby("cut_all"))):
            reading = READINGS[bool(cut_all)]
            looks = {"color": READING_LOOKS[reading][0], "linewidth": 2, "capstyle": "round"}
            axes.hlines(-own["variant"], own["least_pct"], own["most_pct"] + 0.01, label=reading.capitalize(), **looks)
        axes.axvline(rows["printed_pct"].iloc[0], color=style.RED, linewidth=2, label="Printed")
        axes.set(yticks=[], xlim=(0, 1.03 * max(on_members["most_pct"].max(), on_members["printed_pct"].max())))
        style.tidy(axes)
        axes.set_title(f"{number}{part}. {statement}", loc="left", fontsize=10)
    panels[-1].set_xlabel("Size of the difference (% of the NPV)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def free_harvests(volumes: pd.DataFrame, cut_all: pd.Series, peaks: tuple[int, ...], note: str) -> Figure:
    """``volumes`` has a row for each year and a column for each member. The years of the ``peaks`` are shaded."""
    if volumes.empty:
        return style.message(NOTHING_TO_DRAW)
    figure = style.new_figure(8.5, 3.8, note)
    axes = figure.add_subplot()
    for year in peaks:
        axes.axvspan(year - 0.5, year + 0.5, color=style.GREY, label="The dissertation's peaks")
    for member in volumes:
        reading = READINGS[cut_all[member]]
        looks: dict[str, Any] = {"color": READING_LOOKS[reading][0], "linewidth": 1, "alpha": 0.7}
        axes.plot(volumes[member] / 1000, label=f"Members with {reading}", **looks)
    handles, labels = axes.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    axes.legend(once.values(), once, **ABOVE)
    axes.set(xticks=volumes.index, ylim=(0, None))
    style.tidy(axes, "Year", "Volume of the free plan (1,000 m³)")
    return figure


def shifted_roots(old_enough: pd.Series, roots: int, marked: list[int], note: str) -> Figure:
    """``old_enough`` is indexed by the shift."""
    figure = style.new_figure(8.5, 3.2, note)
    axes = figure.add_subplot()
    colours = [style.RED if shift in marked else style.SKY for shift in old_enough.index]
    axes.bar(old_enough.index, old_enough, 1, color=colours)
    for shift in marked:
        label = f"{shift} added" if shift else "As printed"
        place = shift, old_enough[shift]
        axes.annotate(label, place, (shift, roots + 1), ha="center", arrowprops={"arrowstyle": "-"}, color=style.RED)
    axes.margins(x=0.08)
    axes.set(ylim=(0, roots + 3), yticks=[*range(0, roots, 5), roots])
    style.tidy(axes, "Number added to each root", f"Roots old enough to cut, of {roots}")
    return figure


def loss_against_published(table: pd.DataFrame, note: str) -> Figure:
    """Of ``agreement.losses``: a panel for each chapter, on a scale of its own."""
    chapters = dict(list(table[table["role"] == COMPARED].groupby("chapter")))
    if not chapters:
        return style.message(NOTHING_TO_DRAW)
    figure = style.new_figure(3.8 * len(chapters) + 0.2, 4.2, note)
    panels = figure.subplots(1, len(chapters), squeeze=False)[0]
    for axes, (chapter, rows) in zip(panels, chapters.items(), strict=True):
        theirs, ours = rows["net_published_loss_pct"], rows["net_loss_pct"]
        top = 1.08 * max(theirs.max(), ours.max(), 0.1)
        axes.plot([0, top], [0, top], color="#999999", linewidth=1)
        axes.plot(theirs, ours, "o", color=style.BLUE, alpha=0.8)
        axes.set_aspect("equal")
        style.tidy(axes, "Published loss, net of flow (%)", "Our loss, net of flow (%)", f"Chapter {chapter}")
    return figure
