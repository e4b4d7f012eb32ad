from dataclasses import dataclass

import pytest

import harvestlib as hl


@dataclass(frozen=True)
class SparesB(hl.Rule):
    def add_rows(self, model):
        model += model.x["B", 1] == 0

    def violations(self, harvest):
        return []


def test_rows_that_are_stricter_than_their_check_are_named(six):
    with pytest.warns(hl.HarvestWarning) as heard:
        hl.Problem(*six, [hl.CutAll(), SparesB()]).solve(cores=1)
    said = str(heard[-1].message)
    assert "SparesB() and its check disagree" in said and "B in year 1" in said and "x['B', 1]" in said


def test_rows_that_disagree_with_their_check_give_no_plan(six):
    class Forgetful(hl.Rule):
        def violations(self, harvest):
            return ["A is cut"] * ("A" in harvest.chosen)

    with pytest.raises(hl.SolverError, match=r"Forgetful\(\) and its check disagree.*its check rejects: A is cut"):
        hl.Problem(*six, [Forgetful()]).solve(cores=1)
