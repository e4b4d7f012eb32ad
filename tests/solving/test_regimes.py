import json
import pickle
import time
from dataclasses import dataclass, replace

import numpy as np
import pytest
from exhaustive import always_generated, assert_agrees, best_by_enumeration, plantation, seeds, solve_here
from helpers import eucalyptus, even_aged_plantation, ignoring_warnings, stands
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.errors import StepError
from harvestlib.loop.task import Settings
from harvestlib.plan import first_fingerprints
from harvestlib.solving.bounds.relaxation import Relaxation
from harvestlib.solving.regimes.links import LinkedModel
from harvestlib.solving.regimes.master import Master

pytestmark = ignoring_warnings


@settings(max_examples=40)
@given(seeds)
def test_generated_regimes_give_the_optimum_of_the_list(draw):
    assert_agrees(plantation(draw), "highs", "default")


@settings(max_examples=40)
@given(seeds)
def test_the_masters_bound_holds_for_all_regimes(draw):
    problem = replace(plantation(draw), objective=hl.MaxNPV())
    master = Master(problem._task(Settings(gap=0)), time.monotonic() + 30)
    while not master.is_settled:
        master.step()
    best = best_by_enumeration(problem)
    assert best is None or master.prices.bound * master.unit >= best - 1e-6 * abs(best)


@settings(max_examples=20)
@given(seeds)
def test_paths_are_the_listed_regimes_in_order_of_value(draw):
    problem = plantation(draw)
    model = LinkedModel(problem.forest, problem.yields)
    prices = np.zeros(len(model.upper) + 1)
    for npv, (link,) in model.npv():
        prices[link] = -npv
    paths = model.paths(prices[:-1])
    (best, lengths), through = paths.best(5), paths.through_each_year()
    for position, stand in enumerate(model.stands):
        npvs = {own.years: own.npv for own in (problem.yields.left_alone(stand), *problem.yields.options[stand])}
        wanted = sorted(npvs.values(), reverse=True)[:5]
        assert [npvs[years] for years in best[position]] == pytest.approx(wanted)
        assert -lengths[position, : len(wanted)] == pytest.approx(wanted)
        years = sorted({year for regime in npvs for year in regime})
        for year, regime in zip(years, through[position], strict=True):
            assert year in regime
            assert npvs[regime] == pytest.approx(max(npv for own, npv in npvs.items() if year in own))
    assert problem.yields.count_options() == problem.yields.listed().count_options()


def test_a_problem_too_large_to_list_is_solved_checked_and_saved(tmp_path):
    forest = stands(1, 4, 8)
    yields = eucalyptus(forest, horizon=80, rotations=16)
    problem = hl.Problem(forest, yields, [hl.NoAdjacent(green_up=2), hl.Lock("s0", 40)])
    plan = problem.solve(60, gap=0.01, cores=2, progress=False)
    assert plan.status == "optimal" and 40 in plan.harvest.chosen["s0"].years
    loaded = problem.load(plan.save(tmp_path))
    assert (loaded.npv, loaded.bound) == (plan.npv, plan.bound)
    assert replace(problem, yields=eucalyptus(forest, horizon=80, rotations=16, price=41)).load(tmp_path).bound is None
    assert problem.check({"s0": [17, 40, 79]}) == []
    assert problem.check({"s0": [37, 40]})[0] == "stand s0 has no option to be cut in year 37 and 40"
    assert len(pickle.dumps(yields)) < 100_000
    for needs_list in (problem.to_mip, yields.rows, lambda: problem.solve(search=False)):
        with pytest.raises(hl.InputError, match=f"all {yields.count_options():,.0f} regimes.* limit of 3,000,000"):
            needs_list()


def test_a_users_rule_holds_though_the_bound_leaves_it_out():
    @dataclass(frozen=True)
    class NotInYearOne(hl.Rule):
        def add_rows(self, model):
            model += sum(model.x[stand, 1] for stand in model.forest.areas) <= 0

        def violations(self, harvest):
            return sorted(harvest.cut(1))

    forest = stands(8)
    yields = eucalyptus(forest, horizon=90, rotations=18)
    plan = hl.Problem(forest, yields, [NotInYearOne()]).solve(60, gap=0.1, cores=1, progress=False)
    assert plan.status == "optimal" and not plan.harvest.cut(1)


def test_a_plan_from_the_list_keeps_its_bound_where_regimes_are_now_generated(tmp_path):
    forest = stands(1, 8)
    plan = hl.Problem(forest, eucalyptus(forest, horizon=12, rotations=2)).solve(cores=1, progress=False)
    summary = json.loads((plan.save(tmp_path) / "summary.json").read_text())
    assert summary.pop("regimes") == "listed"
    del summary["fingerprint_version"]
    summary["fingerprint"] = first_fingerprints.fingerprint(plan.problem)
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with always_generated():
        assert hl.Problem(forest, eucalyptus(forest, horizon=12, rotations=2)).load(tmp_path).bound == plan.bound


def test_a_pool_whose_relaxation_fails_is_still_searched(monkeypatch):
    def fail(_):
        raise StepError("it broke")

    monkeypatch.setattr(Relaxation, "step", fail)
    monkeypatch.setattr("harvestlib.solving.bounds.tuning.SMALL_OPTIONS", 0)
    monkeypatch.setattr("harvestlib.loop.record.Record.add_mishap", lambda *_: None)
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("it idles"))
    assert solve_here(hl.Problem(*even_aged_plantation()), "highs", "default", gap=0.05).objective > 0


def test_regimes_are_listed_and_sampled_where_the_time_limit_can_stop_it(monkeypatch):
    forest, yields = even_aged_plantation(horizon=490, stands=12)
    for step in ("__getitem__", "sample"):
        monkeypatch.setattr(type(yields.options), step, lambda *_: pytest.fail("the caller does it"))
    monkeypatch.setattr("harvestlib.solving.processes.supervisor.GRACE_SECONDS", -1)
    assert hl.Problem(forest, yields, [hl.CutAll()]).solve(0.01, cores=1).status == "no_plan"
    assert hl.Problem(forest, yields, [hl.CutAll()]).solve(0.01, search=False).status == "no_plan"
