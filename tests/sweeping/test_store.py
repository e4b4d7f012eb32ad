import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from helpers import ignoring_warnings, opening, posix_only

import harvestlib as hl
from harvestlib.outputs.progress import ProgressLine

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@pytest.fixture
def solves(monkeypatch):
    """The settings of each solve."""
    seen, solve = [], hl.Problem.solve
    monkeypatch.setattr(hl.Problem, "solve", lambda problem, **how: seen.append(how) or solve(problem, **how))
    return seen


def test_a_store_solves_only_what_it_lacks(six, tmp_path, solves):
    hl.sweep({"tight": opening(six, 30), "impossible": opening(six, 15)}, store=tmp_path, time_limit=60)
    problems = {"renamed": opening(six, 30), "impossible": opening(six, 15), "tight": opening(six, 40)}
    again = hl.sweep(problems, store=tmp_path, time_limit=60.0)
    assert [plan.npv for plan in again.values()] == [780, None, 790]
    assert len(solves) == 3 and solves[-1]["start"].npv == 780
    hl.sweep(problems, store=tmp_path, overrides={"tight": {"gap": 0.5}})
    assert [how["gap"] for how in solves[3:]] == [0.5]


def test_any_text_is_a_name(six, tmp_path):
    names = ["../up", "a/b", "A/B", "CON", "", "ç?*:", "x" * 300, ("a", 1)]
    problems = {name: opening(six, 15 + number / 10) for number, name in enumerate(names)}
    assert list(hl.compare(hl.sweep(problems, store=tmp_path / "plans")).index) == names
    assert [path.name for path in tmp_path.iterdir()] == ["plans"]
    assert len(list(tmp_path.glob("plans/*/summary.json"))) == len(names)


def test_later_stores_are_only_read_and_a_damaged_plan_is_solved_again(six, tmp_path, solves):
    problems, stores = {"a": opening(six, 40)}, [tmp_path / "own", tmp_path / "shared"]
    hl.sweep(problems, store=stores[1])
    hl.sweep(problems, store=stores)
    assert len(solves) == 1 and not stores[0].exists()
    next(stores[1].glob("*/schedule.csv")).write_text("stand,year\nA,1\n")
    with pytest.warns(hl.HarvestWarning, match="passed over"):
        assert hl.sweep(problems, store=stores)["a"].npv == 790
    assert stores[0].exists()


@dataclass(frozen=True)
class LaxCheck(hl.Rule):
    def add_rows(self, model):
        model += model.x["B", 1] == 0

    def violations(self, harvest):
        return []


@pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")
def test_a_users_rule_is_solved_afresh_and_keeps_to_its_rows(six, tmp_path, solves):
    for _ in range(2):
        found = hl.sweep({"mine": hl.Problem(*six, [LaxCheck()]), "free": hl.Problem(*six)}, store=tmp_path)
    assert len(solves) == 3
    assert solves[-1]["start"] is None and "B" not in found["mine"].harvest.cut(1)


def test_an_interrupt_stops_the_sweep_and_keeps_what_is_finished(six, bituruna, tmp_path, monkeypatch):
    def interrupt(self, seconds, line):
        if line.startswith("1 of 2 solved"):
            raise KeyboardInterrupt

    monkeypatch.setattr(ProgressLine, "show", interrupt)
    endless = hl.Problem(*bituruna, [hl.EvenFlow(0.1)], hl.MostNeighbours())
    overrides = {"quick": {"time_limit": 3001}}  # so that it goes first, also on one core
    with pytest.raises(KeyboardInterrupt):
        hl.sweep({"quick": opening(six, 40), "endless": endless}, store=tmp_path, time_limit=3000, overrides=overrides)
    assert [path.name.split("_")[0] for path in tmp_path.iterdir()] == ["quick"]


@ignoring_warnings
@pytest.mark.parametrize(
    ("damage", "said"),
    [
        ('"seconds": NaN', "NaN is no finite number.*passed over"),
        ('"bound": 1e999', "1e999 is no finite number.*passed over"),
        ('"bound": 700', "no longer proves what it did, so URM is solved again"),
        ('"status": "infeasible"', "status is damaged.*passed over"),
        ('"history": [["a", 1, 1]]', "history is damaged.*passed over"),
        ("{", "is not valid JSON.*passed over"),
    ],
)
def test_a_damaged_summary_is_solved_again(six, tmp_path, damage, said):
    problems = {"URM": hl.Problem(*six, [hl.NoAdjacent()])}
    hl.sweep(problems, store=tmp_path)
    (path,) = tmp_path.glob("*/summary.json")
    path.write_text(f"{path.read_text().rstrip()[:-1]}, {damage}}}")
    with pytest.warns(hl.HarvestWarning, match=said):
        plan = hl.sweep(problems, store=tmp_path)["URM"]
    assert (plan.npv, plan.bound) == (780, 780) == (plan.npv, json.loads(path.read_text())["bound"])


@posix_only
@ignoring_warnings
def test_a_killed_worker_names_its_scenario(six):
    class Fatal(hl.Rule):
        def add_rows(self, model):
            os.kill(os.getpid(), signal.SIGKILL)

        def violations(self, harvest):
            return []

    with pytest.raises(hl.SolverError, match="the doomed one: the solver process was killed"):
        hl.sweep({"the doomed one": hl.Problem(*six, [Fatal()])})


def test_a_stored_schedule_that_lost_rows_is_solved_again():
    problems = {"URM": hl.Problem(*hl.datasets.six_stands(), [hl.NoAdjacent()])}
    hl.sweep(problems, store="store", progress=False)
    path = next(Path("store").glob("*/schedule.csv"))
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:2]))
    assert hl.sweep(problems, store="store", progress=False)["URM"].npv == 780
