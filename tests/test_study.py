"""The stand-in data, the runner, and the committed results."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from conftest import ROOT

import harvestlib as hl
from harvestlib.study import catalogue, findings, growth, reproduce, results
from harvestlib.study.runner import Run, Study, pick


def test_the_yield_table_is_what_the_code_gives(bituruna):
    assert growth.stand_in_yields(bituruna[0]).rows() == bituruna[1].rows()


def test_growth_is_physically_sensible():
    given = growth.Assumptions()
    assert all(25 < given.volume_per_ha("Pinus taeda", age) / age < 53 for age in range(10, 29))
    assert all(35 < given.volume_per_ha("Eucalyptus spp.", age) / age < 45 for age in range(6, 14))


def test_the_schematic_map(bituruna):
    forest = bituruna[0]
    stands, shapes = list(forest.geometry.index), forest.geometry.to_numpy()
    meeting = {
        frozenset((stands[a], stands[b])): shapes[a] & shapes[b]
        for a, b in shapely.STRtree(shapes).query(shapes, predicate="intersects").T
        if a < b
    }
    assert meeting.keys() <= set(map(frozenset, forest.pairs))
    assert not any(shared.area for shared in meeting.values())
    assert sum(shared.length > 0 for shared in meeting.values()) >= 0.85 * 360
    assert np.mean([abs(forest.geometry[s].area / 1e4 / area - 1) <= 0.15 for s, area in forest.areas.items()]) >= 0.9


@pytest.fixture(scope="module")
def committed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hl.Problem, "solve", lambda *_, **__: pytest.fail("results/ is out of date: make reproduce"))
        return catalogue.of_chapters(Study(tmp_path_factory.mktemp("study")), [4, 5, 6, 7])


@pytest.mark.parametrize(("chapter", "count"), [(4, 12), (5, 14), (6, 11), (7, 8)])
def test_the_committed_tables_are_those_of_checked_plans(committed, chapter, count):
    table = pd.read_csv(ROOT / "results" / f"chapter{chapter}.csv")
    assert table["scenario"].tolist() == list(range(1, count + 1))
    assert (
        table["published_rows"].notna().sum()
        == results.published().query(f"chapter == {chapter}")["published_rows"].count()
    )
    for row in table.itertuples():
        plan = committed[f"{chapter}.{row.scenario}"].plan
        assert (plan.npv, plan.bound) == pytest.approx((row.npv, row.bound), abs=1e-5)
        assert plan.problem.check(ROOT / "results" / "schedules" / f"{chapter}.{row.scenario:02d}.csv") == []


def test_the_fit(committed):
    table = results.chapter_table(committed, 4).query("scenario in (1, 7)")
    assert table["npv"].tolist() == pytest.approx(table["published_npv"].tolist(), rel=0.02)
    assert table["volume_m3"].tolist() == pytest.approx(table["published_volume_m3"].tolist(), rel=0.02)


def test_the_committed_findings_and_headline_follow_from_the_plans(committed):
    assert findings.verdicts(committed).equals(pd.read_csv(ROOT / "results" / "findings.csv").drop(columns="data"))
    assert reproduce.headline(ROOT / "results") in (ROOT / "README.md").read_text()
    assert json.loads((ROOT / "results" / "run.json").read_text())["profile"] == "full"


def test_a_verdict_follows_the_plans(committed):
    swapped = committed | {"4.2": Run("URM", committed["4.6"].plan), "4.3": Run("ARM 40", committed["4.2"].plan)}
    missing = {name: run for name, run in committed.items() if name != "4.2"}
    verdicts = [findings.verdicts(runs, [3])["verdict"].item() for runs in (committed, swapped, missing)]
    assert verdicts == ["holds", "does not hold", "undecided"]


def test_a_shared_scenario_is_solved_once_and_a_changed_one_afresh(tmp_path, monkeypatch):
    solved, solve = [], hl.Problem.solve
    monkeypatch.setattr(hl.Problem, "solve", lambda problem, **how: solved.append(problem) or solve(problem, **how))
    shared = pick(catalogue.chapter4(), [1]) + pick(catalogue.chapter5(), [1])
    for _ in range(2):
        Study(tmp_path, stored=False).solve(shared)
    assert len(solved) == 1
    runs = Study(tmp_path).solve(pick(catalogue.chapter4(limits=[45]), [1, 3]))
    assert len(solved) == 2
    assert results.chapter_table(runs, 4)["published_npv"].isna().tolist() == [False, True]


def test_only_an_unfinished_run_of_the_same_code_resumes(tmp_path):
    work = tmp_path / "full"
    assert not reproduce.prepare(work, "code")
    (work / "plan").touch()
    assert reproduce.prepare(work, "code") and (work / "plan").exists()
    assert not reproduce.prepare(work, "other code") and not (work / "plan").exists()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda out: Study(out, solver="cplex"), "the solver must be"),
        (lambda out: Study(out, time_limit="soon"), "must be a number"),
        (lambda out: Study(out, gap=5), "0.01 means 1%"),
        (lambda out: Study(out, profile="fast"), "full, quick"),
        (lambda out: Study(ROOT), "only make reproduce"),
        (lambda out: Study(None), "must name a folder"),
        (lambda out: pick(catalogue.chapter4(), [13]), "scenarios must be"),
        (lambda out: catalogue.chapter5(limits=30), "list of hectares"),
        (lambda out: catalogue.chapter6(Study(out), floor=95), "between 0 and 1"),
    ],
)
def test_notebook_parameters_are_validated(make, message, tmp_path):
    with pytest.raises(hl.InputError, match=message):
        make(tmp_path)
