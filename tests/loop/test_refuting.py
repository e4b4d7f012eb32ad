from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import ignoring_warnings, task_of

import harvestlib as hl
from harvestlib.loop import refuting
from harvestlib.loop.record import Record
from harvestlib.loop.task import Settings, Task


@pytest.mark.parametrize("claim", [700, -np.inf])
def test_a_false_claim_is_refuted_before_it_is_reported(six, claim):
    record = Record(task_of(hl.Problem(*six)))
    record.take("bound", claim)
    record.challenge()
    assert (record.bound, record.infeasible, len(record.mishaps)) == (None, False, 1) and record.objective > claim


def test_rows_that_are_stricter_than_their_check_prove_nothing(six):
    @dataclass(frozen=True)
    class Overeager(hl.Rule):
        def add_rows(self, model):
            model.add_row([(1, model.x("B", 1))], "<=", 0)

        def violations(self, harvest):
            return []

    with pytest.warns(hl.HarvestWarning, match="no bound is given"):
        plan = hl.Problem(*six, [Overeager()]).solve(cores=1)
    assert (plan.status, plan.bound, plan.npv) == ("feasible", None, 780)


@ignoring_warnings
def test_the_guard_excuses_a_users_check_alone(six, monkeypatch):
    @dataclass(frozen=True)
    class Fragile(hl.Rule):
        def violations(self, harvest):
            return [] if 1 / len(harvest.chosen) else ["never"]

    task = Task(*six, (Fragile(), hl.NoAdjacent()), hl.MaxNPV(), Settings())
    assert refuting.counterexample(task, None, None)
    monkeypatch.setattr(hl.NoAdjacent, "violations", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        refuting.counterexample(replace(task, rules=task.rules[1:]), None, None)
