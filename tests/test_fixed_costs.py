"""Costs for blocks and shared items, and the cap on blocks."""

import json
import time
from dataclasses import replace

import numpy as np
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
from hypothesis import assume, given, settings
from test_layers import PUBLIC, public
from test_proofs import task_of

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.core.record import Record
from harvestlib.solving.bounds import sampling, tuning
from harvestlib.solving.bounds.blocks import BlockColumns
from harvestlib.solving.bounds.large_stands import LargeStands
from harvestlib.solving.bounds.proof import Proof
from harvestlib.solving.bounds.relaxation import Relaxation
from harvestlib.solving.model.backend import collecting_by_hand
from harvestlib.solving.search.annealing import Annealer
from harvestlib.solving.state import Guide, State

each_kind = pytest.mark.parametrize("kinds", [["blocks"], ["items"], ["blocks", "items"]], ids="+".join)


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


@each_kind
@pytest.mark.parametrize("aim", ["npv", "pairs", "goal on pairs"])
@settings(max_examples=8)
@given(draw=seeds)
def test_the_search_alone_knows_the_bill(kinds, aim, draw):
    problem = hl.Problem(*managed_forest(draw, with_curves=False))
    if aim != "npv":
        problem = replace(problem, rules=[hl.MinNPV(150)], objective=OBJECTIVES[aim]("cuts"))
    problem = with_costs(draw, problem, kinds)
    state = State(task_of(problem), time.monotonic() + 60, lambda *_: None)
    state.guides["none"] = Guide(*np.zeros((3, state.formulation.width)))
    state.learn = lambda _: pytest.fail("the search offered a plan that fails its check")
    annealer = Annealer(state)
    for _ in range(8):
        annealer.step()
    found = None if state.best is None else state.cost * state.formulation.unit
    assert found == pytest.approx(best_by_enumeration(problem))


@settings(max_examples=40)
@given(draw=seeds)
def test_the_bounds_of_large_problems_hold(draw):
    forest = random_forest(draw, 6)
    window = [hl.MinBlock(15), hl.MaxOpening(draw.choice((20, 35)))]
    rules = [*draw.choice((window, [hl.MaxBlocks(2)], [hl.Connected()], [])), hl.EvenFlow(0.6)]
    problem = with_costs(draw, hl.Problem(forest, random_yields(draw, forest), rules))
    record = Record(task_of(problem))
    with collecting_by_hand(), pytest.MonkeyPatch.context() as patch:
        proof = Proof(State(record.task, time.monotonic() + 60, record.take))
        assume(proof.state.formulation.count > 1)
        patch.setattr(tuning, "SAMPLE_OPTIONS", proof.state.formulation.count // 2)
        patch.setattr(tuning, "LEAST_SAMPLE_STEP", 2)
        sampling.bound_by_sample(proof)
        relaxation = Relaxation(proof)
        for job in (relaxation, BlockColumns(relaxation)):
            while not job.settled:
                job.step()
        large = LargeStands(relaxation)
        while large.is_ready():
            large.step()
    assert record.bound >= best_by_enumeration(problem) - 1e-6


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


def test_a_saved_bound_holds_only_for_the_same_costs(six, tmp_path):
    def problem(cost):
        return hl.Problem(six[0], hl.with_fixed_costs(*six, block_cost=cost, discount_rate=0))

    plan = problem(20).solve(gap=0)
    plan.save(tmp_path)
    assert problem(20).load(tmp_path).bound == plan.bound
    assert problem(10).load(tmp_path).bound is hl.Problem(*six).load(tmp_path).bound is None


def test_the_command_line(six_files, tmp_path):
    (tmp_path / "camps.csv").write_text("item;cost;stand\nwest;2,5;A\nwest;2,5;D\n")
    flags = ["--block-cost=20", f"--shared-costs={tmp_path}/camps.csv", "--max-blocks=1", "--discount-rate=0"]
    assert main(["solve", *six_files, *flags, "--gap=0", f"--out={tmp_path}/plan"]) == 0
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    years = pd.read_csv(tmp_path / "plan/years.csv")
    assert summary["fixed_costs"] == years["fixed_costs"].sum() > 20 * years["blocks"].sum()
    assert summary["npv"] == pd.read_csv(tmp_path / "plan/schedule.csv")["npv"].sum() - summary["fixed_costs"]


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
