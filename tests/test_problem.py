from dataclasses import dataclass

import pytest
from exhaustive import in_the_engine
from helpers import AGED_CURVE, AGED_MONEY, LATE_YIELDS, aged_forest

import harvestlib as hl


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_real_forest(bituruna, solver):
    rules = [hl.CutAll(), hl.EvenFlow(0.10), hl.MaxOpening(50, years=range(1, 11))]
    plan = hl.Problem(*bituruna, rules).solve(120, gap=0.005, solver=solver, cores=1)
    assert (plan.status, plan.violations(), len(plan.schedule)) == ("optimal", [], 236)
    assert plan.gap == pytest.approx((plan.bound - plan.npv) / plan.npv)
    assert plan.by_year().loc[1:10, "largest_block_ha"].max() <= 50


def test_a_rule_of_ones_own(six):
    @dataclass(frozen=True)
    class OneStandAYear(hl.Rule):
        def add_rows(self, model):
            print("a stray print must not disturb the solve")
            for year in model.years:
                model.add_row([(1, model.x(stand, year)) for stand in model.forest.areas], "<=", 1)

        def violations(self, harvest):
            return [f"year {year}" for year in harvest.yields.years if len(harvest.cut(year)) > 1]

    assert hl.Problem(*six, [OneStandAYear()]).solve().npv == 200 + 180 + 100


def test_a_start_is_the_first_plan(six):
    tight = hl.Problem(*six, [hl.Lock("B", 3)]).solve(cores=1)
    plan = hl.Problem(*six).solve(start=tight, cores=1)
    assert plan.history[0].objective == tight.npv < plan.npv


@pytest.mark.parametrize(
    ("rules", "yields", "warning"),
    [
        ([hl.EvenFlow(0.1)], LATE_YIELDS, "even flow forces an empty plan"),
        ([hl.EvenFlow(0.1)], hl.Yields.from_rows([("A", 1, 10, 10), ("B", 2, 99, 10)]), "EvenFlow.0.1. cuts nothing"),
        ([hl.MaxOpening(15)], None, "Stands B, E can never be cut.*hl.split_stands"),
    ],
)
def test_warnings(six, rules, yields, warning):
    with pytest.warns(hl.HarvestWarning, match=warning):
        assert hl.Problem(six[0], yields or six[1], rules).solve(cores=1).status == "optimal"


def test_a_spatial_rule_without_neighbours_is_not_silent(six):
    with pytest.warns(hl.HarvestWarning, match="No two stands are neighbours"):
        hl.Problem(hl.Forest(six[0].areas), six[1], [hl.NoAdjacent()]).solve(cores=1)


def test_nor_is_a_check_of_one(six):
    with pytest.warns(hl.HarvestWarning, match="No two stands are neighbours"):
        hl.Problem(hl.Forest(six[0].areas), six[1], [hl.NoAdjacent()]).check({"A": 1, "B": 1})


def test_a_work_limit_stops_at_the_same_plan_and_is_saved(bituruna, tmp_path):
    problem, heard = hl.Problem(*bituruna, [hl.CutAll(), hl.EvenFlow(0.1), hl.MinBlock(40, years=range(1, 6))]), []
    first, second = (problem.solve(300, gap=0, cores=1, work_limit=1, progress=heard.append) for _ in range(2))
    assert (first.status, first.harvest.chosen, first.bound) == ("feasible", second.harvest.chosen, second.bound)
    assert heard[-1].objective == first.npv
    assert problem.load(first.save(tmp_path)).settings.work_limit == 1


def test_without_time_the_plan_is_the_start_or_cutting_nothing(six):
    start = hl.Problem(*six, [hl.Lock("B", 3)]).solve(cores=1)
    with pytest.MonkeyPatch.context() as patch, in_the_engine():
        patch.setattr("harvestlib.solving.processes.supervisor.GRACE_SECONDS", -1)
        with pytest.warns(hl.HarvestWarning, match="the plan that cuts nothing"):
            assert hl.Problem(*six, [hl.EvenFlow(0.4)]).solve(0.001, cores=1).npv == 0
        with pytest.warns(hl.HarvestWarning, match="the plan that it started from"):
            assert hl.Problem(*six).solve(0.001, cores=1, start=start).npv == start.npv
        assert hl.Problem(*six, [hl.CutAll()]).solve(0.001, cores=1).status == "no_plan"


def test_a_schedule_in_a_dict():
    forest = aged_forest(a=7, b=7)
    problem = hl.Problem(
        forest, hl.yields_from_curves(forest, AGED_CURVE, horizon=9, min_age=5, rotations=2, **AGED_MONEY)
    )
    assert problem.check({"a": [1, 8], "b": None}) == problem.check({"a": 2.0, "b": float("nan")}) == []
    assert problem.check({"a": (1, 2)}) == ["stand a has no option to be cut in year 1 and 2"]
    with pytest.raises(hl.InputError, match="a year of stand a in the schedule must be a whole number"):
        problem.check({"a": "1 8"})
