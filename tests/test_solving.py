"""The solve loop from outside: statuses, processes, explanations and sweeps."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import psutil
import pytest

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.datasets import BITURUNA

ENDLESS = {"time_limit": 120, "gap": 0, "progress": False}


@dataclass(frozen=True)
class Hanging(hl.Rule):
    def add_rows(self, model):
        time.sleep(3600)

    def violations(self, harvest):
        return []


def workers(parent=None):
    return [
        child for child in psutil.Process(parent).children() if "harvestlib.solving.processes.worker" in child.cmdline()
    ]


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_real_forest(bituruna, solver):
    rules = [hl.CutAll(), hl.EvenFlow(0.10), hl.MaxOpening(50, years=range(1, 11))]
    plan = hl.Problem(*bituruna, rules).solve(120, gap=0.005, solver=solver, cores=1)
    assert (plan.status, plan.violations(), len(plan.schedule)) == ("optimal", [], 236)
    assert plan.gap == pytest.approx((plan.bound - plan.npv) / plan.npv)
    assert plan.by_year().loc[1:10, "largest_block_ha"].max() <= 50


def test_a_rule_of_ones_own(six):
    @dataclass(frozen=True)
    class OneStandAYear(hl.Rule):
        def add_rows(self, model):
            print("a stray print must not disturb the solve")
            for year in model.years:
                model.add_row([(1, model.x(stand, year)) for stand in model.forest.areas], "<=", 1)

        def violations(self, harvest):
            return [f"year {year}" for year in harvest.yields.years if len(harvest.cut(year)) > 1]

    assert hl.Problem(*six, [OneStandAYear()]).solve().npv == 200 + 180 + 100


def test_rows_that_disagree_with_their_check_give_no_plan(six):
    class Forgetful(hl.Rule):
        def violations(self, harvest):
            return ["A is cut"] * ("A" in harvest.chosen)

    with pytest.raises(hl.SolverError, match=r"Forgetful\(\) and its check disagree.*its check rejects: A is cut"):
        hl.Problem(*six, [Forgetful()]).solve(cores=1)


def test_a_model_that_never_gets_built_is_a_time_out(six):
    plan = hl.Problem(*six, [Hanging()]).solve(0.5)
    assert (plan.status, plan.npv, plan.gap, workers()) == ("no_plan", None, None, [])
    with pytest.raises(hl.InputError, match="Time ran out"):
        plan.plot_map()


def test_a_killed_solver_is_a_clear_error(six):
    threading.Thread(target=lambda: wait_for(workers)[0].kill()).start()
    with pytest.raises(hl.SolverError, match="killed by signal 9"):
        hl.Problem(*six, [Hanging()]).solve(cores=2, **ENDLESS)
    assert workers() == []


@pytest.mark.parametrize(("how", "words"), [(signal.SIGKILL, "killed by signal 9"), (signal.SIGSTOP, "did not answer")])
def test_a_solver_that_dies_or_hangs_leaves_its_plan_on_disk(bituruna, tmp_path, monkeypatch, capsys, how, words):
    def strike(_, progress):
        if progress.objective is not None and not struck:
            struck.append(workers()[0].send_signal(how))
            if how == signal.SIGSTOP:  # spare the test the wait for the time limit
                monkeypatch.setattr("harvestlib.solving.processes.supervisor.GRACE_SECONDS", -120)
                monkeypatch.setattr("harvestlib.solving.processes.supervisor.SILENCE_SECONDS", 0)

    struck = []

    monkeypatch.setattr("harvestlib.outputs.progress.ProgressLine.__call__", strike)
    data = [f"{BITURUNA}/stands.csv", f"--adjacency={BITURUNA}/adjacency.csv", f"--yields={BITURUNA}/yields.csv"]
    assert main(["solve", *data, "--flow=0.1", "--gap=0", "--cores=1", "--time-limit=120", f"--out={tmp_path}"]) == 0
    plan = hl.Problem(*bituruna, [hl.EvenFlow(0.1)]).load(tmp_path)
    assert words in capsys.readouterr().err and words in repr(plan) and not workers()


def test_no_solver_outlives_a_killed_caller():
    script = (
        "import harvestlib as hl; hl.Problem(*hl.datasets.bituruna(), [hl.EvenFlow(0.01)]).solve(120, gap=0, cores=1)"
    )
    with subprocess.Popen([sys.executable, "-c", script]) as caller:
        (worker,) = wait_for(lambda: workers(caller.pid))
        wait_for(lambda: worker.cpu_times().user > 1.5)
        caller.kill()
    assert wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_an_interrupt_keeps_the_best_plan(bituruna, monkeypatch):
    def interrupt(_, progress):
        if progress.objective is not None:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr("harvestlib.outputs.progress.ProgressLine.__call__", interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    plan = hl.Problem(*bituruna, [hl.CutAll(), hl.EvenFlow(0.1)]).solve(120, gap=0, cores=1)
    signal.signal(signal.SIGINT, previous)
    assert (plan.interrupted, plan.status, plan.violations(), workers()) == (True, "feasible", [], [])


def test_a_start_is_the_first_plan(six):
    tight = hl.Problem(*six, [hl.Lock("B", 3)]).solve(cores=1)
    plan = hl.Problem(*six).solve(start=tight, cores=1)
    assert plan.history[0].objective == tight.npv < plan.npv


LATE = hl.Yields.from_rows([("A", 2, 10, 10), ("B", 2, 10, 10)])


@pytest.mark.parametrize(
    ("rules", "yields", "reason"),
    [
        (
            [hl.CutAll(), hl.MaxOpening(15)],
            None,
            "Stand B must be cut, but its 20.0 ha exceed the opening limit of 15 ha.",
        ),
        ([hl.CutAll(), hl.EvenFlow(0.1)], LATE, "No stand is mature and free to cut in year 1"),
        ([hl.CutAll(), hl.MinBlock(90)], None, "under the minimum block"),
        ([hl.CutAll(), hl.ListedBlocks(12, 15)], None, "in no block of 12 to 15 ha"),
        ([hl.CutAll(), hl.Lock("A", None)], None, "Stand A must be cut, but it is locked out"),
        ([hl.Lock("A", 1)], LATE, "locked to year 1, but can be cut only in year 2"),
        ([hl.CutAll(), hl.Reserve(10)], None, "Stands that must be cut cannot belong"),
        ([hl.VolumeBounds(9000)], None, "its mature stands hold 8,000 m3"),
        ([hl.MinNPV(801)], None, "gives only 800"),
    ],
)
def test_plain_causes_need_no_solver(six, rules, yields, reason, monkeypatch):
    monkeypatch.delattr("harvestlib.solving.processes.supervisor.solve")
    monkeypatch.setattr("harvestlib.solving.diagnosis._solve", lambda *_: None)  # only the shortfalls need one
    plan = hl.Problem(six[0], yields or six[1], rules).solve()
    assert plan.status == "infeasible"
    assert reason in " ".join(plan.reasons)


def test_a_least_set_of_conflicting_rules_is_named(six):
    plan = hl.Problem(*six, [hl.MaxOpening(60), hl.CutAll(), hl.MinNPV(10), hl.EvenFlow(0.1)]).solve(cores=1)
    assert plan.status == "infeasible"
    assert "together: CutAll(), EvenFlow(0.1). Without any one" in plan.reasons[0]


@pytest.mark.parametrize(
    ("rules", "yields", "warning"),
    [
        ([hl.EvenFlow(0.1)], LATE, "even flow forces an empty plan"),
        ([hl.EvenFlow(0.1)], hl.Yields.from_rows([("A", 1, 10, 10), ("B", 2, 99, 10)]), "EvenFlow.0.1. cuts nothing"),
        ([hl.MaxOpening(15)], None, "Stands B, E can never be cut"),
    ],
)
def test_warnings(six, rules, yields, warning):
    with pytest.warns(hl.HarvestWarning, match=warning):
        assert hl.Problem(six[0], yields or six[1], rules).solve(cores=1).status == "optimal"


def test_a_spatial_rule_without_neighbours_is_not_silent(six):
    with pytest.warns(hl.HarvestWarning, match="No two stands are neighbours"):
        hl.Problem(hl.Forest(six[0].areas), six[1], [hl.NoAdjacent()]).solve(cores=1)


def test_nor_is_a_check_of_one(six):
    with pytest.warns(hl.HarvestWarning, match="No two stands are neighbours"):
        hl.Problem(hl.Forest(six[0].areas), six[1], [hl.NoAdjacent()]).check({"A": 1, "B": 1})


def sweep_of_openings(six, executor):
    plans = hl.sweep({limit: hl.Problem(*six, [hl.MaxOpening(limit)]) for limit in (30, 80)}, executor=executor, gap=0)
    return {limit: plan.npv for limit, plan in plans.items()}


def test_a_sweep_on_threads_and_on_processes(six):
    assert sweep_of_openings(six, None) == {30: 780, 80: 800}
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert sweep_of_openings(six, processes) == {30: 780, 80: 800}


def test_a_scripts_own_rule_goes_to_a_pool_of_fresh_processes(tmp_path):
    (tmp_path / "mine.py").write_text(
        """
