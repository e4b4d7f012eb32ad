"""A forest from a layer of polygons."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from ..core import values
from ..core.forest import Forest
from ..core.ledger import Ledger
from ..errors import InputError, listing
from . import adjacency, names, parts, units, unused
from .gis_files import read_polygons
from .sheets import Sheet, existing_file, frame_sheet
from .stands import ROW_NUMBERS, forest_of, identify, parts_of_stands, stand_areas

AREA_DISAGREEMENT = 0.05


def read_layer(
    source: Any,
    *,
    id: Any,
    area: str | None,
    area_unit: str | None,
    encoding: str | None,
    layer: str | None,
    crs: str | None,
    corners: bool,
    within: float | None,
    join_isolated: bool,
    find_pairs: bool,
    dissolve: bool,
    kept_column: str | None = None,
) -> Forest:
    frame, sheet, key = _open(source, layer, encoding)
    if kept_column and names.means(kept_column, "fid") and not names.find(sheet.columns, "fid"):
        # A GIS shows a row's key as FID, though a Shapefile has no such column.
        sheet = replace(sheet, columns={**sheet.columns, kept_column: frame.index.tolist()})
    if id is None and names.find(sheet.columns, "id") is None:
        fate = f"stands go by the file's own key, {key}" if key else "stands are numbered from 1 in file order"
        sheet.warn(f"no id column was recognised, so {fate}; --id names one")
        id = key or ROW_NUMBERS
    geometry, repairs = _repaired(_located(frame.geometry, sheet, crs))
    column = sheet.need("area_ha", area, "--area") if area else names.find(sheet.columns, "area_ha")
    if dissolve:
        groups = parts_of_stands(sheet, id)
        sheet = parts.dissolved(sheet, groups, column if area else None)
        column = column if area else None  # it may give the area of each part or of the whole, so it is no check
        shapes = geometry.to_numpy()
        geometry = gpd.GeoSeries([shapely.union_all(shapes[rows]) for rows in groups], crs=geometry.crs)
        repairs = np.array([repairs[rows].any() for rows in groups])
    kept = np.flatnonzero(shapely.area(geometry.to_numpy()) > 0)
    if not len(kept):
        raise InputError(f"{sheet.label}: there are no polygons")
    ids, stands, left_out = _identify(sheet, id, kept.tolist())
    empty = sorted(set(range(len(sheet.lines))) - set(kept.tolist()))
    ledger = Ledger({"stands": tuple(unused.rows_in_words(sheet, empty, "no polygon"))})
    sheet = sheet.take(kept.tolist())
    geometry = geometry.iloc[kept]
    if repaired := listing(np.array(stands)[repairs[kept]]):
        sheet.warn(f"repaired the invalid polygons of stands {repaired}")
    if multipart := listing(np.array(stands)[shapely.get_num_geometries(geometry.to_numpy()) > 1]):
        sheet.warn(f"stands {multipart} are multipart; each is planned as one stand, next to all that its parts touch")
    shapes = _in_metres(geometry)
    hectares = shapely.area(shapes) / 10_000
    if not 1e-4 < np.median(hectares) < 1e6:
        raise InputError(
            f"{sheet.label}: a typical stand comes to {np.median(hectares):.2g} ha; check the coordinate system, "
            "which --crs replaces"
        )
    unit = units.area_unit(sheet.label, column or "", area_unit)
    areas = stand_areas(sheet, column, unit) if area and column else hectares.tolist()
    if column:
        _compare_areas(sheet, column, unit, stands, hectares, used="that column" if area else "the geometry")
    read_as = {"area": f"{column}, in {unit}" if area else "the geometry, in ha"}
    if area and column:
        ledger += Ledger(stand_columns=frozenset({column}))
    if left_out:
        read_as["no polygon"] = listing(left_out)
    return forest_of(
        sheet,
        dict(zip(stands, areas, strict=True)),
        ids,
        used={key} - {*ids, names.find([key], "", kept_column)} if key else set(),
        pairs=_pairs(shapes, sheet, stands, corners, within, join_isolated) if find_pairs else [],
        geometry=geometry.set_axis(stands),
        left_out=left_out,
        read_as=read_as,
        ledger=ledger,
    )


def _open(source: Any, layer: str | None, encoding: str | None) -> tuple[gpd.GeoDataFrame, Sheet, str | None]:
    """The polygons, their table, and its column that holds the file's own key, if it has one."""
    if isinstance(source, gpd.GeoDataFrame):
        return source, _table_of(source, "the layer", files=()), None
    is_database = Path(source).suffix.lower() == ".gdb" and Path(source).is_dir()
    path = Path(source) if is_database else existing_file(source)
    frame, key = read_polygons(path, layer, encoding)
    return frame, _table_of(frame, str(path), files=(path.resolve(),)), key


def _table_of(frame: gpd.GeoDataFrame, label: str, files: tuple[Path, ...]) -> Sheet:
    if frame.empty or getattr(frame, "active_geometry_name", None) is None:
        raise InputError(f"{label}: there are no polygons")
    return frame_sheet(frame.drop(columns=frame.active_geometry_name), label, files)


