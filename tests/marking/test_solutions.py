"""Each model solution against exhaustive search, with the assignment's own check as the judge."""

import itertools
import random
from dataclasses import replace

import mip
import pytest

from harvestbook.assignments import contract, corridor, stream
from harvestbook.assignments.draws import Draws

solutions = pytest.importorskip("marking.solutions", reason="the teacher has withheld marking/")


def tiny_stream(draws):
    task = stream.draw(draws, columns=4, rows=2, horizon=3, green_up=2)
    first = draws.between(0, 2)
    exactly = sum(reach.length_m for reach in task.reaches[first : first + draws.between(1, 3)])
    return replace(task, limit_m=exactly)


def tiny_corridor(draws):
    task = corridor.draw(draws, columns=2, rows=3, horizon=4, cover_age=2)
    young = list(task.forest.areas)[draws.between(0, 5)]
    ages = task.forest.attributes["age"] | {young: draws.between(0, 1)}
    yields = type(task.yields).from_rows([row for row in task.yields.rows() if row[0] != young], horizon=4)
    return replace(task, forest=replace(task.forest, attributes={"age": ages}), yields=yields)


def tiny_contract(draws):
    return contract.draw(draws, columns=3, rows=2, horizon=3, futures=4, may_fail=1)


def schedules_with_neighbours_apart(task):
    options = task.yields.options
    for years in itertools.product(*([None, *(option.years[0] for option in own)] for own in options.values())):
        schedule = {stand: year for stand, year in zip(options, years, strict=True) if year}
        if not any(schedule.get(first, 0) == schedule.get(second) for first, second in task.forest.pairs):
            yield schedule


@pytest.mark.parametrize(("number", "tiny"), [(1, tiny_stream), (2, tiny_corridor), (3, tiny_contract)])
def test_the_rows_allow_the_same_plans_as_the_check(number, tiny):
    """Under the NPV, and under other weights, which lead to other corners of the rule."""
    chance, times_it_bound = random.Random(0), 0
    for student in "abcd":
        task = tiny(Draws(number, student))
        schedules = list(schedules_with_neighbours_apart(task))
        valid = [schedule for schedule in schedules if not any(task.breaches(schedule))]
        model, x = solutions.model_of(task)
        model.max_mip_gap = 0
        npvs = {cut: task.npv(dict([cut])) for cut in x}
        for weights in [npvs, *({cut: chance.randint(-3, 9) for cut in x} for _ in range(4))]:
            model.objective = mip.maximize(mip.xsum(weights[cut] * x[cut] for cut in x))
            assert model.optimize() == mip.OptimizationStatus.OPTIMAL
            best, free = (max(sum(map(weights.get, each.items())) for each in some) for some in (valid, schedules))
            assert round(model.objective_value) == best
            assert {stand: year for (stand, year), cut in x.items() if cut.x > 0.5} in valid
            times_it_bound += best < free
    assert times_it_bound >= 5
