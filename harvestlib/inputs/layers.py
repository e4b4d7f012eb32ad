"""Stand layers: Shapefile (also zipped), GeoPackage, GeoJSON or a GeoDataFrame."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import pyproj
import shapely

from .. import limits
from ..errors import HarvestWarning, InputError, listing
from ..forest import Forest
from . import adjacency, names, tables
from .sheets import Sheet, existing_file, frame_sheet

AREA_DISAGREEMENT = 0.05


def read_layer(
    source: Any,
    *,
    id: str | None,
    area: str | None,
    layer: str | None,
    crs: str | None,
    corners: bool,
    within: float | None,
    join_isolated: bool,
    find_pairs: bool,
) -> Forest:
    frame, sheet = _open(source, layer)
    id = sheet.need("stand", id) if id else names.find(sheet.columns, "stand")
    if id is None:
        _report(sheet, "no id column was recognised, so stands are numbered from 1 in file order")
    stands = tables.stand_ids(sheet, id) if id else [str(line) for line in sheet.lines]
    geometry = _repaired(_located(frame.geometry, sheet, crs), sheet, stands)
    shapes = _in_metres(geometry)
    hectares = shapely.area(shapes) / 10_000
    if not 1e-4 < np.median(hectares) < 1e6:
        raise InputError(
            f"{sheet.label}: a typical stand comes to {np.median(hectares):.2g} ha; check the coordinate system"
        )
    column = sheet.need("area_ha", area) if area else names.find(sheet.columns, "area_ha")
    areas = tables.stand_areas(sheet, column) if area and column else hectares.tolist()
    if column:
        _compare_areas(sheet, column, stands, hectares, used="that column" if area else "the geometry")
    pairs = _pairs(shapes, sheet, stands, corners, within, join_isolated) if find_pairs else []
    geometry = geometry.set_axis(stands)
    return tables.forest_of(sheet, dict(zip(stands, areas, strict=True)), {id}, pairs=pairs, geometry=geometry)


def _report(sheet: Sheet, message: str) -> None:
    warnings.warn(f"{sheet.label}: {message}", HarvestWarning, stacklevel=5)


def _open(source: Any, layer: str | None) -> tuple[gpd.GeoDataFrame, Sheet]:
    label, files, frame = "the layer", (), source
    if not isinstance(source, gpd.GeoDataFrame):
        path = existing_file(source)
        label, files, frame = str(path), (path.resolve(),), _read(path, layer)  # type: ignore[assignment]
    if frame.empty or getattr(frame, "active_geometry_name", None) is None:
        raise InputError(f"{label}: there are no polygons")
    return frame, frame_sheet(frame.drop(columns=frame.active_geometry_name), label, files)


def _read(path: Path, layer: str | None) -> gpd.GeoDataFrame:
    address = str(path.resolve())
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = [n for n in archive.namelist() if n.lower().endswith(".shp") and "__MACOSX" not in n]
            member = _one_of(path, {Path(name).stem: name for name in members}, layer)
            address, layer = f"/vsizip/{address}/{member}", None
        else:
            spatial = [
                name for name, kind in pyogrio.list_layers(address) if kind and ("Polygon" in kind or kind == "Unknown")
            ]
            layer = _one_of(path, {name: name for name in spatial}, layer)
        if (count := pyogrio.read_info(address, layer=layer)["features"]) > limits.STANDS:
            raise InputError(f"{path}: {count:,} stands pass the limit of {limits.STANDS:,}; plan by district")
        try:
            return pyogrio.read_dataframe(address, layer=layer, force_2d=True, on_invalid="fix")
        except UnicodeDecodeError:
            return pyogrio.read_dataframe(address, layer=layer, force_2d=True, on_invalid="fix", encoding="cp1252")
    except (RuntimeError, zipfile.BadZipFile, UnicodeError, OSError) as error:
        raise InputError(f"{path}: cannot be read as a GIS layer ({error})") from None


def _one_of(path: Path, layers: dict[str, str], layer: str | None) -> str:
    if not layers:
        raise InputError(f"{path}: there is no layer of polygons in it")
    if layer in layers or (layer is None and len(layers) == 1):
        return layers[layer or next(iter(layers))]
    raise InputError(f"{path}: name one of its layers with --layer or layer=: {listing(layers)}")


def _located(geometry: gpd.GeoSeries, sheet: Sheet, crs: str | None) -> gpd.GeoSeries:
    if crs is not None:
        try:
            stated, geometry = geometry.crs, geometry.set_crs(crs, allow_override=True)
        except pyproj.exceptions.CRSError:
            raise InputError(f"{crs!r} is not a coordinate system; give a code such as EPSG:31982") from None
        if stated is not None and not stated.equals(geometry.crs):
            _report(
                sheet, f"says that it is in {stated.name}; its coordinates are read as {crs} instead, not converted"
            )
    advice = "so its hectares are unknown; give its coordinate system with --crs or crs=, such as EPSG:31982"
    if geometry.crs is None or geometry.crs.geodetic_crs is None:
        raise InputError(f"{sheet.label}: has no coordinate system (a Shapefile keeps it in .prj), {advice}")
    if geometry.crs.is_geographic and (np.abs(geometry.total_bounds) > [360, 90, 360, 90]).any():
        raise InputError(f"{sheet.label}: claims to be in degrees but has larger coordinates, {advice}")
    return geometry


def _repaired(geometry: gpd.GeoSeries, sheet: Sheet, stands: list[str]) -> gpd.GeoSeries:
    shapes = shapely.force_2d(geometry.to_numpy())
    broken = np.flatnonzero(~shapely.is_valid(shapes) & ~shapely.is_missing(shapes))
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION).tolist():
        shapes[index] = shapely.union_all([part for part in shapes[index].geoms if part.area])
    for index in np.flatnonzero(~(shapely.area(shapes) > 0)).tolist():
        raise InputError(f"{sheet.place(index)}: stand {stands[index]} has no polygon with an area")
    if len(broken):
        _report(sheet, f"repaired the invalid polygons of stands {listing(stands[index] for index in broken)}")
    if len(multipart := np.flatnonzero(shapely.get_num_geometries(shapes) > 1)):
        which = listing(stands[index] for index in multipart)
        _report(sheet, f"stands {which} are multipart; each is planned as one stand, next to all that its parts touch")
    return gpd.GeoSeries(shapes, crs=geometry.crs)


def _in_metres(geometry: gpd.GeoSeries) -> adjacency.Shapes:
    """On an equal-area projection centred on the forest, where areas are true and short distances nearly so."""
    middle = geometry.iloc[[len(geometry) // 2]].representative_point().to_crs(geometry.crs.geodetic_crs).iloc[0]
    conversion = pyproj.crs.coordinate_operation.LambertAzimuthalEqualAreaConversion(middle.y, middle.x)
    shapes = (
        geometry.to_crs(pyproj.crs.ProjectedCRS(conversion, geodetic_crs=geometry.crs.geodetic_crs)).to_numpy().copy()
    )
    bent = ~shapely.is_valid(shapes)
    shapes[bent] = shapely.make_valid(shapes[bent], method="structure", keep_collapsed=False)
    return shapes


def _compare_areas(sheet: Sheet, column: str, stands: list[str], hectares: np.ndarray, used: str) -> None:
    stated = np.array([cell if isinstance(cell, int | float) else np.nan for cell in sheet.typed(column)])
    off = np.flatnonzero(~(np.abs(stated - hectares) <= AREA_DISAGREEMENT * hectares + 0.01))
    if len(off):
        _report(
            sheet,
            f"the column {column} sums to {np.nansum(stated):,.0f} and the geometry to {hectares.sum():,.0f} ha; they "
            f"disagree by more than {AREA_DISAGREEMENT:.0%} for stands {listing(stands[i] for i in off)}. Using {used}",
        )


def _pairs(
    shapes: adjacency.Shapes, sheet: Sheet, stands: list[str], corners: bool, within: float | None, join_isolated: bool
) -> list[tuple[str, str]]:
    pairs, overlaps = adjacency.neighbours(shapes, corners=corners, within=within)
    if overlaps:
        which = listing(f"{stands[first]}/{stands[second]}" for first, second in overlaps)
        _report(
            sheet,
            f"these stands overlap, and count as neighbours: {which}",
        )
    lonely = adjacency.isolated(len(shapes), pairs) if len(shapes) > 1 else []
    if len(lonely) > len(shapes) / 2:
        metres = adjacency.suggested_distance(shapes, lonely)
        _report(
            sheet,
            f"hardly any stands touch ({len(lonely)} of {len(shapes)} have no neighbour), so spatial rules would bind "
            f"next to nothing. If roads or firebreaks part them, try --within {metres} (in Python, within={metres})",
        )
    elif lonely:
        fate = "each is joined to its nearest stand" if join_isolated else "--join-isolated joins each to its nearest"
        _report(sheet, f"stands {listing(stands[index] for index in lonely)} are isolated; {fate}")
    if lonely and join_isolated:
        pairs += adjacency.nearest(shapes, lonely)[0]
    return [(stands[first], stands[second]) for first, second in pairs]
