import time

import pytest

import harvestlib as hl
from harvestlib import limits
from harvestlib.errors import LimitError, StepError
from harvestlib.loop.record import Record
from harvestlib.loop.task import Settings, Task
from harvestlib.solving import strategy
from harvestlib.solving.bounds import tuning
from harvestlib.solving.search.annealing import Annealer


def solve_in_this_process(problem):
    task = Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings(gap=0, work_limit=2))
    record = Record(task)
    strategy.run(task, time.monotonic() + 60, record.take)
    return record


@pytest.mark.parametrize("error", [LimitError("too many"), StepError("it broke"), MemoryError()], ids=repr)
@pytest.mark.parametrize(
    ("owner", "step"),
    [
        (strategy, "bound_by_sample"),
        (strategy.Relaxation, "step"),
        (strategy.BlockColumns, "step"),
        (strategy.BranchAndBound, "step"),
        (Annealer, "step"),
    ],
)
def test_no_step_that_fails_loses_the_plan(six, owner, step, error, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(owner, step, fail)
    monkeypatch.setattr(tuning, "SMALL_STANDS", 0)
    monkeypatch.setattr(tuning, "LARGE_ROUNDS", 0)  # or that bound would finish the proof before the others began
    record = solve_in_this_process(hl.Problem(*six, [hl.CutAll(), hl.EvenFlow(0.4), hl.MaxOpening(40)]))
    assert record.objective == 780 and record.bound >= 780
    assert [mishap.startswith("The solve went on without") for mishap in record.mishaps] == [True]


def test_a_window_with_too_many_blocks_to_list_is_no_mishap(six, monkeypatch):
    monkeypatch.setattr(limits, "SETS", 3)
    record = solve_in_this_process(hl.Problem(*six, [hl.MinBlock(30), hl.MaxOpening(40)]))
    assert (record.objective, record.mishaps) == (750, [])


def test_an_error_after_the_first_plan_keeps_that_plan(bituruna):
    class Breaks(hl.Rule):
        def add_cuts(self, model, point):
            raise hl.InputError("no more")

        def violations(self, harvest):
            return []

    start = hl.Problem(*bituruna, [hl.EvenFlow(0.1)]).solve(gap=0.05, cores=1)
    with pytest.warns(hl.HarvestWarning, match="before the solve stopped: no more"):
        plan = hl.Problem(*bituruna, [Breaks(), hl.EvenFlow(0.1)]).solve(gap=0, cores=1, start=start)
    assert plan.npv >= start.npv
