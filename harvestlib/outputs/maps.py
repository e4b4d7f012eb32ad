"""Maps of a forest and of a schedule. A forest without polygons is drawn as its graph."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib_scalebar.scalebar import ScaleBar

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..errors import InputError
from ..rules.mature_patches import MaturePatches
from . import style

MOST_LABELS, MOST_BORDERS = 400, 3000  # blocks, and stands; more would hide the map


def is_on_earth(forest: Forest) -> bool:
    """A schematic map has no coordinate system, and a surveyor's local one has no place."""
    crs = None if forest.geometry is None else forest.geometry.crs
    return crs is not None and (crs.is_geographic or crs.is_projected)


@lru_cache(maxsize=4)
def shapes_of(forest: Forest) -> gpd.GeoSeries:
    """In true metres, if the map is real."""
    if forest.geometry is not None:
        geometry = forest.geometry
        return geometry.to_crs(geometry.estimate_utm_crs()) if is_on_earth(forest) else geometry
    small = len(forest.areas) <= 500 and nx.is_connected(forest.graph)
    places = nx.kamada_kawai_layout(forest.graph) if small else nx.spring_layout(forest.graph, seed=0, iterations=20)
    scale = 0.45 / math.sqrt(forest.area(forest.areas))
    discs = [shapely.Point(places[stand]).buffer(scale * math.sqrt(area)) for stand, area in forest.areas.items()]
    return gpd.GeoSeries(discs, index=list(forest.areas))


@lru_cache(maxsize=4)
def _links(forest: Forest) -> Any:
    """Lines between the neighbours whose shapes do not touch."""
    shapes = shapes_of(forest)
    first, second = (shapes.loc[[pair[end] for pair in forest.pairs]].to_numpy() for end in (0, 1))
    apart = ~shapely.intersects(first, second)
    return shapely.get_coordinates(shapely.shortest_line(first[apart], second[apart])).reshape(-1, 2, 2)


def aspect(forest: Forest) -> float:
    west, south, east, north = shapes_of(forest).total_bounds
    return float(np.clip((north - south) / (east - west), 0.25, 2.5))


def draw_stands(axes: Any, forest: Forest, colours: Mapping[str, Any], title: str = "", line: float = 0.4) -> None:
    shapes = shapes_of(forest)
    fills = [to_hex(colours.get(stand, style.UNCUT)) for stand in shapes.index]
    shapes.plot(ax=axes, color=fills, edgecolor="white", linewidth=line if len(shapes) < MOST_BORDERS else 0)
    axes.add_collection(LineCollection(_links(forest), colors="#777777", linewidths=1.5 * line, zorder=0))
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.set_axis_off()
    axes.margins(0.01)


def outline(axes: Any, forest: Forest, blocks: Iterable[Iterable[str]], line: float = 0.9) -> None:
    """A dark line around each block, so that blocks of like colours can be told apart."""
    if len(forest.areas) < MOST_BORDERS:
        shapes = shapes_of(forest).make_valid().to_dict()
        pieces = shapely.get_parts([shapely.union_all([shapes[stand] for stand in block]) for block in blocks] or None)
        lines = [shapely.get_coordinates(ring) for ring in shapely.get_rings(pieces)]
        axes.add_collection(LineCollection(lines, colors="black", linewidths=line))


def scale_bar(axes: Any, forest: Forest) -> None:
    if is_on_earth(forest):
        below = {"location": "upper right", "bbox_to_anchor": (1, 0), "bbox_transform": axes.transAxes}
        axes.add_artist(ScaleBar(1, frameon=False, scale_loc="left", font_properties={"size": 8}, **below))


