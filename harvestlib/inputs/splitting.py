"""A layer in which no stand is over a limit."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import limits
from ..core import values
from ..core.columns import label, numbers
from ..core.forest import Forest
from ..errors import InputError, listing, require_positive, warn
from . import names, units
from .forests import is_layer, read_forest

if TYPE_CHECKING:
    import geopandas as gpd

AREAS = r"(?<!basal_)area|superf|flae?che|^net_|_net$"
TOTALS = r"vol|m3|total|stock|npv|vpl|value|valor|cost|custo|trees"


def split_stands(layer: Any, /, most_ha: float, *, share: str | Sequence[str] = (), **options: Any) -> gpd.GeoDataFrame:
    """A new layer in which no stand is larger than ``most_ha``. The ``options`` are those of ``read_forest``.

    A larger stand is divided by straight cuts into compact parts of nearly equal area, the same on every run. The
    column ``stand`` has the new ids, such as ``12_1`` and ``12_2``, and ``part_of`` has the old ones. Columns of areas,
    and the columns that ``share`` names, are shared out by area. Each part has a copy of every other column, also
    those of a table in ``join``. If ``area`` names a column, the limit applies to that.
    """
    import geopandas as gpd

    from .cutting import all_divided

    require_positive("the largest area of a stand", most_ha)
    if not is_layer(layer) or options.get("adjacency") is not None:
        raise InputError("splitting needs a GIS layer, and no table of neighbours, which would not know the parts")
    forest = read_forest(layer, **options)
    if sum(max(1, area / most_ha) for area in forest.areas.values()) > limits.STANDS:
        raise InputError(f"parts of {most_ha:g} ha would pass the limit of {limits.STANDS:,} stands; allow larger ones")
    assert forest.geometry is not None
    table = forest.table().assign(area_ha=_stated_areas(forest, layer, options))
    named = [names.need(label(forest), table, "", name, "--share") for name in names.several(share, table)]
    areas = [*names.find_all(table, "area_ha"), *names.find_all(table, "shape_area")]
    areas += names.find_all(table, "", options.get("area"))
    for column in {*named, *table[areas].select_dtypes(exclude="number")} - {"area_ha"}:
        table[column] = table.index.map(numbers(forest, column, list(forest.areas)))  # refuses what is no number
    shared = list(dict.fromkeys(areas + named))

    shapes, owners, shares = all_divided(forest.geometry, list(forest.areas.values()), most_ha)
    table = table.convert_dtypes().iloc[owners]
    table[shared] = table[shared].astype(float).mul(shares, axis="index")
    old = table.index.tolist()
    copied = listing(name for name in table.select_dtypes("number") if name not in shared and _may_be_a_total(name))
    if copied and len(old) > len(forest.areas):
        warn(f"each part has its whole stand's {copied}. To share out a column of totals, name it with --share")
    ids = {"stand": _part_ids(old, forest), "part_of": table.pop("part_of").tolist() if "part_of" in table else old}
    if len(forest.id_columns) == 1 and forest.id_columns[0].lower() not in ("fid", *ids):
        ids[forest.id_columns[0]] = ids["stand"]  # so that the same id= reads both layers
    reserved = ("stand", "part_of", "fid", "geom", "geometry")  # GeoPackage names ignore case
    table = table.rename(columns=lambda name: f"input_{name}" if name.lower() in reserved else name)
    if "area_ha" in map(str.lower, forest.attributes):
        del table["area_ha"]
    return gpd.GeoDataFrame(ids | dict(table.reset_index(drop=True).items()), geometry=shapes, crs=forest.geometry.crs)


def _stated_areas(forest: Forest, layer: Any, options: dict[str, Any]) -> list[float | None]:
    """The layer's own column ``area_ha``, which a forest does not keep; or else the forest's areas."""
    from .layers import _open

    if names.find(["area_ha", *forest.attributes], "", options.get("area")) == "area_ha":
        return [area / units.HECTARES[options.get("area_unit") or "ha"] for area in forest.areas.values()]
    with warnings.catch_warnings(action="ignore"):  # they have been given once
        _, sheet, _ = _open(layer, options.get("layer"), options.get("encoding"))
    if "area_ha" not in sheet.columns or options.get("dissolve"):
        return list(forest.areas.values())
    stated = {sheet.place(row): area for row, area in enumerate(sheet.optional_numbers("area_ha"))}
    return [stated[forest.origins[stand]] for stand in forest.areas]


def _may_be_a_total(column: str) -> bool:
    name = values.plain(column)
    is_amount = re.search(AREAS, name) or (re.search(TOTALS, name) and not units.area_basis(column))
    return bool(is_amount) and not units.says_per(column)


def _part_ids(stands: list[str], forest: Forest) -> list[str]:
    """With an underscore, since a spreadsheet takes 3-1 for a date and 3.1 for a number."""
    taken = {*forest.areas, *forest.left_out}
    ids = []
    for stand, count in Counter(stands).items():
        own, stem = [stand], stand
        while count > 1 and not taken.isdisjoint(own):
            stem += "_"
            own = [f"{stem}{number}" for number in range(1, count + 1)]
        taken.update(own)
        ids += own
    return ids
