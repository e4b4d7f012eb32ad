"""What goes around a map that a page draws: panels, keys, labels and a scale bar."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import offset_copy
from matplotlib_scalebar.scalebar import ScaleBar

import harvestlib as hl

from . import style
from .comparing import lack
from .map_axes import SidewaysAxes, Spacer

WIDTH, HEIGHT, TITLE = 11.5, 10, 0.3  # inches: a page, and a panel's title
WORTH_TURNING = 1.1  # times as large
TALL = 1.5  # times as tall as it is wide
LABEL_SHARE = 0.035  # of the map's longer side


def shapes(forest: hl.Forest) -> gpd.GeoSeries:
    if forest.geometry is None:
        raise hl.InputError("this forest has no polygons: read it from a GIS layer")
    return forest.geometry


def aspect(forest: hl.Forest) -> float:
    west, south, east, north = shapes(forest).total_bounds
    return float(np.clip((north - south) / (east - west), 0.25, 2.5))


def panels(forest: hl.Forest, count: int, across: int, note: str, widest: float = 10) -> tuple[Figure, list[Any]]:
    """Empty maps in rows. None has more than ``widest`` inches from west to east.

    A tall forest has twice as many in a row, or lies on its side if that makes it larger on a page.
    """
    ratio = aspect(forest)
    down = math.ceil(count / (2 * across if ratio > TALL else across))
    across = math.ceil(count / down)
    width = min(WIDTH / across, widest, (8 if ratio > TALL else 6.5) / ratio)
    height = width * ratio

    def length_on_side(columns: int) -> float:
        return min(WIDTH / columns, (HEIGHT / math.ceil(count / columns) - TITLE) * ratio, widest * ratio)

    columns = max(range(1, count + 1), key=length_on_side)
    on_side = ratio > TALL and length_on_side(columns) > WORTH_TURNING * height
    if on_side:
        across, down = columns, math.ceil(count / columns)
        width = length_on_side(columns)
        height = width / ratio
    figure = style.new_figure(max(width * across + 0.3, 6), down * (0.95 * height + TITLE) + 0.8 + 0.4 * on_side, note)
    kind = SidewaysAxes if on_side else Axes
    maps = [figure.add_subplot(down, across, place + 1, axes_class=kind) for place in range(count)]
    for axes in maps:
        axes.set_axis_off()
    if on_side:
        point_north(maps[-1])
    return figure, maps


def point_north(axes: Any) -> None:
    arrow = {"arrowstyle": "-|>", "color": "black", "shrinkB": 0}
    below = offset_copy(axes.transAxes, axes.figure, y=-9, units="points")
    axes.annotate("North", (0, 0), (30, 0), below, "offset points", arrow, False, va="center", size=9)


def distinct(plans: Mapping[str, hl.Plan]) -> dict[str, hl.Plan]:
    """Each schedule once, under the names of all the scenarios that have it, one on a line."""
    sharing: dict[object, list[str]] = {}
    for name, plan in plans.items():
        schedule = () if plan.harvest is None else plan.harvest.chosen.items()
        sharing.setdefault(lack(plan) or frozenset(schedule), []).append(name)
    return {"\n".join(map(str, names)): plans[names[0]] for names in sharing.values()}


def finish(axes: Any, forest: hl.Forest) -> None:
    """Take the frame off, and join by a line the neighbours whose polygons do not touch."""
    first = shapes(forest).loc[[pair[0] for pair in forest.pairs]].to_numpy()
    second = shapes(forest).loc[[pair[1] for pair in forest.pairs]].to_numpy()
    apart = ~shapely.intersects(first, second)
    links = shapely.get_coordinates(shapely.shortest_line(first[apart], second[apart])).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(list(links), colors="#777777", linewidths=0.5, zorder=0))
    # With no y, Matplotlib would lay out the hidden ticks at every drawing, to keep the title clear of them.
    axes.set_title(axes.get_title(), y=1, fontsize=10, parse_math=False)
    axes.set_axis_off()
    axes.margins(0.01)


def make_room_for_titles(figure: Figure) -> None:
    """Titles are wrapped to their panels, and each row of panels grows by the further lines of its longest."""
    _, across, *_ = figure.axes[0].get_subplotspec().get_geometry()  # type: ignore[union-attr]
    letters = int(12 * figure.get_figwidth() / across)
    for axes in figure.axes:
        axes.title.set_text("\n".join(textwrap.fill(line, letters) for line in axes.get_title().splitlines()))
    breaks = [axes.get_title().count("\n") for axes in figure.axes]
    further_lines = sum(max(breaks[first : first + across]) for first in range(0, len(breaks), across))
    figure.set_figheight(figure.get_figheight() + 0.17 * further_lines)


def label_years(axes: Any, plan: hl.Plan, stands: Iterable[str] | None = None) -> None:
    """Write each block's year on its largest stand that has room, since colour alone cannot tell many years apart.

    With ``stands``, only the blocks among those are labelled. A label that would run into another is left out.
    """
    assert plan.harvest is not None
    forest = plan.problem.forest
    shown = set(forest.areas if stands is None else stands)
    first_cuts = {stand: option.years[0] for stand, option in plan.harvest.chosen.items() if option.years}
    points = shapes(forest).representative_point()
    halo = [withStroke(linewidth=1.8, foreground="white")]
    looks = {"ha": "center", "va": "center", "path_effects": halo, "in_layout": False}
    for year in plan.problem.yields.years:
        for block in forest.blocks(stand for stand in shown if first_cuts.get(stand) == year):
            largest_first = sorted(block, key=lambda stand: (-forest.areas[stand], stand))
            places = [(points[stand].x, points[stand].y) for stand in largest_first]
            size = 7 if len(block) == 1 else 9
            text = axes.annotate(year, places[0], (0, 0), textcoords="offset points", size=size, **looks)
            Spacer.of(axes).labels.append((text, places, forest.area(block)))


def scale_bar(axes: Any, forest: hl.Forest) -> None:
    """Only a real map has one."""
    crs = shapes(forest).crs
    if crs is not None and crs.is_projected:
        metres = crs.axis_info[0].unit_conversion_factor
        if isinstance(axes, SidewaysAxes):  # the bar would turn too, so it gets level axes of the same scale
            axes = axes.inset_axes((0, 0, 1, 1), xlim=axes.get_ylim(), ylim=axes.get_xlim(), aspect=1)
            axes.set_axis_off()
        place = {"location": "upper right", "bbox_to_anchor": (1, 0), "bbox_transform": axes.transAxes}
        axes.add_artist(ScaleBar(metres, frameon=False, scale_loc="left", font_properties={"size": 8}, **place))


def add_key(figure: Figure, key: Colormap | Mapping[str, Any]) -> None:
    """A scale of years for a colour map, or a legend for ``{meaning: colour}``."""
    if isinstance(key, Colormap):
        years = ScalarMappable(Normalize(0.5, key.N + 0.5), key)
        ticks = range(1, key.N + 1, 1 + key.N // 25)
        looks: dict[str, Any] = {
            "location": "top",
            "shrink": min(5.5 / figure.get_figwidth(), 1),
            "aspect": 35,
            "pad": 0.04,
        }
        figure.colorbar(years, ax=figure.axes, ticks=ticks, label="Year of cut", **looks)
    else:
        patches = [Patch(color=colour, label=meaning) for meaning, colour in key.items()]
        figure.legend(handles=patches, loc="outside upper center", ncols=min(len(patches), 5), frameon=False)


def label(axes: Any, forest: hl.Forest, stands: Iterable[str]) -> None:
    """Each stand's id in a box, at the end of a line. A box takes the nearest place that is clear of the others."""
    points = shapes(forest).loc[list(stands)].representative_point()
    places = shapely.get_coordinates(points)
    west, south, east, north = shapes(forest).total_bounds
    step = LABEL_SHARE * max(east - west, north - south)
    turns = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    around = np.column_stack([np.sin(turns), np.cos(turns)])
    taken = list(places)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0.5}
    line = {"arrowstyle": "-", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    for stand, place in zip(points.index, places, strict=True):
        spots = [place + step * reach * direction for reach in (1, 2, 3) for direction in around]
        clear = [spot for spot in spots if min(math.dist(spot, other) for other in taken) > 0.9 * step]
        taken.append((clear or spots)[0])
        looks = {"ha": "center", "va": "center", "fontsize": 8, "bbox": box, "arrowprops": line, "in_layout": False}
        axes.annotate(stand, place, taken[-1], parse_math=False, **looks)
        axes.plot(*place, "o", markersize=3, color="white", markeredgecolor="black", markeredgewidth=0.6)


def paint(axes: Any, forest: hl.Forest, colours: Mapping[str, Any], title: str = "", line: float = 2) -> None:
    """Stands that have no colour are grey."""
    fills = [to_hex(colours.get(stand, style.GREY)) for stand in shapes(forest).index]
    shapes(forest).plot(ax=axes, color=fills, edgecolor="white", linewidth=line)
    axes.set_title(title)
    finish(axes, forest)


def write_on(axes: Any, forest: hl.Forest, stand: str, text: str, fill: Any, size: float = 10) -> None:
    """In black or white, whichever shows on the stand's ``fill``."""
    place = shapes(forest).loc[stand].representative_point()
    is_light = np.dot(to_rgb(fill), (0.3, 0.59, 0.11)) > 0.5
    axes.text(place.x, place.y, text, ha="center", va="center", fontsize=size, color="black" if is_light else "white")
