import ensemble_schedules
import pandas as pd
import papermill
import pytest
from helpers import ROOT, committed
from variations import auditing

from harvestbook import published
from harvestbook.chapter import Chapter
from harvestbook.publishing import running

STEM = "08_findings"


def run(label, parameters, twice=False):
    """Gives the prose, and a reader of the page's tables."""
    prose, _ = auditing.run(STEM, label, parameters, twice=twice)
    results = ROOT / "build" / "variations" / f"{STEM}-{label}" / "results"
    return prose, lambda name: pd.read_csv(results / f"{name}.csv", dtype={"number": str})


def test_two_members_with_every_cell_run_twice():
    prose, table = run("mild", {"members": [1, 11]}, twice=True)
    assert "on 1 of 1 tables with exactly one cut, and 1 of 1 tables with at most one cut" in prose
    npv = table("ensemble").query("member == 1").groupby("name")["npv"].first()
    names = [name for name in published.of_chapter(5).index if "+" in name]
    errors = [abs(100 * (1 - npv[name] / npv["flow 10%"]) - published.loss(name, "flow 10%")) for name in names]
    shown = table("errors").set_index(["chapter", "yields"])["error"]
    assert shown[5, "exactly one cut"] == pytest.approx(sum(errors) / 12, abs=1e-5)


def test_one_reading_and_one_chapter():
    prose, table = run("one-chapter", {"members": [12], "chapters": [6]})
    assert list(table("findings")["claim"].unique()) == [9, 10, 11, 14]
    assert "tables with exactly one cut" not in prose


def test_solves_that_run_out_of_time_give_no_loss_and_disprove_nothing():
    _, table = run("no-time", {"members": [11], "chapters": [4, 5], "time_limit": 0.05})
    lacking = table("ensemble").query("~(npv > 0)")  # the plan that cuts nothing is where a search begins
    assert len(lacking) > 0
    assert not set(lacking["name"]) & set(table("losses").query("member == 11")["name"])
    assert table("findings").set_index("claim").loc[4, "verdict"] == "holds"  # at worst, from the main table


def test_after_a_run_on_another_forest_the_page_says_that_it_is_about_bituruna(tmp_path):
    own = {"stands": str(auditing.EXAMPLE / "stands.geojson"), "yields": str(auditing.EXAMPLE / "yields.csv")}
    chapter_4 = Chapter(4, **own, output=tmp_path)
    chapter_4.write(committed("chapter4").head(1), "chapter4")
    chapter_4.test_claims({}, [1])
    notebook, settings = ROOT / "notebooks" / f"{STEM}.ipynb", {"output": str(tmp_path), "members": [1]}
    executed = running.execute(notebook, tmp_path / "run", **settings).read_text(encoding="utf-8")
    assert "Your run of chapter 4 is not used here.** This part is about Bituruna alone" in executed
    with pytest.raises(papermill.PapermillExecutionError, match="Chapter 8 is about Bituruna alone"):
        running.execute(notebook, tmp_path / "run", yields=own["yields"], **settings)


@pytest.mark.parametrize("member", range(1, 21))
def test_every_schedule_of_the_ensemble_obeys_its_rules(member):
    assert ensemble_schedules.check(member) >= 30


def test_the_appendix_with_every_cell_run_twice():
    prose, _ = auditing.run("99_appendix", "quick", {"profile": "quick"}, twice=True)
    assert "111,392" in prose and "The evidence is mixed" not in prose
