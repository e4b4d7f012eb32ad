from dataclasses import replace

import pytest
from helpers import AGED_CURVE, AGED_MONEY, aged_forest

import harvestlib as hl


def test_the_ending_value_is_discounted_from_the_end_of_the_last_period():
    yields = hl.yields_from_curves(aged_forest(a=4), AGED_CURVE, horizon=3, period=2, ending_price=2, **AGED_MONEY)
    cut_first = yields.options["a"][0]
    # Left alone it ends at age 10, with 100 m3 a hectare. Cut at once, it gives 40, and regrows to 60.
    assert yields.left_alone("a").npv == pytest.approx(40 * 100 * 2 / 1.1**6)
    assert cut_first.npv == pytest.approx(40 * 40 * 3 + 40 * 60 * 2 / 1.1**6)


def test_the_ending_value_is_no_years_income():
    forest = aged_forest(a=4, b=9)
    yields = hl.yields_from_curves(forest, AGED_CURVE, horizon=3, ending_price=2, **AGED_MONEY)
    problem = hl.Problem(forest, yields, [hl.AccountBounds("npv", least=1, years=[3])])
    assert problem.check({}) and not problem.check({"a": 3})
    plan = problem.solve(cores=1)
    last = plan.by_year().loc[3]
    assert last["npv"] - last["of_which_ending_value"] == pytest.approx(plan.harvest.account("npv", 3), abs=0.02)
    # A bound that was saved while it counted as income must not pass for this problem's.
    assert problem.fingerprint != replace(problem, yields=replace(yields, has_ending_value=False)).fingerprint
