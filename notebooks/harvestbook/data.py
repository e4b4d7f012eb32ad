"""The forest and the yields that a notebook's parameters name."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import geopandas as gpd
import shapely

import harvestlib as hl

from . import growth

File = str | os.PathLike[str]
STUDY_YIELDS = "assortments"


@dataclass(frozen=True)
class Data:
    """``is_fitted`` means Bituruna with yields fitted to the dissertation, whose figures then stand beside ours."""

    forest: hl.Forest
    yields: hl.Yields
    is_fitted: bool


def load(
    stands: File | None = None,
    adjacency: File | None = None,
    yields: File = STUDY_YIELDS,
    discount_rate: float | None = None,
    within: float | None = None,
) -> Data:
    """``None`` means Bituruna's own. ``yields`` is a file, or the name of a table of stand-in yields."""
    forest = _forest(stands, adjacency, within)
    if yields not in growth.ASSUMPTIONS:
        return Data(forest, _own_yields(yields, forest, discount_rate), is_fitted=False)
    is_usual_rate = discount_rate in (None, growth.ASSUMPTIONS[str(yields)].discount_rate)
    is_fitted = stands is None and adjacency is None and is_usual_rate
    return Data(forest, stand_in(forest, yields, discount_rate), is_fitted)


def stand_in(forest: hl.Forest, yields: File, discount_rate: float | None) -> hl.Yields:
    if not growth.can_grow(forest):
        raise hl.InputError(
            f"the stand-in yields {yields!r} are for Bituruna's stands. For other stands, set yields to a table of "
            "stand, year, volume_m3 and npv, or give a case that names curves"
        )
    fitted = growth.ASSUMPTIONS[str(yields)]
    assumptions = fitted if discount_rate is None else replace(fitted, discount_rate=_rate(discount_rate))
    note = "Stand-in yields"
    if yields != STUDY_YIELDS:
        note += f" ({yields})"
    if assumptions != fitted:
        note += f" at {100 * assumptions.discount_rate:g}%"
    return replace(growth.stand_in_yields(forest, assumptions), note=note)


def _rate(discount_rate: float) -> float:
    if isinstance(discount_rate, bool) or not isinstance(discount_rate, Real) or not 0 <= discount_rate < 1:
        raise hl.InputError(f"discount_rate must be a share, such as 0.06 for 6%, not {discount_rate!r}")
    return discount_rate


def _forest(stands: File | None, adjacency: File | None, within: float | None) -> hl.Forest:
    if stands is None:
        if within is not None:
            raise hl.InputError("within is for a GIS layer of your own: set stands too, or set within = None")
        forest, _ = hl.datasets.bituruna()
        if adjacency is None:
            return forest
        rewired = hl.read_forest(hl.datasets.BITURUNA / "stands.csv", adjacency)
        return replace(rewired, geometry=forest.geometry, note=forest.note)
    return ready_to_draw(hl.read_forest(stands, adjacency, within=within))


def ready_to_draw(forest: hl.Forest) -> hl.Forest:
    """In true metres, for the scale bar, and valid, so that stands can be merged into blocks."""
    if (shapes := forest.geometry) is None:
        return forest
    if shapes.crs is not None and (shapes.crs.is_geographic or shapes.crs.is_projected):
        shapes = shapes.to_crs(shapes.estimate_utm_crs())
    valid = shapely.make_valid(shapes.to_numpy(), method="structure", keep_collapsed=False)
    return replace(forest, geometry=gpd.GeoSeries(valid, index=shapes.index, crs=shapes.crs))


def _own_yields(file: File, forest: hl.Forest, discount_rate: float | None) -> hl.Yields:
    if not isinstance(file, str | os.PathLike) or not os.path.isfile(file):
        names = " or ".join(map(repr, growth.ASSUMPTIONS))
        raise hl.InputError(f"yields must be {names}, or a file. There is no file {file!r} in {os.getcwd()}")
    if discount_rate is not None:
        raise hl.InputError(f"discount_rate is for the stand-in yields. The NPVs in {file} are discounted already")
    yields = hl.read_yields(file, forest)
    return replace(yields, note=note_on(file))


def note_on(file: File) -> str:
    """Our own stand-ins and examples say what they are, also when they are given as files."""
    if file in growth.ASSUMPTIONS:
        return "Stand-in yields"
    path = os.path.realpath(file)
    if os.path.dirname(path) == os.path.realpath(hl.datasets.BITURUNA):
        return f"Stand-in yields from {os.path.basename(path)}"
    if os.path.dirname(path) == os.path.realpath(hl.datasets.BITURUNA.parent / "example"):
        return "Made-up example"
    return f"Yields from {os.path.basename(path)}"


def rates(yields: File, discount_rate: float | None) -> tuple[float | None, float]:
    """The rate for ``load``, which only stand-in yields take, and the rate of fixed costs."""
    if yields in growth.ASSUMPTIONS:
        own = growth.ASSUMPTIONS[str(yields)].discount_rate
        return discount_rate, own if discount_rate is None else _rate(discount_rate)
    if discount_rate is None:
        raise hl.InputError(f"set discount_rate to the rate of the NPVs in {yields}: fixed costs are discounted alike")
    return None, _rate(discount_rate)


def roads(file: File, mill: Sequence[float] | None, forest: hl.Forest) -> tuple[gpd.GeoSeries, Sequence[float] | None]:
    """A layer of lines, and a place in its coordinates, both in the coordinates of the forest's map."""
    if not os.path.exists(file):
        raise hl.InputError(f"{file}: no such file")
    lines = gpd.read_file(file).geometry.force_2d()
    for row, kind in enumerate(lines.geom_type, 1):
        if kind not in ("LineString", "MultiLineString"):
            raise hl.InputError(f"{file}, row {row}: a road must be a line, not {kind or 'empty'}")
    target = None if forest.geometry is None else forest.geometry.crs
    if target is None or lines.crs is None:
        return lines, mill
    if mill is not None:
        mill = gpd.GeoSeries([shapely.Point(mill)], crs=lines.crs).to_crs(target)[0].coords[0]
    return lines.to_crs(target), mill
