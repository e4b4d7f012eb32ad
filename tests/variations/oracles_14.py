"""Chapter 14's own measure, by driving: each year's stops are visited in the order of a depth-first search."""

import itertools

import networkx as nx
from auditing import cuts


def kilometres(plan, page):
    roads, total = page["roads_of"](plan.problem.forest), 0
    for stands in cuts(plan).values():
        stops = {roads.entrance[stand] for stand in stands}
        order = [junction for junction in nx.dfs_preorder_nodes(roads.graph, roads.gate) if junction in stops]
        legs = itertools.pairwise([roads.gate, *order, roads.gate])
        total += sum(nx.shortest_path_length(roads.graph, *leg, weight="km") for leg in legs)
    return total


ORACLES = {"kilometres": (kilometres, False)}
