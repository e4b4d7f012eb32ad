import re

import pandas as pd
import papermill
import pytest
from running_notebooks import CHAPTERS, LOOSELY, run

import harvestlib as hl
from harvestbook import examples
from harvestbook.publishing import running


def test_chapter_9_runs_on_files_and_the_report_is_of_the_plan_that_it_exported(tmp_path):
    layer, curves = tmp_path / "mine.gpkg", tmp_path / "mine.xlsx"
    examples.small_layer().to_file(layer)
    examples.small_curves().to_excel(curves, index=False)
    assert "reais" not in run(CHAPTERS[9], tmp_path, layer=str(layer), curves=str(curves), horizon=8, **LOOSELY)
    assert hl.read_yields(tmp_path / "results" / "your_yields.csv", hl.read_forest(layer)).horizon == 8

    running.execute(running.REPORT, tmp_path, output=str(tmp_path), case=str(tmp_path / "forest.toml"), gap=1)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    shown = {stand: years for years, stand in re.findall(r'data-years="(.*?)".*?<title>(.*?)<', report) if years}
    exported = pd.read_csv(tmp_path / "your_forest" / "schedule.csv", dtype=str).query("action == 'clearcut'")
    assert shown == exported.groupby("stand")["year"].agg(" ".join).to_dict() and "a new plan" not in report


def test_chapter_11_reports_on_a_readers_files(tmp_path):
    layer, curves = tmp_path / "mine.gpkg", tmp_path / "mine.csv"
    examples.small_layer().to_file(layer)
    examples.small_curves().to_csv(curves, index=False)
    own = {"layer": str(layer), "curves": str(curves), "horizon": 8, "mill_asks": 90_000, "changes": [8]}
    prose = run(CHAPTERS[11], tmp_path, **own, **LOOSELY)
    assert "90,000 m3 in every period (no plan)" in prose and "Made-up example" not in prose
    rows = pd.read_csv(tmp_path / "results" / "chapter11_comparisons.csv")
    assert "better" not in set(rows.loc[rows["against"].str.startswith("without"), "verdict"])


def test_the_report_stands_alone_and_keeps_names_as_text(own_files, tmp_path):
    running.execute(running.REPORT, tmp_path, output=str(tmp_path), **own_files, **LOOSELY, title="A & B")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("<script>") == 1 and report.count("<title>&lt;script&gt;") == 40 and "A &amp; B" in report
    assert not re.search(r'(src|href)="(?!data:)', report)


def test_chapter_9_keeps_the_last_plan_when_the_rules_leave_none(own_files, tmp_path):
    last = tmp_path / "your_forest" / "schedule.csv"
    last.parent.mkdir()
    last.write_text("the last good plan")
    with pytest.raises(papermill.PapermillExecutionError, match="no plan, so nothing was written.*ending_stock"):
        running.execute(CHAPTERS[9], tmp_path, output=str(tmp_path), **own_files, ending_stock=19, **LOOSELY)
    assert list(last.parent.iterdir()) == [last] and last.read_text() == "the last good plan"