def _identify(sheet: Sheet, id: Any, kept: list[int]) -> tuple[list[str], list[str], tuple[str, ...]]:
    """The id columns, the ids of the rows that are kept, and those of the others, which may lack one."""
    ids, stands = identify(sheet.take(kept), id)
    others = sorted(set(range(len(sheet.lines))) - set(kept))
    if ids:
        named = ["-".join(values.text(sheet.columns[column][row]) for column in ids) for row in others]
    else:  # stands keep the numbers of their rows in the file
        stands = [str(row + 1) for row in kept]
        named = [str(row + 1) for row in others]
    if others:
        which = listing(name or f"in row {row + 1}" for name, row in zip(named, others, strict=True))
        sheet.warn(f"stands {which} have no polygon with an area, and are left out")
    return ids, stands, tuple(name for name in named if name and name not in stands)


def _located(geometry: gpd.GeoSeries, sheet: Sheet, crs: str | None) -> gpd.GeoSeries:
    if crs is not None:
        try:
            stated = geometry.crs
            geometry = geometry.set_crs(crs, allow_override=True)
        except pyproj.exceptions.CRSError:
            raise InputError(f"{crs!r} is not a coordinate system; give a code such as EPSG:31982") from None
        if stated is not None and not stated.equals(geometry.crs):
            sheet.warn(f"says that it is in {stated.name}; its coordinates are read as {crs} instead, not converted")
    advice = "so its hectares are unknown; give its coordinate system with --crs, such as EPSG:31982"
    if geometry.crs is None or geometry.crs.geodetic_crs is None:
        raise InputError(f"{sheet.label}: has no coordinate system (a Shapefile keeps it in .prj), {advice}")
    if geometry.crs.is_geographic and (np.abs(geometry.total_bounds) > [360, 90, 360, 90]).any():
        raise InputError(f"{sheet.label}: claims to be in degrees but has larger coordinates, {advice}")
    return geometry


def _repaired(geometry: gpd.GeoSeries) -> tuple[gpd.GeoSeries, np.ndarray]:
    """Valid polygons, and which of them were not."""
    shapes = shapely.force_2d(geometry.to_numpy())
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION).tolist():
        shapes[index] = shapely.union_all([part for part in shapes[index].geoms if part.area])
    return gpd.GeoSeries(shapes, crs=geometry.crs), broken


def _in_metres(geometry: gpd.GeoSeries) -> adjacency.Shapes:
    """On an equal-area projection centred on the forest, where areas are true and short distances nearly so."""
    middle = geometry.iloc[[len(geometry) // 2]].representative_point().to_crs(geometry.crs.geodetic_crs).iloc[0]
    conversion = pyproj.crs.coordinate_operation.LambertAzimuthalEqualAreaConversion(middle.y, middle.x)
    equal_area = pyproj.crs.ProjectedCRS(conversion, geodetic_crs=geometry.crs.geodetic_crs)
    shapes = geometry.to_crs(equal_area).to_numpy().copy()
    bent = ~shapely.is_valid(shapes)
    shapes[bent] = shapely.make_valid(shapes[bent], method="structure", keep_collapsed=False)
    return shapes


def _compare_areas(sheet: Sheet, column: str, unit: str, stands: list[str], hectares: np.ndarray, used: str) -> None:
    stated = np.array([cell if isinstance(cell, int | float) else np.nan for cell in sheet.typed(column)], float)
    stated *= units.HECTARES[unit]
    agrees = np.abs(stated - hectares) <= AREA_DISAGREEMENT * hectares + 0.01
    if agrees.all():
        return
    off = listing(stands[index] for index in np.flatnonzero(~agrees))
    advice = ". If the column is not in hectares, give --area-unit" if unit == "ha" and not agrees.any() else ""
    sheet.warn(
        f"the column {column} sums to {np.nansum(stated):,.0f} and the geometry to {hectares.sum():,.0f} ha; they "
        f"disagree by more than {AREA_DISAGREEMENT:.0%} for stands {off}. Using {used}{advice}"
    )


def _pairs(
    shapes: adjacency.Shapes, sheet: Sheet, stands: list[str], corners: bool, within: float | None, join_isolated: bool
) -> list[tuple[str, str]]:
    pairs, overlaps = adjacency.neighbours(shapes, corners=corners, within=within)
    if overlaps:
        which = listing(f"{stands[first]}/{stands[second]}" for first, second in overlaps)
        sheet.warn(
            f"these stands overlap, and count as neighbours: {which}",
        )
    lonely = adjacency.isolated(len(shapes), pairs) if len(shapes) > 1 else []
    if len(lonely) > len(shapes) / 2:
        metres = adjacency.suggested_distance(shapes, lonely)
        sheet.warn(
            f"hardly any stands touch ({len(lonely)} of {len(shapes)} have no neighbour), so spatial rules would bind "
            f"next to nothing. If roads or firebreaks part them, try --within {metres}",
        )
    elif lonely:
        fate = "each is joined to its nearest stand" if join_isolated else "--join-isolated joins each to its nearest"
        sheet.warn(f"stands {listing(stands[index] for index in lonely)} are isolated; {fate}")
    if lonely and join_isolated:
        pairs += adjacency.nearest(shapes, lonely)[0]
    return [(stands[first], stands[second]) for first, second in pairs]
