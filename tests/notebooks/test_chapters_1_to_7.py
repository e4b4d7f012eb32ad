import re

import pandas as pd
import papermill
import pytest
from helpers import ROOT
from running_notebooks import ANY_PLAN, CHAPTERS, FEW_SCENARIOS, LOOSELY, run

from harvestbook.publishing import running


@pytest.mark.parametrize("number", [4, 5, 6, 7])
def test_a_reader_adds_a_scenario_on_another_forest(number, tmp_path):
    copy = tmp_path / CHAPTERS[number].name
    copy.write_text(CHAPTERS[number].read_text(encoding="utf-8").replace('"# problems[', '"problems['), "utf-8")
    example = {"stands": str(ROOT / "data/example/stands.geojson"), "yields": str(ROOT / "data/example/yields.csv")}
    effort = ANY_PLAN if number == 6 else LOOSELY
    prose = run(copy, tmp_path, **example, **FEW_SCENARIOS[number], **effort, time_limit=20 if number == 7 else 5)
    table = pd.read_csv(tmp_path / "results" / f"chapter{number}.csv", index_col="description")
    assert pd.isna(table.loc["mine", "scenario"]) and "| mine |" in prose
    assert table["published_npv"].isna().all()
    assert not re.search(r"Published NPV|Claim \d+, |Stand-in yields|[Oo]ur yields were", prose)


@pytest.mark.parametrize("number", [4, 6, 7])
def test_a_chapter_runs_without_polygons(number, six_files, tmp_path):
    stands, adjacency, yields = (argument.rpartition("=")[2] for argument in six_files)
    prose = run(CHAPTERS[number], tmp_path, stands=stands, adjacency=adjacency, yields=yields, flow=0.4)
    assert "This map is skipped, since the forest has no polygons" in prose


def test_an_unknown_parameter_is_an_error(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="no parameter limit; it has scenarios, limits"):
        running.execute(CHAPTERS[4], tmp_path, output=str(tmp_path), limit=45)
