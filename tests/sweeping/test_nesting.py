import itertools
from dataclasses import dataclass

import pytest
from exhaustive import every_schedule, random_forest, random_yields
from hypothesis import given, settings
from hypothesis import strategies as st

import harvestlib as hl
from harvestlib.sweeping import nesting

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_a_users_rule_is_not_the_built_in_of_that_name():
    @dataclass(frozen=True)
    class NoAdjacent(hl.Rule):
        def add_rows(self, model):
            model += sum(model.x["B", year] for year in model.years) <= 0

        def violations(self, harvest):
            if harvest.option("B").years:
                yield "B is cut"

    forest, yields = hl.datasets.six_stands()
    hl.sweep({"mine": hl.Problem(forest, yields, [NoAdjacent()])}, store="store", progress=False)
    plans = hl.sweep({"theirs": hl.Problem(forest, yields, [hl.NoAdjacent()])}, store="store", progress=False)
    assert plans["theirs"].npv == 780


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_nesting_agrees_with_exhaustive_search(draw):
    forest = random_forest(draw, 5)
    yields, stands = random_yields(draw, forest), list(forest.areas)
    rules = [hl.NoAdjacent(), hl.NoAdjacent(years=[1]), hl.MinNPV(100), hl.MinNPV(300)]
    rules += [hl.SpanningTree({1: stands[:count]}) for count in (1, 3)]
    rules += [hl.EvenFlow(share, against=against) for share in (0.2, 0.6) for against in ("first", "mean")]
    for area in (15, 25):
        rules += [hl.MaxOpening(area), hl.MinBlock(area), hl.Reserve(area), hl.MaxOpening(area, green_up=2)]
        rules += [hl.MaxOpening(area, years=[2]), hl.MinBlock(area, years=[1]), hl.MinBlock(area, years=[1, 2])]
        rules += [hl.ListedBlocks(area, area + width) for width in (0, 10)]
    plans = list(every_schedule(forest, yields))
    valid = [{k for k, plan in enumerate(plans) if not any(rule.violations(plan))} for rule in rules]
    for (tight, few), (loose, many) in itertools.product(zip(rules, valid, strict=True), repeat=2):
        assert few <= many or not nesting.implies(tight, loose, forest)
