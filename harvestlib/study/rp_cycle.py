"""RP-cycle (Golden, Raghavan and Stanojevic 2008): solve, find a cycle, make one of its stands a root, and repeat."""

from dataclasses import replace

import networkx as nx

from ..harvest import Harvest
from ..rules.connectivity import SpanningTree
from .runner import Run, Scenario, Study

ROUND_SECONDS, TOTAL_SECONDS = 35, 110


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
    """Rounds go on until no year falls apart or the time is spent. Gives the last plan, with the total time."""
    *others, rule = first.rules
    assert isinstance(rule, SpanningTree)
    budget = study.time_limit or (TOTAL_SECONDS if study.profile == "full" else ROUND_SECONDS)
    spent, rounds = 0.0, 0
    while True:
        plan = study.solve_one(replace(first, rules=[*others, rule], seconds=ROUND_SECONDS))
        spent, rounds = spent + plan.seconds, rounds + 1
        following = rule if plan.harvest is None else next_roots(plan.harvest, rule)
        if following == rule or spent + plan.seconds / 2 > budget:
            ending = "out of time" if plan.harvest is None or following != rule else "no cycle left"
            return Run(f"RP-cycle, round {rounds}, {ending} (ours)", replace(plan, seconds=spent))
        rule = following
