"""From a layer of lines to a graph of roads, and the map of the roads that a year's harvest uses."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import networkx as nx
import shapely

import harvestlib as hl

from . import maps, style

KEY = {"Cut": style.SKY, "Road in use": style.RED, "Other roads": "darkgrey", "The mill": "black"}


class Network:
    """The lines are split wherever they meet, and each piece is an edge of ``graph``, with its ``item`` and ``km``.

    ``gate`` is the junction nearest to the ``mill``, or else the most central one. ``entrance`` gives each stand the
    nearest junction from which the gate can be reached.
    """

    def __init__(self, forest: hl.Forest, lines: gpd.GeoSeries, mill: Sequence[float] | None = None) -> None:
        self.graph = graph = nx.Graph()
        for piece in shapely.get_parts(shapely.node(lines.union_all(grid_size=0.01))):
            graph.add_edge(piece.coords[0], piece.coords[-1], km=piece.length / 1000, geometry=piece)
        for number, (*_, segment) in enumerate(graph.edges(data=True), 1):
            segment["item"] = f"segment {number}"
        self.segments = gpd.GeoDataFrame([segment for *_, segment in graph.edges(data=True)]).set_index("item")
        if mill:
            self.gate = min(graph, key=lambda junction: math.dist(junction, mill))
        else:
            self.gate = max(graph, key=nx.closeness_centrality(graph, distance="km").__getitem__)
        reached = list(nx.dfs_preorder_nodes(graph, self.gate))
        self.entrance = {
            stand: min(reached, key=lambda junction: math.dist(junction, place.coords[0]))
            for stand, place in maps.shapes(forest).representative_point().items()
        }

    def way_to(self, stand: str) -> dict[str, float]:
        """The kilometres of each segment on the shortest way from the gate to the stand's entrance."""
        junctions = nx.shortest_path(self.graph, self.gate, self.entrance[stand], weight="km")
        segments = [self.graph.edges[ends] for ends in itertools.pairwise(junctions)]
        return {segment["item"]: segment["km"] for segment in segments}

    def draw(self, axes: Any, year: int, plan: Any) -> None:
        """For a plan whose shared costs are this network's segments."""
        shapes = maps.shapes(plan.problem.forest)
        in_use = self.segments.loc[plan.harvest.items(year)]
        shapes.plot(ax=axes, color="gainsboro")
        shapes[shapes.index.isin(plan.harvest.cut(year))].plot(ax=axes, color=style.SKY)
        self.segments.plot(ax=axes, color="darkgrey", linewidth=0.5)
        in_use.plot(ax=axes, color=style.RED, linewidth=1.6)
        axes.plot(*self.gate, "ks", markersize=4)
        step = "Year" if plan.problem.yields.period == 1 else "Period"
        axes.set_title(f"{step} {year}: {in_use['km'].sum():.1f} km of road")
