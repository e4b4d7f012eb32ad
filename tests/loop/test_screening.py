import pytest
from helpers import LATE_YIELDS

import harvestlib as hl
from harvestlib.loop import screening
from harvestlib.loop.task import Settings, Task


@pytest.fixture(scope="module")
def large():
    forest = hl.Forest({str(stand): 50 if stand == 0 else 1 for stand in range(1001)}, [("0", "1")])
    yields = hl.Yields.from_rows((stand, year, 1, year) for stand in forest.areas for year in range(1, 51))
    assert not screening.is_quick(Task(forest, yields, (), hl.MaxNPV(), Settings()))
    return forest, yields


def test_a_large_problem_is_screened_where_the_time_limit_can_stop_it(large, monkeypatch):
    monkeypatch.delattr(screening, "Screening")
    plan = hl.Problem(*large, [hl.CutAll(), hl.MaxOpening(20)]).solve(cores=2)
    assert plan.status == "infeasible" and plan.reasons[0].startswith("Stand 0 must be cut, but its 50.0 ha exceed")
    with pytest.warns(hl.HarvestWarning, match="Stands 0 can never be cut"):
        assert hl.Problem(*large, [hl.MaxOpening(20)]).solve(gap=0.5, cores=1).status == "optimal"
    with pytest.raises(hl.InputError, match="the forest has no stand x"):
        hl.Problem(*large, [hl.Lock("x", 1)]).solve(cores=2)


def test_a_minimum_above_the_maximum_is_named(six):
    with pytest.warns(hl.HarvestWarning, match="at least 40 ha and at most 30 ha"):
        plan = hl.Problem(*six, [hl.CutAll(), hl.MinBlock(40), hl.MaxOpening(30)]).solve(cores=1)
    assert plan.status == "infeasible" and "Lower the minimum block" in plan.reasons[-1]


@pytest.mark.parametrize(
    ("rules", "yields", "reason"),
    [
        (
            [hl.CutAll(), hl.MaxOpening(15)],
            None,
            "Stand B must be cut, but its 20.0 ha exceed the opening limit of 15 ha.",
        ),
        ([hl.CutAll(), hl.EvenFlow(0.1)], LATE_YIELDS, "No stand is mature and free to cut in year 1"),
        ([hl.CutAll(), hl.MinBlock(90)], None, "under the minimum block"),
        ([hl.CutAll(), hl.ListedBlocks(12, 15)], None, "in no block of 12 to 15 ha"),
        ([hl.CutAll(), hl.Lock("A", None)], None, "Stand A must be cut, but it is locked out"),
        ([hl.Lock("A", 1)], LATE_YIELDS, "locked to year 1, but can be cut only in year 2"),
        ([hl.CutAll(), hl.Reserve(10)], None, "Stands that must be cut cannot belong"),
        ([hl.VolumeBounds(9000)], None, "its mature stands hold 8,000 m3"),
        ([hl.MinNPV(801)], None, "gives only 800"),
    ],
)
def test_plain_causes_need_no_solver(six, rules, yields, reason, monkeypatch):
    monkeypatch.delattr("harvestlib.solving.processes.supervisor.solve")
    monkeypatch.setattr("harvestlib.solving.diagnosis._solve", lambda *_: None)  # only the shortfalls need one
    plan = hl.Problem(six[0], yields or six[1], rules).solve()
    assert plan.status == "infeasible"
    assert reason in " ".join(plan.reasons)
