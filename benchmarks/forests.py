"""The benchmark's forests, written as the files that the command line reads. All their yields are made up."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy import spatial

import harvestlib as hl
from harvestlib.datasets import BITURUNA
from harvestlib.outputs.files import write_csv
from harvestlib.study.examples import voronoi_stands

FIXED_YIELDS = Path(__file__).with_name("yields.csv")
YIELD_COLUMNS = ("stand", "year", "volume_m3", "npv")


def inputs(name: str, folder: Path) -> list[str]:
    """The arguments that name a forest: ``bituruna``, ``chained``, or a number of generated stands."""
    if name == "bituruna":
        paths = BITURUNA / "stands.csv", "--adjacency", BITURUNA / "adjacency.csv", "--yields", FIXED_YIELDS
        return list(map(str, paths))
    folder = folder / name
    if name == "chained":
        if not (folder / "yields.csv").exists():
            _write_chained(folder)
        return [f"{folder}/stands.csv", "--adjacency", f"{folder}/adjacency.csv", "--yields", f"{folder}/yields.csv"]
    if not (folder / "yields.csv").exists():
        _write_generated(folder, int(name))
    return [f"{folder}/stands.gpkg", "--yields", f"{folder}/yields.csv"]


def _write_chained(folder: Path, copies: int = 10) -> None:
    """Copies of Bituruna, each stand's area and value shifted by up to 10%, and each copy joined to the next."""
    random = np.random.default_rng(0)
    forest = hl.read_forest(BITURUNA / "stands.csv", BITURUNA / "adjacency.csv")
    base = hl.read_yields(FIXED_YIELDS).rows()
    stands, pairs, rows = [], [(f"{copy}-236", f"{copy + 1}-1") for copy in range(copies - 1)], []
    for copy in range(copies):
        size, value = (
            dict(zip(forest.areas, random.uniform(0.9, 1.1, len(forest.areas)), strict=True)) for _ in range(2)
        )
        stands += [(f"{copy}-{stand}", round(area * size[stand], 4)) for stand, area in forest.areas.items()]
        pairs += [(f"{copy}-{first}", f"{copy}-{second}") for first, second in forest.pairs]
        rows += [
            (
                f"{copy}-{s}",
                year,
                round(volume * size[s], 1),
                round(npv * size[s] * value[s] * random.uniform(0.99, 1.01)),
            )
            for s, year, volume, npv, _ in base
        ]
    write_csv(folder / "stands.csv", (("stand", "area_ha"), stands))
    write_csv(folder / "adjacency.csv", (("stand_a", "stand_b"), pairs))
    write_csv(folder / "yields.csv", (YIELD_COLUMNS, rows))


def polygons(count: int) -> gpd.GeoDataFrame:
    """Patches of about 12 stands share an age."""
    random = np.random.default_rng(count)
    cells = voronoi_stands(count, random)
    points, (west, south, east, north) = shapely.get_coordinates(cells.centroid), cells.total_bounds
    patches = random.uniform((west, south), (east, north), (count // 12, 2))
    ages = random.integers(2, 17, len(patches))[spatial.KDTree(patches).query(points)[1]]
    columns = {"stand": np.arange(1, count + 1), "age": ages, "site": random.uniform(0.85, 1.15, count)}
    return gpd.GeoDataFrame(columns, geometry=cells)


def _write_generated(folder: Path, count: int) -> None:
    layer, rows = polygons(count), []
    for stand, first_age, site, area in zip(layer["stand"], layer["age"], layer["site"], layer.area / 1e4, strict=True):
        for year in range(max(1, 11 - first_age), 17):
            age = first_age + year - 1
            volume = area * site * 900 * (1 - np.exp(-0.14 * age)) ** 3
            margin = 35 + 65 / (1 + np.exp((13 - age * site) / 2))
            rows.append((stand, year, round(volume, 1), round(volume * margin / 1.1 ** (year - 1))))
    folder.mkdir(parents=True, exist_ok=True)
    layer.to_file(folder / "stands.gpkg")
    write_csv(folder / "yields.csv", (YIELD_COLUMNS, rows))
