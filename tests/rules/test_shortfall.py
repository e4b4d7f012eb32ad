import itertools
from random import Random

import pytest

import harvestlib as hl


def small_problem(seed):
    random = Random(seed)
    stands = "ABCDE"
    forest = hl.Forest(dict.fromkeys(stands, 10), random.sample(list(itertools.combinations(stands, 2)), 3))
    rows = [(stand, year, random.randint(10, 90), random.randint(1, 9)) for stand in stands for year in (1, 2, 3)]
    least = random.randint(110, 170)
    bounds = [hl.VolumeBounds(least), hl.AccountBounds("area_ha", most=15, years=[2])]
    others = random.choice([[hl.NoAdjacent()], [hl.CutAll()], [hl.Lock("A", 1), hl.EvenFlow(0.6)]])
    return forest, hl.Yields.from_rows(rows), others, bounds, least


@pytest.mark.parametrize("seed", range(8))
def test_shortfalls_are_the_least_that_exhaustive_search_finds(seed):
    forest, yields, others, bounds, least = small_problem(seed)
    sums = []
    for options in itertools.product(*([None, *yields.options[stand]] for stand in forest.areas)):
        harvest = hl.Harvest(forest, yields, {s: o for s, o in zip(forest.areas, options, strict=True) if o})
        if not any(list(rule.violations(harvest)) for rule in others):
            under = sum(max(least - harvest.volume(year), 0) for year in (1, 2, 3))
            sums.append(under / least + max(10 * len(harvest.cut(2)) - 15, 0) / 15)
    plan = hl.Problem(forest, yields, others + bounds).solve(gap=0)
    assert plan.status == "infeasible"
    shares = [miss["amount"] / (least if miss["rule"].startswith("Volume") else 15) for miss in plan.shortfalls]
    assert sum(shares) == pytest.approx(min(sums))


def test_a_conflict_of_many_locks_with_flow_names_the_years(tmp_path):
    stands = [str(number) for number in range(83)]
    forest = hl.Forest(dict.fromkeys(stands, 1), [])
    yields = hl.Yields.from_rows([(stand, year, 100, 1) for stand in stands for year in (1, 2, 3, 4)])
    years = [1] * 20 + [2] * 20 + [3] * 28 + [4] * 15
    problem = hl.Problem(forest, yields, [hl.EvenFlow(0.1), *map(hl.Lock, stands, years)])
    plan = problem.solve()
    assert [(miss["year"], round(miss["amount"])) for miss in plan.shortfalls] == [(3, 600), (4, 300)]
    assert "EvenFlow(0.1), the 83 locks" in str(plan) and "Lock(" not in str(plan)
    assert problem.load(plan.save(tmp_path)).shortfalls == plan.shortfalls


def test_there_are_no_shortfalls_where_other_rules_conflict(six):
    plan = hl.Problem(*six, [hl.NoAdjacent(), hl.Lock("A", 1), hl.Lock("B", 1), hl.VolumeBounds(10)]).solve()
    assert plan.status == "infeasible" and plan.shortfalls == []
    assert "VolumeBounds" not in " ".join(plan.reasons)


def test_each_zone_has_its_own_shortfall():
    forest = hl.Forest({"A": 1, "B": 1}, [], attributes={"farm": {"A": "north", "B": "south"}})
    yields = hl.Yields.from_rows([("A", 1, 70, 1), ("B", 1, 120, 1)])
    (miss,) = hl.Problem(forest, yields, [hl.AccountBounds("volume_m3", 100, zone="farm")]).solve().shortfalls
    assert miss["rule"].endswith("farm north") and miss["amount"] == 30
