from dataclasses import dataclass, replace

import pandas as pd
import pytest
from helpers import opening

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_a_sweep_takes_an_objective_that_holds_a_series():
    @dataclass(frozen=True)
    class Weighted(hl.Objective):
        weights: pd.Series

        def add_rows(self, model):
            model.objective = sum(self.weights[s] * model.x[s, 1] for s in model.forest.areas)

        def value(self, harvest):
            return float(sum(self.weights[s] for s in harvest.cut(1)))

    forest, yields = hl.datasets.six_stands()
    areas = pd.Series(dict(forest.areas))
    problems = {n: hl.Problem(forest, yields, [hl.NoAdjacent()], Weighted(areas**n)) for n in (1, 2)}
    assert len(hl.sweep(problems, progress=False)) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda problems: hl.sweep(problems, overrides={"b": {}}), "overrides names 'b'"),
        (lambda problems: hl.sweep(problems, gaps=1), "no setting gaps"),
        (lambda problems: hl.sweep(problems, gap=5), "0.01 means 1%"),
        (lambda problems: hl.sweep(problems, store=__file__), "must name a folder"),
        (lambda problems: hl.sweep({"a": [hl.CutAll()]}), "'a' must be a Problem"),
        (lambda problems: hl.compare(problems), "one or more plans"),
    ],
)
def test_bad_arguments_are_named(six, call, message):
    with pytest.raises(hl.InputError, match=message):
        call({"a": opening(six, 40)})


def test_without_sharing_a_problem_takes_no_start_and_no_schedule_from_another(six, monkeypatch):
    hl.sweep({"stored": opening(six, 30)}, store="plans", gap=0)
    problems = {"stored": opening(six, 30), "unlucky": opening(six, 40)}
    starts, solve = [], hl.Problem.solve

    def finding_nothing(problem, start, **settings):
        starts.append(start)
        return replace(solve(problem, **settings), harvest=None)

    monkeypatch.setattr(hl.Problem, "solve", finding_nothing)
    shared, alone = (hl.sweep(problems, store="plans", gap=0, share=share)["unlucky"] for share in (True, False))
    assert (shared.npv, alone.npv) == (780, None)
    assert starts[0].npv == 780 and starts[1] is None
