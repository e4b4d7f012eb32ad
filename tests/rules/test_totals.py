import pytest
from exhaustive import FORESTERS, account, assert_agrees, company, managed_forest, plantation, seeds
from hypothesis import given, settings

import harvestlib as hl


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@settings(max_examples=20)
@given(draw=seeds)
def test_totals_agree_with_exhaustive_search(solver, draw):
    if draw.random() < 0.4:
        problem = plantation(draw)
        forest, yields = problem.forest, problem.yields
    else:
        forest, yields = managed_forest(draw, with_curves=draw.random() < 0.3)
    rules = [FORESTERS["TotalBounds"](draw), *company(draw, forest)[: draw.randint(0, 1)]]
    assert_agrees(hl.Problem(forest, yields, rules, hl.MaxTotal(account(draw))), solver)


def test_a_total_worked_by_hand(six):
    plan = hl.Problem(*six, [hl.TotalBounds("area_ha", most=45)], hl.MaxTotal("volume_m3")).solve(gap=0)
    assert (plan.objective, plan.bound) == (4000, 4000)  # all areas are tens, and a hectare gives 100 m3
    short = hl.Problem(*six, [hl.TotalBounds("area_ha", least=95, years=[1, 2])]).solve()
    assert [(miss["year"], miss["amount"]) for miss in short.shortfalls] == [(2, 15)]


def test_a_saved_bound_on_a_total_holds_only_for_the_same_amounts(tmp_path):
    def problem(carbon):
        rows = [("a", 1, 1, 1, "", "clearcut", {"carbon": 5}), ("a", 2, 1, 1, "", "clearcut", {"carbon": carbon})]
        return hl.Problem(hl.Forest({"a": 1}), hl.Yields.from_rows(rows), [], hl.MaxTotal("carbon"))

    found = [hl.sweep({"most": problem(carbon)}, store=tmp_path, progress=False)["most"] for carbon in (4, 9, 4)]
    assert [plan.objective for plan in found] == [5, 9, 5]
    assert problem(4).load(found[0].save(tmp_path / "plan")).bound == 5
