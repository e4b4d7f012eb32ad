"""Small made-up forests for teaching."""

import itertools
from collections.abc import Sequence

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy import spatial

from harvestlib import Forest, Yields, read_forest, yields_from_curves

PATCH = 800  # metres, over which the ages of an estate in patches are smoothed


def voronoi_stands(count: int, random: np.random.Generator, shape: float = 1) -> gpd.GeoSeries:
    """Stands of 10 ha on average, with about six neighbours, in an estate ``shape`` times as wide as it is tall."""
    sides = np.sqrt(count * 100_000 * np.array([shape, 1 / shape]))
    estate, points = shapely.box(0, 0, *sides), random.uniform(0, sides, (count, 2))
    for _ in range(2):
        diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=estate, ordered=True)
        cells = shapely.intersection(shapely.get_parts(diagram), estate)
        points = shapely.get_coordinates(shapely.centroid(cells))
    return gpd.GeoSeries(cells, crs=31982).translate(450_000, 7_100_000)


def small_layer() -> gpd.GeoDataFrame:
    """Forty stands, with the column names that a Brazilian company might use."""
    random = np.random.default_rng(7)
    stands = voronoi_stands(40, random, shape=1.8)
    pine = stands.centroid.x < stands.centroid.x.median()
    columns = {
        "talhao": [f"{number:03d}" for number in range(1, 41)],
        "especie": np.where(pine, "pinus", "eucalipto"),
        "idade": np.where(pine, random.integers(7, 16, 40), random.integers(1, 8, 40)),
    }
    return gpd.GeoDataFrame(columns, geometry=stands)


def small_curves() -> pd.DataFrame:
    ages = {"pinus": (10, 14, 18, 24, 32), "eucalipto": (5, 7, 9, 12, 24)}
    volumes = {"pinus": (330, 500, 620, 720, 780), "eucalipto": (190, 280, 350, 420, 520)}
    rows = [(name, *point) for name in ages for point in zip(ages[name], volumes[name], strict=True)]
    return pd.DataFrame(rows, columns=["curve", "age", "volume_m3_ha"])


def small_yields() -> Yields:
    """One rotation in twelve years, at a margin of 40 a cubic metre and a discount rate of 8%."""
    return yields_from_curves(
        read_forest(small_layer()), small_curves(), horizon=12, rotations=1, price=60, cost=20, min_age=6
    )


def ring_and_tail() -> tuple[Forest, Yields]:
    """One year. A and B are worth 10 each, C loses 5, and D, E and F, which form a cycle, are worth 10 each."""
    boxes = {
        "A": (0, 1, 2, 3),
        "B": (2, 1, 4, 3),
        "C": (4, 1, 6, 3),
        "D": (6, 0, 8, 4),
        "E": (8, 2, 10, 4),
        "F": (8, 0, 10, 2),
    }
    geometry = gpd.GeoSeries({stand: shapely.box(*box) for stand, box in boxes.items()})
    pairs = [(pair[0], pair[1]) for pair in ("AB", "BC", "CD", "DE", "EF", "FD")]
    rows = [(stand, 1, 100, -5 if stand == "C" else 10) for stand in boxes]
    return Forest((geometry.area * 2.5).to_dict(), pairs, geometry=geometry), Yields.from_rows(
        rows, note="Made-up example"
    )


def plantation() -> gpd.GeoDataFrame:
    """Eighty stands of eucalypts and pines. Three are steep and dear to cut, and one is very large."""
    random = np.random.default_rng(3)
    stands = voronoi_stands(84, random, shape=1.7)
    centres = stands.centroid
    merged = centres.distance(stands.union_all().centroid).nsmallest(5).index
    stands = gpd.GeoSeries([*stands.drop(merged), stands[merged].union_all()], crs=stands.crs)
    centres = stands.centroid
    is_pine = centres.x < centres.x.quantile(0.35)
    is_steep = centres.distance(centres[(centres.x + centres.y).idxmax()]).rank() <= 3
    columns = {
        "stand": [str(number) for number in range(1, 81)],
        "species": np.where(is_pine, "pinus", "eucalipto"),
        "age": np.where(is_pine, random.integers(2, 15, 80), random.choice([1, 3, 3, 3, 4, 7], 80)),
        "harvest_cost": np.where(is_steep, 65, random.integers(17, 24, 80)),
    }
    return gpd.GeoDataFrame(columns, geometry=stands)


def estate() -> gpd.GeoDataFrame:
    """Two hundred stands, of which the western third are pines. The eucalypts were planted in bursts."""
    random = np.random.default_rng(5)
    stands = voronoi_stands(200, random, shape=1.7)
    is_pine = stands.centroid.x < stands.centroid.x.quantile(1 / 3)
    columns = {
        "stand": [str(number) for number in range(1, 201)],
        "species": np.where(is_pine, "pinus", "eucalipto"),
        "age": np.where(is_pine, random.integers(1, 15, 200), random.choice([1, 2, 3, 3, 4, 6, 7, 7], 200)),
    }
    return gpd.GeoDataFrame(columns, geometry=stands)


def aged_estate(count: int, ages: Sequence[int], draw: int, in_patches: bool) -> gpd.GeoDataFrame:
    """Each age has as many stands as the next. A ``draw`` has the same polygons whether or not it is ``in_patches``.

    In patches, the ages follow a smooth random surface. Otherwise they are dealt out at random.
    """
    random = np.random.default_rng(draw)
    stands = voronoi_stands(count, random, shape=1.25)
    heights = random.normal(size=count)
    if in_patches:
        centres = shapely.get_coordinates(stands.centroid)
        weights = np.exp(-((spatial.distance_matrix(centres, centres) / PATCH) ** 2))
        heights = weights @ heights / weights.sum(axis=1)
    ranks = heights.argsort().argsort()
    columns = {"stand": [f"{draw}_{n}" for n in range(1, count + 1)], "age": np.array(ages)[ranks * len(ages) // count]}
    return gpd.GeoDataFrame(columns, geometry=stands)


def roads(shapes: gpd.GeoSeries, loops: int = 4) -> gpd.GeoSeries:
    """Straight lines between a quarter of the stands: their shortest tree, and a few links that close loops."""
    places = shapely.get_coordinates(shapes.representative_point())
    distances = spatial.distance_matrix(places, places)
    junctions = [0]
    while len(junctions) < max(len(places) // 4, 2):
        junctions.append(int(distances[junctions].min(axis=0).argmax()))
    graph = nx.Graph()
    graph.add_weighted_edges_from((a, b, distances[a, b]) for a, b in itertools.combinations(junctions, 2))
    tree = nx.minimum_spanning_tree(graph)
    along_tree = dict(nx.all_pairs_dijkstra_path_length(tree))
    spare = sorted(nx.difference(graph, tree).edges, key=lambda pair: distances[pair])
    shortcuts = [(a, b) for a, b in spare if along_tree[a][b] > 4 * distances[a, b]][:loops]
    return gpd.GeoSeries([shapely.LineString(places[[a, b]]) for a, b in [*tree.edges, *shortcuts]], crs=shapes.crs)
