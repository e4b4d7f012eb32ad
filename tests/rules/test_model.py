"""Whatever a model hands out takes Python's operators."""

import operator
import random
from dataclasses import dataclass
from functools import partial

import pytest
from exhaustive import assert_agrees, random_forest, random_yields, seeds, with_costs
from helpers import QUIET, even_aged_plantation, task_of
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.loop.mip_model import write_rules
from harvestlib.rules.algebra import ONE, Row
from harvestlib.solving.regimes.links import LinkedModel


def cut_then(year):
    return lambda stand, option: float(year in option.years)


def by_terms(terms, model, stand, year):
    """From the variables within a sum, each of which is one option."""
    options = [(variable, *model.options[variable[0]]) for _, variable in terms]
    return sum(variable for variable, own, option in options if own == stand and year in option.years)


def by_ever_cut(model, stand, year):
    return model.ever_cut(stand) - (model.ever_cut(stand) - model.x[stand, year])


def by_own_variable(model, stand, year):
    cut = model.add_variable()
    model += cut == model.x[stand, year]
    return cut


# Each gives "the stand is cut in that year".
ACCESSORS = {
    "x[]": lambda model, stand, year: model.x[stand, year],
    "x()": lambda model, stand, year: model.x(stand, year),
    "cut_in": lambda model, stand, year: model.cut_in(year).get(stand, 0),
    "cut_in, merged": lambda model, stand, year: model.cut_in(year, year).get(stand, 0),
    "worked_in": lambda model, stand, year: model.worked_in(year).get(stand, 0),
    "ever_cut": by_ever_cut,
    "account": lambda model, stand, year: model.account("area_ha", year, [stand]) / model.forest.areas[stand],
    "total": lambda model, stand, year: model.total(cut_then(year), [stand]),
    "standing": lambda model, stand, year: model.standing(cut_then(year), year, [stand]),
    "volume": lambda model, stand, year: by_terms(model.volume(year), model, stand, year),
    "npv": lambda model, stand, year: by_terms(model.npv(), model, stand, year),
    "add_variable": by_own_variable,
}


@dataclass(frozen=True)
class Drawn(hl.Rule):
    """Each row compares two sides. A side is a number, plus some ``(weight, stand, year)``."""

    rows: list
    accessor: str

    def _comparisons(self, cut):
        for compare, *sides in self.rows:
            yield compare(*(self._side(cut, *side) for side in sides))

    def _side(self, cut, number, terms):
        # A weight of 1 and a number of 0 are left out, so that bare variables meet too.
        parts = [cut(*key) if weight == 1 else weight * cut(*key) for weight, *key in terms]
        return sum(parts[1:], parts[0]) + number if number else sum(parts[1:], parts[0])

    def add_rows(self, model):
        for row in self._comparisons(partial(ACCESSORS[self.accessor], model)):
            model += row

    def violations(self, harvest):
        if not all(self._comparisons(lambda stand, year: int(stand in harvest.cut(year)))):
            yield "a row is broken"


@settings(max_examples=12)
@given(draw=seeds)
def test_a_rule_has_the_same_optimum_through_every_accessor(draw):
    forest = random_forest(draw, 4)
    yields = random_yields(draw, forest)

    def side():
        keys = [(draw.choice(list(forest.areas)), draw.choice(yields.years)) for _ in range(draw.choice((1, 1, 2, 3)))]
        return draw.choice((0, 0, 0, 1)), [(draw.choice((1, 1, 1, 2, -1)), *key) for key in keys]

    rows = [(draw.choice((operator.le, operator.eq, operator.ge)), side(), side()) for _ in range(2)]
    for accessor in ACCESSORS:
        assert_agrees(hl.Problem(forest, yields, [Drawn(rows, accessor)]), "highs", "solver alone")


def listed_model():
    problem = with_costs(random.Random(0), hl.Problem(*hl.datasets.six_stands()), ["blocks"])
    return write_rules(task_of(problem))[0]


@pytest.mark.parametrize("make", [listed_model, lambda: LinkedModel(*even_aged_plantation())], ids=["listed", "links"])
def test_any_two_things_that_a_model_hands_out_compare_as_a_row(make):
    model = make()
    stand = next(iter(model.cut_in(2)))
    sums = [model.volume(2), model.account("area_ha", 2), model.standing(cut_then(2), 2), model.npv(), model.bill]
    variables = [model.x[stand, 2], model.x(stand, 2), model.ever_cut(stand), model.add_variable(), ONE]
    variables += [model.cut_in(2)[stand], model.cut_in(1, 2)[stand], model.worked_in(2)[stand]]
    variables += [variable for terms in sums for _, variable in terms]
    for own in (*variables, *sums, model.objective):
        for compare in (operator.le, operator.eq, operator.ge):
            assert all(isinstance(compare(own, other), Row) for other in (own, (), [], 1))


@dataclass(frozen=True)
class Mistyped(hl.Rule):
    def add_rows(self, model):
        for year in model.years:
            model += model.x("no such stand", year) <= 0

    def violations(self, harvest):
        return ()


def test_a_solver_process_names_an_unknown_stand_once(six):
    with pytest.warns(hl.HarvestWarning, match="no stand 'no such stand'") as heard:
        assert hl.Problem(*six, [Mistyped()]).solve(**QUIET).npv == 800
    assert len(heard) == 1
