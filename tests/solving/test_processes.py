import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

import psutil
import pytest
from exhaustive import in_the_engine
from helpers import QUIET, posix_only

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.datasets import BITURUNA
from harvestlib.solving.processes import supervisor

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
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


def test_a_model_that_never_gets_built_is_a_time_out(six):
    plan = hl.Problem(*six, [Hanging()]).solve(0.5)
    assert (plan.status, plan.npv, plan.gap, workers()) == ("no_plan", None, None, [])
    with pytest.raises(hl.InputError, match="Time ran out"):
        plan.plot_map()


@posix_only
def test_a_killed_solver_is_a_clear_error(six):
    threading.Thread(target=lambda: wait_for(workers)[0].kill()).start()
    with pytest.raises(hl.SolverError, match="killed by signal 9"):
        hl.Problem(*six, [Hanging()]).solve(cores=2, **ENDLESS)
    assert workers() == []


@posix_only
@pytest.mark.parametrize(("how", "words"), [("SIGKILL", "killed by signal 9"), ("SIGSTOP", "did not answer")])
def test_a_solver_that_dies_or_hangs_leaves_its_plan_on_disk(bituruna, tmp_path, monkeypatch, capsys, how, words):
    def strike(_, progress):
        if progress.objective is not None and not struck:
            struck.append(workers()[0].send_signal(getattr(signal, how)))
            if how == "SIGSTOP":  # spare the test the wait for the time limit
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
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("harvestlib.outputs.progress.ProgressLine.__call__", interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    plan = hl.Problem(*bituruna, [hl.CutAll(), hl.EvenFlow(0.1)]).solve(120, gap=0, cores=1)
    signal.signal(signal.SIGINT, previous)
    assert (plan.interrupted, plan.status, plan.violations(), workers()) == (True, "feasible", [], [])


def test_a_worker_leaves_standard_input_free(six):
    class Reads(hl.Rule):
        def add_rows(self, model):
            assert os.read(0, 1) == b""  # the pipe from the caller would block, as it does libraries on Windows

        def violations(self, harvest):
            return []

    assert hl.Problem(*six, [Reads()]).solve(cores=1).npv == 800


def test_a_sweep_starts_its_workers_once_and_replaces_a_dead_one(six, monkeypatch):
    started = []
    channel = supervisor.Channel
    monkeypatch.setattr(supervisor, "Channel", lambda reports: started.append(channel(reports)) or started[-1])
    monkeypatch.setattr("harvestlib.sweeping.running.available_cores", lambda: 1)
    monkeypatch.setattr(supervisor, "RELEASE_SECONDS", 60)  # on a busy machine too
    solve = hl.Problem.solve

    def solve_and_strike(problem, **how):
        plan = solve(problem, **how)
        if problem.rules[0].hectares == 40:
            started[0].stop()
        return plan

    monkeypatch.setattr(hl.Problem, "solve", solve_and_strike)
    with in_the_engine():
        plans = hl.sweep({limit: hl.Problem(*six, [hl.MaxOpening(limit)]) for limit in (30, 40, 50, 80)}, gap=0)
    assert [plan.npv for plan in plans.values()] == [780, 790, 800, 800]
    assert len(started) == 2 and not workers()


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let a working folder be deleted")
def test_a_solve_in_a_folder_that_has_been_deleted(six, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend("")
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    with in_the_engine():
        assert hl.Problem(*six).solve(cores=1).npv == 800


def test_a_solve_needs_no_stderr(monkeypatch):
    """As under pythonw."""
    monkeypatch.setattr(sys, "stderr", None)
    assert hl.Problem(*hl.datasets.six_stands()).solve(**QUIET).npv == 800
