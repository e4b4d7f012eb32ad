"""Stored plans that are damaged or old, folders that two runs share, and what differs between machines."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest
import released
from exhaustive import always_generated, solve_here

import harvestlib as hl
from harvestlib import limits
from harvestlib.cli.commands import main
from harvestlib.core import refuting
from harvestlib.core.task import Settings, Task
from harvestlib.errors import StepError
from harvestlib.inputs import sheets
from harvestlib.solving.bounds.relaxation import Relaxation
from harvestlib.solving.search import cache

CURVE = pd.DataFrame({"age": [5, 30], "volume_m3_ha": [100, 400]})
pytestmark = pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")


def plantation(horizon=20, stands=3):
    forest = hl.Forest({str(n): 10 for n in range(stands)}, attributes={"age": {str(n): 5 + n for n in range(stands)}})
    with always_generated():
        return forest, hl.yields_from_curves(forest, CURVE, horizon=horizon, rotations=3, price=1)


@pytest.mark.parametrize(
    "damage",
    ['"seconds": NaN', '"bound": 1e999', '"bound": 700', '"status": "infeasible"', '"history": [["a", 1, 1]]', "{"],
)
def test_a_damaged_summary_is_solved_again(six, tmp_path, damage):
    problems = {"URM": hl.Problem(*six, [hl.NoAdjacent()])}
    hl.sweep(problems, store=tmp_path)
    (path,) = tmp_path.glob("*/summary.json")
    path.write_text(f"{path.read_text().rstrip()[:-1]}, {damage}}}")
    with pytest.warns(hl.HarvestWarning, match="passed over|solved again"):
        plan = hl.sweep(problems, store=tmp_path)["URM"]
    assert (plan.npv, plan.bound) == (780, 780) == (plan.npv, json.loads(path.read_text())["bound"])


def test_a_killed_worker_names_its_scenario(six):
    class Fatal(hl.Rule):
        def add_rows(self, model):
            os.kill(os.getpid(), signal.SIGKILL)

        def violations(self, harvest):
            return []

    with pytest.raises(hl.SolverError, match="the doomed one: the solver process was killed"):
        hl.sweep({"the doomed one": hl.Problem(*six, [Fatal()])})


def test_a_column_edited_before_saving_costs_the_bound(tmp_path):
    forest = hl.Forest({"A": 10, "B": 10}, attributes={"farm": {"A": "x", "B": "x"}})
    yields = hl.Yields.from_rows([(stand, 1, 100, 100) for stand in "AB"])
    problem = hl.Problem(forest, yields, [hl.AccountBounds("area_ha", most=10, zone="farm")])
    plan = problem.solve()
    forest.attributes["farm"]["B"] = "y"
    assert problem.load(plan.save(tmp_path)).bound is None


def test_an_accounts_amounts_belong_to_their_options():
    def problem(years):
        rows = [("A", year, 1, year, "", "clearcut", {"carbon": 5}) for year in years]
        rows[0] = (*rows[0][:6], {"carbon": 0})
        return hl.Problem(hl.Forest({"A": 1}), hl.Yields.from_rows(rows), [hl.AccountBounds("carbon", most=1)])

    assert problem([1, 2]).fingerprint != problem([2, 1]).fingerprint


def test_the_last_digit_of_a_sum_is_not_in_the_fingerprint(monkeypatch):
    """Python 3.12 began to add floats more exactly."""
    problem = hl.Problem(*plantation(), [hl.EndingStock(0.8)])
    before = problem.fingerprint
    start = hl.EndingStock._start
    monkeypatch.setattr(hl.EndingStock, "_start", lambda *given: start(*given) * (1 + 3e-16))
    assert problem.fingerprint == before


OLD_STORE = """
import harvestlib as hl, pandas as pd
forest, yields = hl.datasets.six_stands()
roads = pd.DataFrame({"item": "road", "cost": [1e13], "stand": "A"})
closed = hl.with_fixed_costs(forest, yields, block_cost=10, shared_costs=roads, discount_rate=0)
problems = {
    "flow": hl.Problem(forest, yields, [hl.EvenFlow(0.4), hl.AccountBounds("area_ha", most=30)]),
    "none": hl.Problem(forest, yields, [hl.CutAll(), hl.MaxOpening(15)]),
    "closed": hl.Problem(forest, closed),
}
"""


def test_a_store_of_the_third_release_loads(tmp_path, monkeypatch):
    try:
        archive = released.git("archive", "eff541c", "harvestlib")
    except (subprocess.CalledProcessError, FileNotFoundError):
        pytest.skip("this copy has no history")
    subprocess.run(["tar", "-x"], input=archive, cwd=tmp_path, check=True)
    script = f"{OLD_STORE}assert {str(tmp_path)!r} in hl.__file__; hl.sweep(problems, store='store', search=False)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    made = {}
    exec(OLD_STORE, made)
    solved, solve = [], hl.Problem.solve
    monkeypatch.setattr(hl.Problem, "solve", lambda problem, **how: solved.append(problem) or solve(problem, **how))
    with pytest.warns(hl.HarvestWarning, match="bound is dropped.*fixed costs of very different sizes"):
        plans = hl.sweep(made["problems"], store=tmp_path / "store", search=False)
    assert [plan.status for plan in plans.values()] == ["optimal", "infeasible", "optimal"]
    assert solved == [made["problems"]["closed"]]


def test_two_runs_into_one_folder_leave_one_plan(six, tmp_path):
    plans = [hl.Problem(*six, [hl.Lock("A", year)]).solve() for year in (1, 2)]
    mixtures = []
    for attempt in range(30):
        folder = tmp_path / str(attempt)
        threads = [threading.Thread(target=plan.save, args=[folder]) for plan in plans * 2]
        for step in ("start", "join"):
            for thread in threads:
                getattr(thread, step)()
        names = sorted(path.name for path in folder.iterdir())
        if names != ["schedule.csv", "summary.json"] or hl.Problem(*six).load(folder).npv != saved_npv(folder):
            mixtures.append(attempt)
    assert mixtures == []


def saved_npv(folder):
    return json.loads((folder / "summary.json").read_text())["npv"]


def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, monkeypatch):
    """On Windows ``tempfile`` takes the refusal for a clash of names, and tries two thousand million more."""
    refusals, real = [], os.open

    def as_on_windows(path, *rest, **more):
        if str(tmp_path) in str(path):
            refusals.append(path)
            assert len(refusals) < 50
            raise FileExistsError if "tempfile" in sys._getframe(1).f_code.co_filename else PermissionError
        return real(path, *rest, **more)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "_O_TMPFILE_WORKS", False)
    monkeypatch.setattr(os, "open", as_on_windows)
    assert tmp_path not in cache.folder().parents and len(refusals) == 1


REPEAT = """
import numpy as np, os, time, types, harvestlib as hl
from harvestlib.core.record import Record
from harvestlib.core.task import Settings, Task
from harvestlib.solving import strategy
from harvestlib.solving.search import annealing
if "NPY_DISABLE_CPU_FEATURES" in os.environ:  # and another last digit, for a processor that has no AVX-512 to disable
    annealing.np = types.SimpleNamespace(**vars(np))
    for name in ("exp", "geomspace"):
        setattr(annealing.np, name, lambda *given, usual=getattr(np, name): np.nextafter(usual(*given), 0))
