"""The notebooks' helpers: the stand-in data, the parameters, the verdicts, and the committed results."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from conftest import ROOT

import harvestlib as hl
from harvestbook import (
    agreement,
    claims,
    data,
    ensemble,
    evidence,
    examples,
    explorer,
    growth,
    notebook,
    own_forest,
    published,
    results,
    sensitivity,
)
from harvestbook.chapter import Chapter
from harvestbook.effort import Effort
from harvestbook.publishing import comparison, fitting, headline, reproduce

EXAMPLE = {"stands": ROOT / "data/example/stands.geojson", "yields": ROOT / "data/example/yields.csv"}


@pytest.mark.parametrize("name", growth.ASSUMPTIONS)
def test_the_yield_table_is_what_the_code_gives(name):
    forest, yields = hl.datasets.bituruna(name)
    assert growth.stand_in_yields(forest, growth.ASSUMPTIONS[name]).rows() == yields.rows()


def test_the_smooth_yields_are_the_default(bituruna):
    assert growth.stand_in_yields(bituruna[0]).rows() == bituruna[1].rows()


def test_the_examples_yields_are_what_its_curves_give():
    stored, derived = data.load(**EXAMPLE).yields.table(), examples.small_yields().table()
    assert stored["stand"].tolist() == derived["stand"].tolist()
    assert stored["npv"].tolist() == pytest.approx(derived["npv"].tolist(), abs=0.1)


@pytest.mark.parametrize("name", growth.ASSUMPTIONS)
def test_growth_is_physically_sensible(name):
    given = growth.ASSUMPTIONS[name]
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


def committed(name):
    return pd.read_csv(ROOT / "results" / f"{name}.csv")


def test_the_fit():
    table = committed("chapter4").query("scenario in (1, 7)")
    assert table["npv"].tolist() == pytest.approx(table["published_npv"].tolist(), rel=0.003)
    assert table["volume_m3"].tolist() == pytest.approx(table["published_volume_m3"].tolist(), rel=0.003)
    assert table["loss_pct"].tolist() == pytest.approx(table["published_loss_pct"].tolist(), abs=0.2)
    assert committed("schedules/4.01").groupby("year")["volume_m3"].sum().max() < 300_000


def test_the_readme_follows_from_a_full_run():
    for part in (headline.main_finding, headline.findings):
        assert part(ROOT / "results") in (ROOT / "README.md").read_text(encoding="utf-8")
    assert json.loads((ROOT / "results" / "run.json").read_text())["profile"] == "full"


def test_losses_that_test_nothing_are_not_compared():
    losses = agreement.losses({chapter: committed(f"chapter{chapter}") for chapter in results.CHAPTERS})
    assert agreement.by_chapter(losses)[["chapter", "scenarios"]].values.tolist() == [
        ["4", 10],
        ["5", 12],
        ["6", 6],
        ["all", 28],
    ]


def test_a_verdict_follows_the_plans(six):
    rules = {"free": [], "URM": [hl.NoAdjacent()], "ARM 40": [hl.MaxOpening(40)]}
    plans = hl.sweep({name: hl.Problem(*six, [hl.CutAll(), *own]) for name, own in rules.items()}, gap=0)
    swapped = plans | {"URM": plans["ARM 40"], "ARM 40": plans["URM"]}
    tied = plans | {"URM": plans["ARM 40"]}
    unproven = plans | {"URM": replace(plans["URM"], bound=800)}
    missing = {"free": plans["free"]}
    verdicts = [claims.verdicts(each, [3])["verdict"][0] for each in (plans, swapped, tied, unproven, missing)]
    assert verdicts == ["holds", "does not hold", "too small to matter", "undecided", "undecided"]


@pytest.mark.parametrize(
    ("each", "verdict"),
    [
        ([evidence.HOLDS] * 3 + [evidence.UNDECIDED], evidence.HOLDS),
        ([evidence.HOLDS] * 2 + [evidence.UNDECIDED] * 2, evidence.UNDECIDED),
        ([evidence.HOLDS] * 3 + [evidence.SMALL], evidence.DEPENDS),
        ([evidence.SMALL] * 4, evidence.SMALL),
    ],
)
def test_a_claim_holds_only_if_it_survives_other_yields(each, verdict):
    assert sensitivity.verdict_of_all(each) == verdict


def test_every_member_meets_the_totals_that_it_was_fitted_to():
    fitted = committed("ensemble").query("fitted").join(published.of_chapter(4).drop(columns="scenario"), on="name")
    assert fitted.groupby("name")["member"].nunique().to_dict() == {"free": 20, "flow 10%": 20, "URM": 10}
    for column in ("npv", "volume_m3"):
        assert fitted[column].tolist() == pytest.approx(fitted[f"published_{column}"].tolist(), rel=0.005)


def test_the_committed_parameters_are_fitted_ones(bituruna):
    for member in ensemble.members([1, 20]):
        misses = fitting.misses(bituruna[0], member.assumptions, member.cut_all, member.fitted_to_urm)
        assert abs(misses).max() == pytest.approx(ensemble.parameters().loc[member.number, "worst_miss"], abs=2e-4)


def test_a_run_is_compared_with_the_committed_one(tmp_path):
    run = shutil.copytree(ROOT / "results", tmp_path / "results", ignore=shutil.ignore_patterns("plans"))
    same = "\n".join(comparison.as_lines(run, ROOT / "results"))
    assert re.findall(r"(\d+) of \1 are the same", same) and "other" not in same and "Verdicts: none of" in same

    for number in ("4.02", "4.03"):
        (run / "schedules" / f"{number}.csv").write_text("another schedule")
    table = committed("chapter4_scenarios")
    table.loc[table["scenario"] == 3, ["objective", "bound"]] *= 1.01
    table.to_csv(run / "chapter4_scenarios.csv")
    committed("findings").replace({"verdict": {"holds": "undecided"}}).to_csv(run / "findings.csv")
    changed = "\n".join(comparison.as_lines(run, ROOT / "results"))
    assert "Of the other 2, 1 agree" in changed and "ARM 40: THE PROVEN RANGES DO NOT OVERLAP" in changed
    assert "was “holds”, is “undecided”" in changed


def test_chapter_8_tells_a_readers_findings_from_the_committed_ones(tmp_path):
    (tmp_path / "results").mkdir()
    shutil.copy(ROOT / "results" / "chapter4_claims.csv", tmp_path / "results")
    committed("chapter4").head(3).to_csv(tmp_path / "results" / "chapter4.csv")
    _, verdicts = results.read(Chapter(8, output=tmp_path), [4, 5])
    assert verdicts.groupby("source")["claim"].max().to_dict() == {"yours": 5, "committed": 8}


def test_an_error_names_what_its_reader_can_change(tmp_path):
    def read():
        return hl.yields_from_curves(
            hl.Forest({"a": 1}), examples.small_curves().head(5).drop(columns="curve"), horizon=3
        )

    with pytest.raises(hl.InputError, match="Name the right one with age=, or"):
        read()
    with pytest.raises(hl.InputError, match="with the parameter age_column, or"), own_forest.messages():
        read()


@pytest.mark.parametrize(
    ("given", "note", "has_published"),
    [
        ({}, "Stand-in yields", True),
        ({"discount_rate": 0.1}, "Stand-in yields", True),
        ({"yields": "smooth"}, "Stand-in yields (smooth)", True),
        ({"printed_rules": False}, "Stand-in yields", False),
        ({"discount_rate": 0.06}, "Stand-in yields at 6%", False),
        ({"adjacency": ROOT / "data/bituruna/adjacency.csv"}, "Stand-in yields", False),
        ({"yields": ROOT / "data/bituruna/yields.csv"}, "Stand-in yields from yields.csv", False),
        (EXAMPLE, "Made-up example", False),
    ],
)
def test_published_figures_stand_only_beside_the_fitted_data(given, note, has_published, tmp_path):
    chapter = Chapter(4, output=tmp_path, **given)
    assert (chapter.note, chapter.published["published_npv"].notna().any()) == (note, has_published)
    assert chapter.published.loc["flow 10%", "scenario"] == 7


def test_a_scenario_keeps_its_number_when_another_is_added(tmp_path):
    pick = Chapter(4, output=tmp_path).pick
    problems = dict.fromkeys(["free", "URM", "ARM 45", "ARM 40", "flow 10%", "mine"])
    assert list(pick(problems, [7, 3, "mine"], always=["free"])) == ["free", "ARM 40", "flow 10%", "mine"]
    assert list(pick(dict.fromkeys(["free", "URM", "ARM 45"]), [3])) == ["ARM 45"]
    with pytest.raises(hl.InputError, match="no 'ARM 70' to choose; there are 'free'"):
        pick(problems, ["ARM 70"])


def test_chapter_8_passes_over_results_on_other_data(tmp_path):
    elsewhere = Chapter(4, output=tmp_path, discount_rate=0.06)
    elsewhere.write(committed("chapter4").head(1), "chapter4")
    elsewhere.test_claims({}, [1])
    assert len(results.read(Chapter(8, output=tmp_path), [4])[0][4]) == 12
    with pytest.raises(hl.InputError, match="run that chapter first"):
        results.read(Chapter(8, output=tmp_path, yields="smooth"), [4])


def test_a_table_never_overwrites_an_input(tmp_path):
    (tmp_path / "results").mkdir()
    mine = tmp_path / "results" / "chapter4.csv"
    mine.write_bytes(EXAMPLE["yields"].read_bytes())
    with pytest.raises(hl.InputError, match="is an input"):
        Chapter(4, EXAMPLE["stands"], yields=mine, output=tmp_path).write(pd.DataFrame(), "chapter4")


def test_the_explorer_draws_its_message_when_it_has_no_plan(monkeypatch):
    monkeypatch.setattr(
        hl.Problem, "solve", lambda problem, *_, **__: hl.Plan(problem, None, None, reasons=("Time ran out.",))
    )
    assert [text.get_text() for text in explorer.view().axes[0].texts] == ["No plan. Time ran out."]


def test_the_explorer_says_when_its_limits_cross():
    assert "at least 30 ha and at most 25" in explorer.view(most=25, least=30).axes[0].texts[0].get_text()


def test_a_slider_redraws_the_explorer():
    _, least, _, picture = explorer.sliders().children
    before = picture.value
    least.value = 10
    assert before != picture.value and bytes(picture.value).startswith(b"\x89PNG")


def test_only_an_unfinished_run_of_the_same_code_resumes(tmp_path):
    work = tmp_path / "full"
    assert not reproduce.prepare(work, "code")
    (work / "plan").touch()
    assert reproduce.prepare(work, "code") and (work / "plan").exists()
    assert not reproduce.prepare(work, "other code") and not (work / "plan").exists()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda out: Effort(profile="fast"), "full, quick"),
        (lambda out: Chapter(4, yields="real", output=out), "'smooth' or 'assortments', or a file"),
        (lambda out: Chapter(4, discount_rate=6, output=out), "such as 0.06"),
        (lambda out: Chapter(4, EXAMPLE["stands"], output=out), "are for Bituruna's stands"),
        (lambda out: Chapter(4, **EXAMPLE, discount_rate=0.06, output=out), "discounted already"),
        (lambda out: Chapter(4, output=ROOT), "only make reproduce"),
        (lambda out: Chapter(4, output=None), "must name a folder"),
        (lambda out: Chapter(4, output=out, stored="no"), "True or False"),
        (lambda out: Chapter(4, output=out).pick({}, 3), "with a list"),
        (lambda out: results.read(Chapter(8, output=out), [3]), "from 4, 5, 6 and 7"),
        (lambda out: notebook.check_parameters(["limits = [40]", "# Parameters\nlimits = 30"]), "must be a list"),
    ],
)
def test_notebook_parameters_are_validated(make, message, tmp_path):
    with pytest.raises(hl.InputError, match=message):
        make(tmp_path)
