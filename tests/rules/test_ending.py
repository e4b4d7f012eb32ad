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


def test_the_summary_keeps_the_plans_own_cuts_apart_from_the_ending_value():
    forest = aged_forest(a=4)
    yields = hl.yields_from_curves(forest, AGED_CURVE, horizon=3, period=2, ending_price=2, **AGED_MONEY)
    plan = hl.Problem(forest, yields, [hl.Lock("a", 1)]).solve(cores=1)
    assert plan.harvest.ending_value == pytest.approx(40 * 60 * 2 / 1.1**6)
    assert "Own cuts:     4,800 of the NPV" in str(plan) and "Ending value: 2,709 of the NPV" in str(plan)
    unvalued = replace(plan.problem, yields=replace(yields, has_ending_value=False)).solve(cores=1)
    assert unvalued.harvest.ending_value == 0 and "Ending value" not in str(unvalued)


@pytest.mark.parametrize("age", [0, 9])  # too young to have an option, and old enough
def test_the_ending_value_of_a_stand_that_is_barred_in_every_year_is_kept_with_a_warning(age, recwarn):
    forest = hl.Forest({"big": 90, "small": 10}, [("big", "small")], attributes={"age": {"big": age, "small": 9}})
    yields = hl.yields_from_curves(forest, AGED_CURVE, horizon=2, land_value=True, **AGED_MONEY | {"min_age": 5})

    def warned(rule):
        recwarn.clear()
        plan = hl.Problem(forest, yields, [rule]).solve(cores=1)
        assert plan.harvest.option("big").npv > 0
        return [str(each.message) for each in recwarn if "ending value" in str(each.message)]

    (said,) = warned(hl.MaxOpening(40))
    assert f"{yields.left_alone('big').npv:,.0f} for stands that the rules bar in every year: big." in said
    assert warned(hl.MaxOpening(40, years=[1])) == warned(hl.Lock("big", None)) == []
