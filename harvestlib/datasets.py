"""Forests to try things on."""

from dataclasses import replace
from pathlib import Path

from .core.forest import Forest
from .core.yields import Yields
from .errors import require_choice
from .inputs.forests import read_forest
from .inputs.tables import read_yields

__all__ = ["BITURUNA", "bituruna", "six_stands"]

_PACKAGE = Path(__file__).parent
# A wheel carries the data inside the package; a checkout keeps it at the top.
BITURUNA = (_PACKAGE if (_PACKAGE / "data").is_dir() else _PACKAGE.parent) / "data" / "bituruna"
YIELD_TABLES = {"smooth": "yields.csv", "assortments": "yields_assortments.csv"}


def bituruna(yields: str = "smooth") -> tuple[Forest, Yields]:
    """The dissertation's 236 stands and 360 pairs, with our stand-in yields and schematic map.

    The price rises steadily with age in the ``"smooth"`` yields. In ``"assortments"``, which the chapters use, it
    steps up as the logs pass into a larger class.
    """
    import geopandas as gpd

    require_choice("the yields of Bituruna", yields, tuple(YIELD_TABLES))
    forest = read_forest(BITURUNA / "stands.csv", BITURUNA / "adjacency.csv")
    shapes = gpd.read_file(BITURUNA / "schematic_map.geojson").set_index("stand").geometry
    geometry = gpd.GeoSeries(list(shapes), index=list(shapes.index))  # metres on no map of the Earth
    forest = replace(forest, geometry=geometry, note="Schematic map: the real polygons are unpublished")
    return forest, replace(read_yields(BITURUNA / YIELD_TABLES[yields], forest), note="Stand-in yields")


def six_stands() -> tuple[Forest, Yields]:
    """Two rows of three stands, A B C over D E F, and three years: small enough to check by hand.

    A hectare always gives 100 m3. It is worth 10 in its stand's best year, and 1 less for each year away from that.
    """
    import geopandas as gpd
    import shapely

    areas = {"A": 10, "B": 20, "C": 10, "D": 10, "E": 20, "F": 10}
    best = {"A": 1, "B": 1, "C": 3, "D": 3, "E": 1, "F": 2}
    sides = [0, 250, 750, 1000]
    shapes = [shapely.box(sides[k], top - 400, sides[k + 1], top) for top in (800, 400) for k in range(3)]
    pairs = [(pair[0], pair[1]) for pair in ("AB", "BC", "DE", "EF", "AD", "BE", "CF")]
    forest = Forest(areas, pairs, geometry=gpd.GeoSeries(shapes, index=list(areas)))
    rows = [(s, year, 100 * area, area * (10 - abs(year - best[s]))) for s, area in areas.items() for year in (1, 2, 3)]
    return forest, Yields.from_rows(rows, note="Made-up example")
