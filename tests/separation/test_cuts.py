"""No cut excludes a valid plan, at whatever fractional point it was found."""

from types import SimpleNamespace

import numpy as np
import pytest
from exhaustive import every_schedule, random_forest, seeds
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.loop.task import Settings, Task
from harvestlib.rules.model import Kind
from harvestlib.solving.model.formulation import Formulation


def with_pairs(formulation, point):
    """Each pair counts as far as both its stands are cut."""
    model = formulation.model
    for year, pairs in model.memo.get("together", {}).items():
        for pair, (column,) in pairs.items():
            point[column] = min(point[list(model.x(stand, year))].sum() for stand in pair)
    return point


def count_valid_cuts(problem, points):
    """The cuts at these points of the options, of those on options and pairs alone. Asserts that all are valid."""
    formulation = Formulation(Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings()))
    plans = [plan for plan in every_schedule(problem.forest, problem.yields) if not problem.violations(plan)]
    formulation.model.volume_limits = SimpleNamespace(
        least=lambda year: min((plan.volume(year) for plan in plans), default=0),
        most=lambda year: max((plan.volume(year) for plan in plans), default=0),
    )
    for options in points:
        point = np.append(options, np.zeros(formulation.width - formulation.count))
        formulation.separate(with_pairs(formulation, point), for_objective=True)
    is_known = with_pairs(formulation, formulation.is_option.astype(float)) > 0
    cuts = formulation.table.take((formulation.table.kinds == Kind.CUT) & formulation.table.within(is_known))
    for plan in plans:
        assert (cuts.excess(with_pairs(formulation, formulation.point_of(plan.chosen))) < 1e-6).all()
    return len(cuts)


@pytest.mark.parametrize(
    ("rules", "objective"),
    [
        ([hl.Connected(), hl.VolumeBounds(100)], hl.MaxNPV()),
        ([hl.VolumeBounds(30, 150)], hl.MostNeighbours()),
        ([hl.MaxOpening(20)], hl.MaxNPV()),
        ([hl.MinBlock(25)], hl.MaxNPV()),
        ([hl.ListedBlocks(20, 25)], hl.MaxNPV()),
    ],
    ids=repr,
)
@settings(max_examples=15)
@given(draw=seeds)
def test_cuts_at_random_points(rules, objective, draw):
    forest = random_forest(draw, 6)
    # Two regimes with the same year, so that a stand's least and most volume differ.
    rows = [(stand, 1, draw.randint(10, 120), 1, regime) for stand in forest.areas for regime in "ab"]
    points = [[draw.choice((0, 0, 0.2, 0.5)) for _ in rows] for _ in range(10)]
    count_valid_cuts(hl.Problem(forest, hl.Yields.from_rows(rows), rules, objective), points)


def test_an_odd_wheel():
    forest = hl.Forest(dict.fromkeys("habcde", 1), ["ha", "hb", "hc", "hd", "he", "ab", "bc", "cd", "de", "ea"])
    yields = hl.Yields.from_rows((stand, 1, 1, 1) for stand in forest.areas)
    assert count_valid_cuts(hl.Problem(forest, yields, [hl.NoAdjacent()]), [[0.1] + [0.45] * 5]) == 1


def test_a_clique_of_stands_that_are_too_large_together():
    forest = hl.Forest({"a": 15, "b": 15, "c": 15, "small": 5}, ["ab", "bc", "ca", ("a", "small"), ("b", "small")])
    yields = hl.Yields.from_rows((stand, 1, 1, 1) for stand in forest.areas)
    assert count_valid_cuts(hl.Problem(forest, yields, [hl.MaxOpening(20)]), [[0.5, 0.5, 0.5, 0]]) == 1
