from dataclasses import dataclass

import pytest
from exhaustive import assert_agrees, random_forest, random_yields, seeds
from hypothesis import given, settings

import harvestlib as hl


@dataclass(frozen=True)
class MostStandsEarly(hl.Objective):
    def add_rows(self, model):
        model.objective = sum(model.x[stand, 1] for stand in model.forest.areas)

    def value(self, harvest):
        return len(harvest.cut(1))


@dataclass(frozen=True)
class LeastPeak(hl.Objective):
    maximise = False

    def add_rows(self, model):
        peak = model.add_variable(float("inf"))
        for year in model.years:
            model += peak >= model.volume(year)
        model.objective = peak + 5

    def value(self, harvest):
        return 5 + max(map(harvest.volume, harvest.yields.years))


@pytest.mark.parametrize("objective", [MostStandsEarly(), LeastPeak()], ids=repr)
@settings(max_examples=8)
@given(draw=seeds)
def test_an_objective_of_ones_own_agrees_with_exhaustive_search(objective, draw):
    forest = random_forest(draw, 6)
    rules = [hl.MaxOpening(30), draw.choice((hl.CutAll(), hl.MinNPV(100)))]
    assert_agrees(hl.Problem(forest, random_yields(draw, forest), rules, objective), "highs")
