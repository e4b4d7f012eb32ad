"""Every rule and objective, in every formulation and on both solvers, against trying every schedule."""

import random

import pytest
from exhaustive import (
    FORMS,
    MAKERS,
    OBJECTIVES,
    WAYS,
    assert_agrees,
    company,
    corridor,
    own_variables,
    random_forest,
    random_yields,
    seeds,
)
from hypothesis import given, settings

import harvestlib as hl


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("alone", [True, False], ids=["alone", "combined"])
@pytest.mark.parametrize(("name", "form"), FORMS)
@settings(max_examples=8)
@given(draw=seeds)
def test_rule(name, form, alone, solver, draw):
    forest = random_forest(draw, 7 if alone else 6)
    rules = [MAKERS[name][0](draw, forest, form), *([] if alone else company(draw, forest))]
    assert_agrees(hl.Problem(forest, random_yields(draw, forest), rules), solver, draw.choice(WAYS))


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("form", ["cuts", "published"])
@pytest.mark.parametrize("name", OBJECTIVES)
@settings(max_examples=10)
@given(draw=seeds)
def test_objective(name, form, solver, draw):
    forest = random_forest(draw, 6)
    rules = draw.choice(([], [hl.CutAll(), hl.EvenFlow(0.5)], company(draw, forest), company(draw, forest)))
    problem = hl.Problem(forest, random_yields(draw, forest), rules, OBJECTIVES[name](form))
    assert_agrees(problem, solver, draw.choice(WAYS))


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize(("name", "form"), [(name, form) for name, form in FORMS if form and name != "Reserve"])
def test_each_spatial_rule_can_be_proven_infeasible(name, form, solver):
    # Two pairs far apart, all to be cut in one year: too close for some rules, too scattered for the others.
    forest = hl.Forest(dict.fromkeys("abcd", 10), [("a", "b"), ("c", "d")])
    yields = hl.Yields.from_rows((stand, 1, 100, 100) for stand in "abcd")
    areas = {"MaxOpening": [15], "MinBlock": [25], "ListedBlocks": [12, 18], "MaxBlocks": [1]}.get(name, [])
    rules = [hl.CutAll(), getattr(hl, name)(*areas, formulation=form)]
    assert assert_agrees(hl.Problem(forest, yields, rules), solver) is None


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("rule", [hl.Connected(), hl.Connected(formulation="martin"), hl.SpanningTree({1: ["a"]})])
def test_a_cycle_fools_only_the_relaxation(rule, solver):
    forest = hl.Forest(dict.fromkeys("abcdef", 10), ["ab", "bc", "cd", "de", "ef", "fd"])
    yields = hl.Yields.from_rows((stand, 1, 100, -50 if stand == "c" else 100) for stand in "abcdef")
    assert assert_agrees(hl.Problem(forest, yields, [rule]), solver) == (
        500 if isinstance(rule, hl.SpanningTree) else 450
    )


def test_the_random_forests_cover_the_hard_cases():
    forests = [(forest := random_forest(draw), random_yields(draw, forest)) for draw in map(random.Random, range(40))]
    assert any(len(forest.blocks(forest.areas)) > 1 for forest, _ in forests)
    assert any(len(yields.options) < len(forest.areas) for forest, yields in forests)
    assert any(len(option.cuts) > 1 for _, yields in forests for own in yields.options.values() for option in own)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("kind", [corridor, own_variables])
@settings(max_examples=25)
@given(draw=seeds)
def test_locked_roots_and_a_users_variables(kind, solver, draw):
    assert_agrees(kind(draw), solver, draw.choice(WAYS))
