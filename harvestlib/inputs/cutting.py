"""Dividing polygons by straight cuts. They are cut in their own coordinates, so their borders stay where they are."""

import math
from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from .adjacency import Shapes
from .layers import _in_metres

ROOM = 0.999  # parts aim a little under the limit, since a map's scale varies within a stand
DIRECTIONS = 16
SCRAP = 0.1  # of the limit: a detached piece that is smaller makes no stand by itself


def all_divided(stands: gpd.GeoSeries, hectares: list[float], most_ha: float) -> tuple[Shapes, np.ndarray, np.ndarray]:
    """The parts, the position of each one's stand, and its share of that stand. They are measured as a layer is."""
    shapes, owners = stands.to_numpy(), np.arange(len(stands))
    while True:
        measured = shapely.area(_in_metres(gpd.GeoSeries(shapes, crs=stands.crs)))
        shares = measured / np.bincount(owners, measured)[owners]
        sizes = shares * np.array(hectares)[owners]
        if sizes.max() <= most_ha:
            return shapes, owners, shares
        groups = [[shape] for shape in shapes]
        for index in np.flatnonzero(sizes > most_ha):
            shape = shapes[index]
            squeeze = math.cos(math.radians(shape.centroid.y)) if stands.crs.is_geographic else 1
            groups[index] = _divided(shape, shape.area * ROOM * most_ha / sizes[index], squeeze)
        owners = np.repeat(owners, [len(group) for group in groups])
        shapes = _welded(np.array([part for group in groups for part in group]), shapes)


def _welded(shapes: Shapes, before: Shapes) -> Shapes:
    """The end of a cut becomes a vertex of the stand across the border too. Else a projection would part the two."""
    now, old = (shapely.get_coordinates(each) @ [1, 1j] for each in (shapes, before))
    new = np.unique(now[~np.isin(now, old)])
    ends = shapely.points(new.real, new.imag)
    rounding = 1e-13 * np.abs(now).max()
    touched, end = shapely.STRtree(ends).query(shapes, predicate="dwithin", distance=rounding)
    for index in np.unique(touched):
        welded = shapely.snap(shapes[index], shapely.multipoints(ends[end[touched == index]]), rounding)
        if welded.is_valid:
            shapes[index] = welded
    return shapes


def _divided(shape: Any, most: float, squeeze: float) -> list[Any]:
    """Two or more shapes, one step nearer to parts of at most this area. ``squeeze`` is a unit of x in units of y."""
    pieces = sorted(_polygons(shape), key=lambda piece: -piece.area)
    cores = [piece for piece in pieces if piece.area >= SCRAP * most]
    if len(cores) < 2:
        cores = [pieces[0]] if pieces[0].area > shape.area / 2 else [pieces[0], max(pieces[1:], key=pieces[0].distance)]
    scraps = [piece for piece in pieces if piece not in cores]
    if len(cores) == 1:
        cores = _halves(pieces[0], most * pieces[0].area / shape.area, squeeze)
    groups = [[core] for core in cores]
    for scrap in scraps:
        groups[shapely.distance(scrap, cores).argmin()].append(scrap)
    return [shapely.union_all(group) for group in groups]


def _halves(polygon: Any, most: float, squeeze: float) -> list[Any]:
    """Of the cuts that need the fewest parts in the end, the one that is shortest and leaves them most equal."""

    def unevenness(halves: list[Any]) -> float:
        sizes = [half.area / math.ceil(half.area / most) for half in halves]
        return math.log(max(sizes) / min(sizes))

    def cost(halves: list[Any]) -> tuple[int, float]:
        borders = shapely.length(shapely.transform(halves, lambda points: points * [squeeze, 1])).sum()
        parts = sum(math.ceil(half.area / most) for half in halves)
        return parts, round(borders / math.sqrt(polygon.area * squeeze) + 5 * unevenness(halves), 6)

    count = max(2, math.ceil(polygon.area / most))
    best = min(_cuts(polygon, count // 2 / count, squeeze), key=cost)
    if unevenness(best) > 0.05:  # the lines crossed several arms of a winding stand, so try them elsewhere too
        best = min(best, *(cut for share in range(1, 10) for cut in _cuts(polygon, share / 10, squeeze)), key=cost)
    return best


def _cuts(polygon: Any, share: float, squeeze: float) -> Iterator[list[Any]]:
    """In each direction, the two polygons on either side of the line that has this share of the area behind it."""
    origin = np.array(polygon.centroid.coords[0])
    rings = shapely.get_rings(shapely.orient_polygons(polygon, exterior_cw=True))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points = ((points - origin) * [squeeze, 1]) @ [1, 1j]  # as complex numbers, which a product turns
    edges = np.flatnonzero(ring[:-1] == ring[1:])
    longest = max(points[edges + 1] - points[edges], key=abs)  # so that a rectangle is cut squarely
    turns = longest / abs(longest) * np.exp(2j * np.pi * np.arange(DIRECTIONS) / DIRECTIONS)
    start, end = points[edges, None] / turns, points[edges + 1, None] / turns
    slope = (end - start).imag / np.where(end.real == start.real, 1, (end - start).real)
    reach = 2 * np.abs(points).max()
    lines = np.zeros(DIRECTIONS)
    for step in reach / 2 ** np.arange(1, 25):  # bisection; the area behind a line is that under the edges behind it
        left, right = np.minimum(start.real, lines), np.minimum(end.real, lines)
        behind = ((right - left) * (start.imag + slope * ((left + right) / 2 - start.real))).sum(axis=0)
        lines += np.where(behind < share * polygon.area * squeeze, step, -step)
    for line, turn in zip(lines, turns, strict=True):
        corners = turn * (np.array([line, line, -reach, -reach]) + 1j * reach * np.array([-1, 1, 1, -1]))
        side = shapely.Polygon(np.column_stack([corners.real / squeeze, corners.imag]) + origin)
        near, far = _polygons(polygon & side), _polygons(polygon - side)
        if len(near) + len(far) > 2:  # a piece that the line strands goes to the side that it touches
            *strays, main = sorted(near, key=shapely.area)
            *strays, other = sorted(_polygons(shapely.union_all(far + strays)), key=shapely.area)
            near, far = [shapely.union_all([main, *strays])], [other]
        yield near + far


def _polygons(shape: Any) -> list[Any]:
    return [piece for piece in shapely.get_parts(shape) if piece.area > 0]