rules = hl.CutAll(), hl.EvenFlow(0.1), hl.MinBlock(40, years=range(1, 6))
record = Record(Task(*hl.datasets.bituruna(), rules, hl.MaxNPV(), Settings(gap=0, work_limit=2)))
strategy.run(record.task, time.monotonic() + 600, record.take)
print(record.objective, record.bound)
"""


def test_counted_work_repeats_on_another_processor():
    from numpy._core._multiarray_umath import __cpu_dispatch__

    usual = os.environ | {"PYTHONHASHSEED": "0"}
    plain = usual | {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__), "OPENBLAS_CORETYPE": "Nehalem"}
    first, second = (subprocess.check_output([sys.executable, "-c", REPEAT], env=env) for env in (usual, plain))
    assert first == second and b"None" not in first


def test_a_pool_whose_relaxation_fails_is_still_searched(monkeypatch):
    def fail(_):
        raise StepError("it broke")

    monkeypatch.setattr(Relaxation, "step", fail)
    monkeypatch.setattr("harvestlib.solving.bounds.tuning.SMALL_OPTIONS", 0)
    monkeypatch.setattr("harvestlib.core.record.Record.add_mishap", lambda *_: None)
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("it idles"))
    assert solve_here(hl.Problem(*plantation()), "highs", "default", gap=0.05).objective > 0


def test_regimes_are_listed_and_sampled_where_the_time_limit_can_stop_it(monkeypatch):
    forest, yields = plantation(horizon=490, stands=12)
    for step in ("__getitem__", "sample"):
        monkeypatch.setattr(type(yields.options), step, lambda *_: pytest.fail("the caller does it"))
    monkeypatch.setattr("harvestlib.solving.processes.supervisor.GRACE_SECONDS", -1)
    assert hl.Problem(forest, yields, [hl.CutAll()]).solve(0.01, cores=1).status == "no_plan"
    assert hl.Problem(forest, yields, [hl.CutAll()]).solve(0.01, search=False).status == "no_plan"


def test_the_guard_excuses_a_users_check_alone(six, monkeypatch):
    @dataclass(frozen=True)
    class Fragile(hl.Rule):
        def violations(self, harvest):
            return [] if 1 / len(harvest.chosen) else ["never"]

    task = Task(*six, (Fragile(), hl.NoAdjacent()), hl.MaxNPV(), Settings())
    assert refuting.counterexample(task, None, None)
    monkeypatch.setattr(hl.NoAdjacent, "violations", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        refuting.counterexample(replace(task, rules=task.rules[1:]), None, None)


@pytest.mark.parametrize(("limit", "most"), [("STANDS", 5), ("PAIRS", 6), ("OPTIONS", 17), ("TABLE_CELLS", 30)])
def test_a_large_table_is_refused_before_it_is_kept(six_files, limit, most, monkeypatch, capsys):
    collect, kept = sheets._collect, []
    monkeypatch.setattr(sheets, "_collect", lambda sheet, *rest: kept.append(sheet.label) or collect(sheet, *rest))
    monkeypatch.setattr(sheets, "LARGE_TEXT", 0)
    monkeypatch.setattr(limits, limit, most + 1 if limit != "TABLE_CELLS" else 72)
    assert main(["inspect", *six_files]) == 0
    kept.clear()
    monkeypatch.setattr(limits, limit, most)
    assert main(["inspect", *six_files]) == 2
    refused = capsys.readouterr().err.removeprefix("error: ").split(".csv")[0]
    assert Path(f"{refused}.csv").is_file() and f"{refused}.csv" not in kept


def test_files_of_one_kind_add_up(six_files, tmp_path, capsys):
    tables = {
        "join": [
            "stand,farm\n" + "".join(f"{s},x\n" for s in "ABCDEF"),
            "stand,zone\n" + "".join(f"{s},z\n" for s in "ABCDEF"),
        ],
        "shared-costs": ["item,cost,stand\nroad,7,A\n", "item,cost,stand\nroad,7,B\ncamp,3,C\n"],
        "locks": ["stand,year\nD,\n", "stand,year\nF,\n"],
    }
    flags = ["--discount-rate=0", "--at-most=area_ha=99:farm", "--at-most=area_ha=99:zone", "--seed=1", "--seed=2"]
    for flag, texts in tables.items():
        for number, text in enumerate(texts):
            (tmp_path / f"{flag}{number}.csv").write_text(text)
            flags.append(f"--{flag}={tmp_path}/{flag}{number}.csv")
    assert main(["solve", *six_files, *flags, f"--out={tmp_path}/plan"]) == 0
    assert saved_npv(tmp_path / "plan") == 800 - 200 - 7 - 3
    assert "--seed is given more than once" in capsys.readouterr().err


def test_a_table_of_yields_carries_its_accounts():
    forest, yields = plantation(horizon=8)
    again = hl.read_yields(yields.table(every_year=True), forest)
    for schedule in ([], [("0", 1, ""), ("0", 7, ""), ("2", 4, "")]):
        first, second = (hl.Problem(forest, each).match(schedule)[0] for each in (yields, again))
        stock = [[harvest.account("stock_m3", year) for year in yields.years] for harvest in (first, second)]
        assert stock[0] == pytest.approx(stock[1]) and first.npv == pytest.approx(second.npv)
