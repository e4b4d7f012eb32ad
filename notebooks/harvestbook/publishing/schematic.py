"""A schematic map, drawn from the graph and the areas alone. No model reads it.

Stands are laid out by stress on graph distances. Each then claims small Voronoi cells: first along the lines to its
neighbours, then outwards until it has its area, and never a cell that touches a stand it is not paired with.
"""

import heapq
from typing import Any

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import optimize, spatial

from harvestlib import Forest

Vector = NDArray[Any]

CELL_METRES = 28.0
HALF_ESTATE = np.array([6800.0, 2500.0])  # metres; the real estate is about 15 km by 6
ESTATE_ASPECT = 15 / 6
FREE = -1


def schematic_map(forest: Forest, seed: int = 0) -> gpd.GeoDataFrame:
    random = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(forest.graph)
    square_metres = np.array(list(forest.areas.values())) * 10_000
    radii = np.sqrt(square_metres / np.pi)
    centres = _layout(graph, radii, random)
    ground = _Ground(graph, centres, radii, random)
    ground.claim_lines()
    ground.grow(np.round(square_metres / CELL_METRES**2))
    return gpd.GeoDataFrame({"stand": list(forest.areas)}, geometry=upright(gpd.GeoSeries(ground.polygons())))


def upright(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """The layout lies on its side. The estate is 15 km from north to south and 6 km wide; areas stay as they are."""
    west, south, east, north = shapes.total_bounds
    stretch = np.sqrt(ESTATE_ASPECT * (north - south) / (east - west))
    return shapes.transform(lambda places: (places[:, ::-1] * [1 / stretch, stretch]).round(1))


def _layout(graph: nx.Graph, radii: Vector, random: np.random.Generator) -> Vector:
    touching = radii[:, None] + radii[None, :]
    nx.set_edge_attributes(graph, {(a, b): touching[a, b] for a, b in graph.edges}, "metres")
    wanted = nx.floyd_warshall_numpy(graph, weight="metres") + np.eye(len(radii))
    paired = nx.to_numpy_array(graph, weight=None) > 0
    others = ~np.eye(len(radii), dtype=bool)

    def strain(flat: Vector, local: float) -> tuple[float, Vector]:
        places = flat.reshape(-1, 2) * 100
        apart = spatial.distance.squareform(spatial.distance.pdist(places)) + np.eye(len(radii))
        stress = (apart - wanted) / wanted * others
        crowding = (
            np.where(paired, apart - 0.8 * touching, np.minimum(apart - 1.15 * touching - 40, 0)) / touching * others
        )
        slope = 2 * (stress / wanted + local * crowding / touching) / apart
        gradient = 2 * (slope.sum(1)[:, None] * places - slope @ places)
        outside = (places - np.clip(places, -HALF_ESTATE, HALF_ESTATE)) / 500
        total = (stress**2).sum() + local * (crowding**2).sum() + 4 * (outside**2).sum()
        return float(total), (gradient + 8 * outside / 500).ravel() * 100

    def crossings(places: Vector) -> int:
        lines = shapely.linestrings(places[np.array(graph.edges)])
        return len(shapely.STRtree(lines).query(lines, predicate="crosses")[0])

    squares = wanted**2
    spread, axes = np.linalg.eigh(-(squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()) / 2)
    classical = axes[:, :-3:-1] * np.sqrt(spread[:-3:-1])
    layouts = []
    for _ in range(12):
        flat = (classical + random.normal(0, 700, classical.shape)).ravel() / 100
        for local in (0, 10, 150):
            flat = optimize.minimize(
                strain, flat, args=(local,), jac=True, method="L-BFGS-B", options={"maxiter": 300}
            ).x
        layouts.append(flat.reshape(-1, 2) * 100)
    best = min(layouts, key=crossings)
    return best - best.min(0) + 1000


class _Ground:
    def __init__(self, graph: nx.Graph, centres: Vector, radii: Vector, random: np.random.Generator) -> None:
        self.graph, self.centres, self.radii = graph, centres, radii
        axes = [np.arange(0, side + 1000, CELL_METRES) for side in centres.max(0)]
        points = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
        points += random.uniform(-0.3, 0.3, points.shape) * CELL_METRES
        self.points = points[spatial.KDTree(centres).query(points)[0] < 900]
        starts, cells = spatial.Delaunay(self.points).vertex_neighbor_vertices
        self.around = [part.tolist() for part in np.split(cells, starts[1:-1])]
        self.owner = [FREE] * len(self.points)
        self.cells: list[list[int]] = [[] for _ in centres]
        self.turns = random.uniform(0, np.pi, len(centres))
        self.seeds = spatial.KDTree(self.points).query(centres)[1].tolist()
        for stand, cell in enumerate(self.seeds):
            self._claim(stand, cell)

    def _may_claim(self, stand: int, cell: int) -> bool:
        owners = {self.owner[other] for other in self.around[cell]} - {FREE, stand}
        return self.owner[cell] == FREE and all(self.graph.has_edge(stand, owner) for owner in owners)

    def _claim(self, stand: int, cell: int) -> None:
        self.owner[cell] = stand
        self.cells[stand].append(cell)

    def claim_lines(self) -> None:
        """Walk from both ends of each pair, the shortest first, until the two stands meet or are blocked."""
        for pair in sorted(self.graph.edges, key=lambda pair: np.linalg.norm(np.subtract(*self.centres[list(pair)]))):
            heads, steps = {stand: self.seeds[stand] for stand in pair}, dict.fromkeys(pair, 0)
            for _ in range(40):
                stand, other = sorted(pair, key=lambda stand: (steps[stand] + 1) / self.radii[stand])
                near = self.around[heads[stand]]
                open_cells = [cell for cell in near if self.owner[cell] == stand or self._may_claim(stand, cell)]
                if not open_cells or any(self.owner[cell] == other for cell in near):
                    break
                heads[stand] = min(
                    open_cells, key=lambda cell: np.linalg.norm(self.points[cell] - self.points[heads[other]])
                )
                steps[stand] += 1
                if self.owner[heads[stand]] == FREE:
                    self._claim(stand, heads[stand])

    def grow(self, wanted: Vector) -> None:
        def reach(stand: int, cell: int) -> tuple[float, int, int]:
            # Distances measured on a turned square give the straight edges of planted land.
            (east, north), turn = self.points[cell] - self.centres[stand], self.turns[stand]
            along, across = east * np.cos(turn) + north * np.sin(turn), north * np.cos(turn) - east * np.sin(turn)
            return float(max(abs(along) / 1.15, abs(across) * 1.15) / self.radii[stand]), stand, cell

        queue = [
            reach(stand, near) for stand, cells in enumerate(self.cells) for cell in cells for near in self.around[cell]
        ]
        heapq.heapify(queue)
        while queue:
            distance, stand, cell = heapq.heappop(queue)
            if len(self.cells[stand]) < wanted[stand] and distance < 3 and self._may_claim(stand, cell):
                self._claim(stand, cell)
                for near in self.around[cell]:
                    if self.owner[near] == FREE:
                        heapq.heappush(queue, reach(stand, near))

    def polygons(self) -> list[shapely.Geometry]:
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(self.points), ordered=True))
        stands = shapely.coverage_simplify(
            [shapely.coverage_union_all(cells[own]) for own in self.cells], 1.3 * CELL_METRES
        )
        return list(shapely.transform(stands, lambda places: places.round(1)))
