import random
from dataclasses import replace

import pandas as pd
import pytest
from exhaustive import (
    OBJECTIVES,
    WAYS,
    assert_agrees,
    best_by_enumeration,
    company,
    managed_forest,
    random_forest,
    random_yields,
    seeds,
    with_costs,
)
from helpers import PUBLIC, QUIET, each_kind, public
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.solving.model.backend import collecting_by_hand

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@each_kind
@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("setting", ["alone", "with rules", "thinned", "under a floor"])
@settings(max_examples=8)
@given(draw=seeds)
def test_against_exhaustive_search(kinds, solver, setting, draw):
    forest = random_forest(draw, 6)
    problem = hl.Problem(forest, random_yields(draw, forest), [] if setting == "alone" else company(draw, forest))
    if setting == "thinned":
        problem = hl.Problem(*managed_forest(draw, with_curves=draw.random() < 0.3), [hl.MaxBlocks(2)])
    if setting == "under a floor":
        problem = replace(problem, rules=[hl.MinNPV(200)], objective=draw.choice(list(OBJECTIVES.values()))("cuts"))
    assert_agrees(with_costs(draw, problem, kinds), solver, draw.choice(WAYS))


@settings(max_examples=15)
@given(draw=seeds)
def test_the_model_in_python_mip_has_the_same_optimum(draw):
    problem = with_costs(draw, hl.Problem(*managed_forest(draw, with_curves=False), [hl.MaxBlocks(2)]))
    with collecting_by_hand():
        model, _ = problem.to_mip()
        model.max_mip_gap = 0
        model.optimize()
        assert model.objective_value == pytest.approx(best_by_enumeration(problem), abs=1e-3)


def test_a_bill_worked_by_hand():
    forest = hl.Forest(dict.fromkeys("abcd", 1), ["ab", "bc", "cd"])
    rows = [("a", 1, 1, 500), ("b", 1, 1, 500), ("d", 1, 1, 500), ("c", 2, 1, 500, "", "thin")]
    road = pd.DataFrame({"item": "road", "cost": [30, None, None], "stand": list("abc")})
    yields = hl.Yields.from_rows(rows, period=2)
    yields = hl.with_fixed_costs(forest, yields, block_cost=100, shared_costs=road, discount_rate=0.1)
    plan = hl.Problem(forest, yields).solve(gap=0)
    # Two blocks and the road in year 1. Two real years later the thinning needs the road, and makes no block.
    assert plan.by_year()["fixed_costs"].tolist() == [230, round(30 / 1.21, 2)]
    assert plan.npv == pytest.approx(2000 - 230 - 30 / 1.21) == pytest.approx(plan.by_year()["npv"].sum(), abs=0.01)
    assert hl.compare({"only": plan})["fixed_costs"].item() == plan.fixed_costs
    floor = hl.Problem(forest, yields, [hl.MinNPV(1900), hl.MaxBlocks(1)])
    assert [said[:16] for said in floor.check(plan)] == ["the NPV, 1,745.2", "year 1: 2 separa"]


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("road,5,A\nroad,5,Z", ["--discount-rate=0"], "costs.csv, row 3: stand Z is not among the forest's stands"),
        ("road,5,A\nroad,6,B", ["--discount-rate=0"], "costs.csv, row 3: item road costs 6 here, and 5 in row 2"),
        ("road,-5,A", ["--discount-rate=0"], "costs.csv, row 2: the cost of item road is negative"),
        ("road,,A", ["--discount-rate=0"], "costs.csv, row 2: the cost of item road is missing"),
        ("road,5,A", [], "yields.csv: a table of yields does not say how its NPVs were discounted"),
        ("road,5,A", ["--discount-rate=0", "--block-cost=-1"], "the block cost must be 0 or more"),
        ("road,5,A", ["--discount-rate=0", "--max-blocks=0"], "the most blocks in a year must be a whole number"),
    ],
)
def test_bad_input(six_files, tmp_path, capsys, rows, flags, message):
    (tmp_path / "costs.csv").write_text(f"item,cost,stand\n{rows}\n")
    assert main(["solve", *six_files, f"--shared-costs={tmp_path}/costs.csv", *flags, f"--out={tmp_path}/plan"]) == 2
    assert message in capsys.readouterr().err


@public
@pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")
def test_a_rising_cost_gives_fewer_blocks_on_a_real_layer():
    folder = PUBLIC / "ferradura-brazil"
    forest = hl.read_forest(folder / "Projeto.ferradura.shp", within=30)
    growth = {"horizon": 8, "min_age": 5, "max_age": 10, "price": 80, "cost": 30, "rotations": 1}
    yields = hl.yields_from_curves(forest, folder / "yield_table1.csv", **growth)
    problems = {
        cost: hl.Problem(forest, hl.with_fixed_costs(forest, yields, block_cost=cost), [hl.EvenFlow(0.2)])
        for cost in (0, 20_000, 200_000)
    }
    few, fewer, fewest = hl.compare(hl.sweep(problems, work_limit=1, time_limit=300))["blocks"]
    assert few > fewer > fewest


@pytest.mark.parametrize("block, road", [(1000, 1e13), (1e-4, 1e6)])
def test_fixed_costs_of_very_different_sizes(block, road):
    """A road is closed by a huge price."""
    draw = random.Random(13)
    ids = [str(i) for i in range(12)]
    pairs = [(ids[i], ids[k]) for i in range(12) for k in (i + 1, i + 4) if k < 12 and (k != i + 1 or k % 4)]
    forest = hl.Forest(dict.fromkeys(ids, 10), pairs)
    plain = hl.Yields.from_rows([(s, t, 100, 100 * draw.randint(0, 40)) for s in ids for t in (1, 2, 3)])
    behind = draw.sample(ids, draw.randint(1, 4))
    shared = pd.DataFrame({"item": "road", "cost": road, "stand": behind})
    closed = hl.with_fixed_costs(forest, plain, block_cost=block, shared_costs=shared, discount_rate=0.08)
    blocks_only = hl.with_fixed_costs(forest, plain, block_cost=block, discount_rate=0.08)
    best = hl.Problem(forest, blocks_only, [hl.Lock(s, None) for s in behind]).solve(gap=0, **QUIET).npv
    assert hl.Problem(forest, closed).solve(gap=0, **QUIET).npv == pytest.approx(best, abs=1)
