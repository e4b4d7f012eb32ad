import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harvestlib as hl
from harvestbook.comparing import BLOCKS, Measure, compare, gap_of, in_words, side_by_side

FOREST = hl.Forest({"A": 1})
SETTINGS = hl.Problem(*hl.datasets.six_stands()).solve().settings


def plan(npv, bound):
    yields = hl.Yields.from_rows([("A", 1, 1, npv)])
    harvest = hl.Harvest(FOREST, yields, {"A": yields.options["A"][0]})
    return hl.Plan(hl.Problem(FOREST, yields), harvest, SETTINGS, bound)


def row(own, other, **how):
    return compare("?", {"own": own, "other": other}, "own", "other", **how)


@given(*[st.integers(-9, 9)] * 2, *[st.integers(0, 4)] * 2, st.booleans())
def test_a_verdict_holds_wherever_in_their_gaps_the_best_plans_lie(own, other, own_gap, other_gap, more_is_better):
    way = 1 if more_is_better else -1
    measure = Measure("money", lambda plan: way * plan.npv, more_is_better, gap_of)
    found = row(plan(own, own + own_gap), plan(other, other + other_gap), by=measure)
    gains = [own + first - other - second for first in range(own_gap + 1) for second in range(other_gap + 1)]
    assert [found.least, found.most] == sorted([way * min(gains), way * max(gains)])
    assert found.verdict == ("better" if min(gains) > 0 else "worse" if max(gains) < 0 else "too close to tell")


def test_a_gain_over_a_loss_is_given_in_money_alone():
    found = row(plan(200, 200), plan(-500, -500))
    assert (found.verdict, found.difference) == ("better", 700) and math.isnan(found.difference_pct)
    assert in_words([found]).loc[0, "change"] == "+700"
    assert in_words([row(plan(150, 150), plan(200, 210))]).loc[0, "change":"range"].tolist() == [
        "-50 (-25.00%)",
        "-60 to -50",
    ]


def test_a_plan_with_no_bound_cannot_be_shown_to_be_worse():
    assert row(plan(1, None), plan(9, 9)).verdict == "too close to tell"
    assert in_words([row(plan(9, None), plan(1, 1))]).loc[0, "range":].tolist() == ["+8 or more", "better"]


@pytest.mark.parametrize(("shift", "verdict"), [(1, "too close to tell"), (2, "better")])
def test_sampled_values_are_compared_future_by_future(shift, verdict):
    shared, noise = np.array([0, 900, -700, 50]), np.array([1, -1, 1, -1])  # two standard errors are 1.15
    found = row(plan(1, 1), plan(0, 0), by=Measure("mean", lambda plan: shared + plan.npv * (shift + noise)))
    assert (found.verdict, found.difference, found.allows_for) == (verdict, shift, "sampling error")


def test_a_plan_that_is_missing_or_empty_gives_no_number():
    good = plan(5, 5)
    empty = replace(good, harvest=replace(good.harvest, chosen={}), bound=0)
    cases = [
        ("no plan", replace(good, harvest=None, infeasible=True)),
        ("out of time", replace(good, harvest=None)),
        ("cuts nothing", empty),
        ("out of time", replace(empty, bound=5)),
    ]
    for verdict, lacking in cases:
        rows = [row(lacking, good), row(good, lacking, by=BLOCKS)]
        assert in_words(rows)[["change", "range", "verdict"]].values.tolist() == [["", "", verdict]] * 2
        assert (rows[0].plan, rows[1].against) == (f"own ({verdict})", f"other ({verdict})")


def test_plans_side_by_side_have_no_figures_where_there_is_no_plan():
    plans = {"good": plan(200, 210), "late": replace(plan(1, 1), harvest=None)}
    table = side_by_side(plans, mean=lambda plan: [plan.npv, 0])
    assert table.loc["good", ["mean", "gap"]].tolist() == [100, 0.05]
    assert table.loc["late"].dropna().to_dict() == {"lack": "out of time"}
