"""Where chapter 13's mills stand, and how its roads are drawn."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.patheffects import withStroke

import harvestlib as hl

from . import maps, style

Junction = tuple[float, float]


def in_metres(forest: hl.Forest) -> gpd.GeoSeries:
    return maps.shapes(forest).to_crs(maps.shapes(forest).estimate_utm_crs())


def mill_sites(forest: hl.Forest, mills: Sequence[Sequence[float]] | None) -> gpd.GeoSeries:
    """In metres. ``mills`` are in the layer's coordinates; without them, the sites lie west and east of the forest."""
    shapes = in_metres(forest)
    if mills is None:
        west, south, east, north = shapes.total_bounds
        beyond = (east - west) / 4
        sites = gpd.points_from_xy([west - beyond, east + beyond], [(south + north) / 2] * 2, crs=shapes.crs)
    elif np.array(mills, dtype=object).shape == (2, 2):
        sites = gpd.points_from_xy(*np.transpose(mills), crs=maps.shapes(forest).crs).to_crs(shapes.crs)
    else:
        raise hl.InputError(f"mills must be two places, as in [[x1, y1], [x2, y2]], not {mills!r}")
    return gpd.GeoSeries(sites, index=["mill 1", "mill 2"])


def draw_roads(
    axes: Any, forest: hl.Forest, parents: Mapping[Junction, Junction], built: Mapping[Junction, int]
) -> None:
    """Each segment runs from a junction, in metres, to its parent. It carries the year in ``built``, or is dotted."""
    lines = gpd.GeoSeries([shapely.LineString(ends) for ends in parents.items()], crs=in_metres(forest).crs)
    halo = [withStroke(linewidth=4, foreground="white")]
    label = {"ha": "center", "va": "center", "size": 8, "color": "white", "bbox": {"facecolor": "black", "pad": 2}}
    for junction, line in zip(parents, lines.to_crs(maps.shapes(forest).crs), strict=True):
        if junction in built:
            axes.plot(*line.xy, color="black", linewidth=2, path_effects=halo)
            axes.text(*line.centroid.coords[0], built[junction], **label)
        else:
            axes.plot(*line.xy, ":", color=style.RED, linewidth=2)
        if parents[junction] not in parents:  # the way out
            axes.plot(*line.coords[1], "k*", markersize=18, markeredgecolor="white", zorder=3)
