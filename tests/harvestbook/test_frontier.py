import itertools

import networkx as nx
import pandas as pd
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import harvestlib as hl
from harvestbook import data
from harvestbook.frontier import Frontier

# Moves and NPV of plans that were found by other means than the chapter's, by the limit on openings.
RIVALS = {
    0: [(98, 80_476_162), (80, 80_441_440), (67, 80_343_209), (61, 80_264_235)],
    50: [(123, 80_328_198), (102, 80_319_347), (92, 80_275_206), (78, 80_029_417)],
}


def traced(forest, yields, rules, prices):
    costed = [hl.with_fixed_costs(forest, yields, block_cost=price, discount_rate=0) for price in prices]
    first, *others = (hl.Problem(forest, each, rules).solve(gap=0, cores=1) for each in (yields, *costed))
    return Frontier([first], others)


def count_blocks(graph, years):
    return sum(
        nx.number_connected_components(graph.subgraph(s for s in years if years[s] == t)) for t in {*years.values()}
    )


@settings(max_examples=10)
@given(st.lists(st.integers(1, 40), min_size=15, max_size=15), st.sets(st.sampled_from(["AC", "BD", "CE", "AE"])))
def test_no_schedule_crosses_the_ceiling_and_none_beats_a_plan_of_the_frontier(npvs, more_pairs):
    forest = hl.Forest(dict.fromkeys("ABCDE", 1), [tuple(pair) for pair in sorted({"AB", "BC", "DE"} | more_pairs)])
    npv = dict(zip(itertools.product("ABCDE", (1, 2, 3)), npvs, strict=True))
    yields = hl.Yields.from_rows([(stand, year, 1, value) for (stand, year), value in npv.items()])
    frontier = traced(forest, yields, [hl.CutAll()], [2.5, 9.5, 60])
    schedules = [dict(zip("ABCDE", years, strict=True)) for years in itertools.product((1, 2, 3), repeat=5)]
    every = [(count_blocks(forest.graph, years), sum(npv[cut] for cut in years.items())) for years in schedules]
    assert all(value <= frontier.ceiling(blocks) + 1e-3 for blocks, value in every)
    for moves, plan in frontier.plans.items():
        assert plan.npv == max(value for blocks, value in every if blocks <= moves)
        assert frontier.least_loss_pct(moves) == pytest.approx(frontier.most_loss_pct(plan.npv), abs=1e-2)


def test_a_plan_that_cuts_nothing_is_no_point_and_rules_with_no_plan_give_no_frontier(six):
    assert 0 not in traced(*six, [], [10_000]).plans
    impossible = traced(*six, [hl.CutAll(), hl.MaxOpening(1)], [5])
    assert (impossible.lacking, impossible.plans, impossible.saving(0.25)) == ("no plan", {}, None)


@pytest.mark.parametrize("limit", RIVALS)
def test_the_committed_frontier_is_that_of_its_schedules_and_matches_the_rivals(limit):
    table = pd.read_csv(ROOT / "results/frontier.csv").fillna({"max_opening_ha": 0})
    table = table.query("forest == 'bituruna' and max_opening_ha == @limit")
    study = data.load()
    problem = hl.Problem(study.forest, study.yields, [hl.CutAll(), hl.EvenFlow(0.15), hl.MaxOpening(limit or 9999)])
    for row in table.itertuples():
        cuts = pd.read_csv(ROOT / "results" / row.schedule, dtype={"stand": str})
        years = dict(zip(cuts["stand"], cuts["year"], strict=True))
        assert problem.check(years) == [] and count_blocks(study.forest.graph, years) == row.blocks
        chosen = [own for stand in years for own in study.yields.options[stand] if own.years == (years[stand],)]
        assert sum(own.npv for own in chosen) == pytest.approx(row.npv)
    assert len(table) >= 8
    for blocks, npv in RIVALS[limit]:
        assert table.loc[table["blocks"] <= blocks + 2, "npv"].max() >= npv * (1 - 0.0003)
