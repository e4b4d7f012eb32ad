"""RP-cycle (Golden, Raghavan and Stanojevic 2008): solve, find a cycle, make one of its stands a root, and repeat."""

from dataclasses import replace

import networkx as nx

from ..core.harvest import Harvest
from ..rules.connectivity import SpanningTree
from .runner import Run, Scenario, Study

MOST_ROUNDS = 3


def next_roots(harvest: Harvest, rule: SpanningTree) -> SpanningTree:
    """In each year that falls apart, every block with a cycle and no root gives one stand of that cycle."""
    roots = {year: list(stands) for year, stands in rule.roots.items()}
    for year, stands in roots.items():
        blocks = harvest.blocks(year)
        for block in blocks if len(blocks) > 1 else ():
            if not set(block) & set(stands):
                graph = nx.Graph(pair for pair in harvest.forest.pairs if set(pair) <= set(block))
                stands += [] if nx.is_tree(graph) else [nx.find_cycle(graph)[0][0]]
    return SpanningTree(roots)


def run(study: Study, first: Scenario) -> Run:
    """Rounds go on until no year falls apart, or the last is reached. Gives the last plan, with the total time."""
    *others, rule = first.rules
    assert isinstance(rule, SpanningTree)
    spent = 0.0
    for number in range(1, MOST_ROUNDS + 1):
        plan = study.solve_one(replace(first, label=f"RP-cycle round {number}", rules=[*others, rule]))
        spent += plan.seconds
        following = rule if plan.harvest is None else next_roots(plan.harvest, rule)
        if following == rule:
            break
        rule = following
    is_whole = plan.harvest and all(len(plan.harvest.blocks(year)) == 1 for year in rule.roots)
    ending = "no cycle left" if is_whole else "not connected"
    return Run(f"RP-cycle, round {number}, {ending} (ours)", replace(plan, seconds=spent))