import concurrent.futures, multiprocessing, harvestlib as hl
class SpareA(hl.Rule):
    def add_rows(self, model):
        model.add_row([(1, model.x("A", year)) for year in model.years], "<=", 0)
    def violations(self, harvest):
        return ["A"] * ("A" in harvest.chosen)
if __name__ == "__main__":
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(hl.sweep({0: hl.Problem(*hl.datasets.six_stands(), [SpareA()])}, executor=pool)[0].npv)
"""
    )
    assert subprocess.check_output([sys.executable, tmp_path / "mine.py"], text=True).strip() == "700.0"


def test_a_worker_leaves_standard_input_free(six):
    class Reads(hl.Rule):
        def add_rows(self, model):
            assert os.read(0, 1) == b""  # the pipe from the caller would block, as it does libraries on Windows

        def violations(self, harvest):
            return []

    assert hl.Problem(*six, [Reads()]).solve(cores=1).npv == 800


def test_a_sweep_on_dask(six):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        assert sweep_of_openings(six, client.get_executor()) == {30: 780, 80: 800}


def test_a_work_limit_stops_at_the_same_plan_and_is_saved(bituruna, tmp_path):
    problem, heard = hl.Problem(*bituruna, [hl.CutAll(), hl.EvenFlow(0.1), hl.MinBlock(40, years=range(1, 6))]), []
    first, second = (problem.solve(300, gap=0, cores=1, work_limit=1, progress=heard.append) for _ in range(2))
    assert (first.status, first.harvest.chosen, first.bound) == ("feasible", second.harvest.chosen, second.bound)
    assert heard[-1].objective == first.npv
    assert problem.load(first.save(tmp_path)).settings.work_limit == 1