def year_scale(
    figure: Figure, axes: Any, colours: Mapping[int, Any], title: str = "Year of cut", shrink: float = 0.85
) -> None:
    count = len(colours)
    scale = ScalarMappable(BoundaryNorm(np.arange(count + 1) + 0.5, count), ListedColormap(list(colours.values())))
    ticks = list(colours)[:: 1 + count // 21]
    figure.colorbar(scale, ax=axes, ticks=ticks, shrink=shrink, pad=0.01, label=title).minorticks_off()


def label(axes: Any, forest: Forest, stand: str, text: str, fill: Any, size: float = 6.5) -> None:
    place = shapes_of(forest).loc[stand].representative_point()
    ink = "black" if np.dot(to_rgb(fill), (0.3, 0.59, 0.11)) > 0.5 else "white"
    axes.text(place.x, place.y, text, ha="center", va="center", fontsize=size, color=ink, parse_math=False)


def _step(harvest: Harvest) -> str:
    return "Year" if harvest.yields.period == 1 else "Period"


def _note(harvest: Harvest) -> str:
    graph = "No polygons: stands are drawn as a graph. " if harvest.forest.geometry is None else ""
    return graph + style.note(harvest.forest, harvest.yields)


def plan_map(harvest: Harvest, title: str = "") -> Figure:
    """Each stand in the colour of its first cut, and each block outlined, with its years on its largest stand."""
    forest, horizon = harvest.forest, harvest.yields.horizon
    few = len(forest.areas) < 30
    width = 6 if few else 11 if aspect(forest) < 0.7 else min(8.5, 1.5 + 9 / aspect(forest))
    figure = style.new_figure(width, (width - 1) * aspect(forest) + 0.7, _note(harvest))
    axes = figure.add_subplot()
    colours = style.year_colours(horizon)
    fills = {stand: colours[option.years[0]] for stand, option in harvest.chosen.items() if option.cuts}
    draw_stands(axes, forest, fills, title)
    scale_bar(axes, forest)
    blocks = harvest.all_blocks()
    outline(axes, forest, blocks)
    largest = {max(block, key=forest.areas.__getitem__) for block in blocks}
    for stand in fills if few else sorted(largest) if len(largest) <= MOST_LABELS else ():
        years = "+".join(map(str, harvest.chosen[stand].years))
        text = f"{stand}\n{_step(harvest).lower()} {years}" if few else years
        label(axes, forest, stand, text, fills[stand], 9 if few else 6.5)
    repeated = any(len(option.cuts) > 1 for option in harvest.chosen.values())
    year_scale(figure, axes, colours, f"{_step(harvest)} of {'first cut' if repeated else 'cut'}")
    if len(fills) < len(forest.areas):
        axes.legend(
            handles=[
                Patch(color=style.UNCUT, label="Never clear-cut" if len(fills) < len(harvest.chosen) else "Never cut")
            ],
            loc="upper left",
            bbox_to_anchor=(0, 0),
            frameon=False,
        )
    return figure


def yearly_maps(harvest: Harvest, years: Iterable[int] | None = None, title: str = "") -> Figure:
    def panel(year: int) -> tuple[str, dict[str, str]]:
        cut = harvest.cut(year)
        blocks = len(harvest.blocks(year))
        heading = f"{_step(harvest)} {year}: {harvest.forest.area(cut):,.0f} ha in {blocks} block{'s' * (blocks != 1)}"
        heading = heading.replace(": ", "\n") if aspect(harvest.forest) > 1.5 else heading
        return heading, dict.fromkeys(cut, style.BLUE)

    return _panels(harvest, years, title, panel)


def mature_maps(harvest: Harvest, rule: MaturePatches, years: Iterable[int] | None = None, title: str = "") -> Figure:
    def panel(year: int) -> tuple[str, dict[str, str]]:
        mature = [stand for patch in rule.patches(harvest, year) for stand in patch]
        fills = dict.fromkeys(harvest.cut(year), style.ORANGE) | dict.fromkeys(mature, style.GREEN)
        return f"{_step(harvest)} {year}: {harvest.forest.area(mature):,.0f} ha mature", fills

    figure = _panels(harvest, years or rule.held_in(harvest.yields), title, panel)
    names = {style.GREEN: f"Aged {rule.age:g} or more, in a patch of {rule.patch:g} ha or more", style.ORANGE: "Cut"}
    handles = [Patch(color=colour, label=name) for colour, name in names.items()]
    figure.legend(handles=handles, loc="outside upper right", ncols=2, frameon=False)
    return figure


def _panels(
    harvest: Harvest, years: Iterable[int] | None, title: str, panel: Callable[[int], tuple[str, dict[str, str]]]
) -> Figure:
    forest = harvest.forest
    years = list(years or harvest.yields.years)
    if outside := [year for year in years if year not in harvest.yields.years]:
        raise InputError(f"the plan has no year {outside[0]}")
    across = min(len(years), 4 if len(years) > 9 or aspect(forest) > 0.7 else 3 if len(years) > 6 else 2)
    if aspect(forest) > 1.5:  # a tall forest
        across = min(len(years), 2 * across)
    down = math.ceil(len(years) / across)
    figure = style.new_figure(11, down * (min(11 / across * aspect(forest), 7) + 0.3) + 0.6, _note(harvest))
    figure.suptitle(title, parse_math=False)
    for position, (heading, fills) in enumerate(map(panel, years), 1):
        heading = heading.replace(" in ", "\nin ") if across > 4 else heading
        draw_stands(figure.add_subplot(down, across, position), forest, fills, heading, 0.2)
    scale_bar(figure.axes[-1], forest)
    return figure
