"""One way in for a forest, whether it comes as tables or as a GIS layer."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.forest import Forest
from ..errors import InputError, require_number
from .pairs import read_pairs
from .sheets import has_column, one_or_more
from .stands import join as join_table
from .stands import read_stands, without_slivers
from .text_files import require_encoding

LAYER_SUFFIXES = (
    ".shp",
    ".zip",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gdb",
    ".parquet",
    ".geoparquet",
    ".fgb",
)


def is_layer(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        suffix = Path(source).suffix.lower()
        if suffix in (".gpkg", ".parquet"):
            from .gis_files import has_only_tables

            return not has_only_tables(Path(source))
        return suffix in LAYER_SUFFIXES
    return hasattr(source, "active_geometry_name")


def read_forest(
    stands: Any,
    adjacency: Any = None,
    *,
    id: str | Sequence[str] | None = None,
    area: str | None = None,
    corners: bool = False,
    within: float | None = None,
    join_isolated: bool = False,
    layer: str | None = None,
    crs: str | None = None,
    area_unit: str | None = None,
    join: Any = None,
    encoding: str | None = None,
    dissolve: bool = False,
    adjacency_id: str | None = None,
) -> Forest:
    """Read stands from a table (CSV, workbook, DataFrame) or a layer (a GIS file or a GeoDataFrame).

    ``id`` and ``area`` name columns; common names are recognised, and several columns can make one id. ``join`` is a
    table with more columns, or a list of them.

    A layer's areas come from its geometry unless ``area`` is named. Its neighbours share a
    border, or also ``corners``, or lie ``within`` so many metres; ``join_isolated`` links a stand that has none to its
    nearest. An ``adjacency`` table replaces all that. It goes by the stands' ids, or by their column ``adjacency_id``.
    If it has a column of distances, ``within`` keeps the pairs that are so near. With ``dissolve``, rows with one id
    are the parts of one stand.
    """
    require_encoding(encoding)
    if within is not None:
        require_number("the distance between neighbours", within, least=0)
    needs_polygons = corners or join_isolated or (within is not None and adjacency is None)
    if needs_polygons and (adjacency is not None or not is_layer(stands)):
        raise InputError("corners, within and join-isolated need a GIS layer, and no adjacency table")
    if adjacency_id and adjacency is None:
        raise InputError("--adjacency-id binds nothing without a table of neighbours")
    if (layer or crs) and not is_layer(stands):
        raise InputError("layer and crs need a GIS layer, not a table")
    tables = one_or_more(join)
    has_area = [bool(area) and is_layer(stands) and has_column(table, str(area), encoding) for table in tables]
    if is_layer(stands):
        from .layers import read_layer

        forest = read_layer(
            stands,
            id=id,
            area=None if any(has_area) else area,
            area_unit=area_unit,
            encoding=encoding,
            layer=layer,
            crs=crs,
            corners=corners,
            within=within,
            join_isolated=join_isolated,
            find_pairs=adjacency is None,
            dissolve=dissolve,
            kept_column=adjacency_id,
        )
    else:
        forest = read_stands(stands, id, area, area_unit, encoding, dissolve)
    for table, gives_area in zip(tables, has_area, strict=True):
        forest = join_table(forest, table, encoding, area if gives_area else None, area_unit)
    if adjacency is not None:
        sheet, pairs, ledger = read_pairs(adjacency, forest, encoding, adjacency_id, within)
        forest = replace(forest, pairs=pairs, files=forest.files + sheet.files, ledger=forest.ledger + ledger)
    return without_slivers(forest)
