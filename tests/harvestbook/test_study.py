import io
import shutil
from types import SimpleNamespace

import nbformat
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT

import harvestlib as hl
from harvestbook import files, tables
from harvestbook.page import TABLE
from harvestbook.study import first_page, running, workbook

NAN, INF = float("nan"), float("inf")


@pytest.mark.parametrize(
    ("plan", "verdict", "change", "base", "said"),
    [
        ("a", "worse", (-12, -12.34, -11.79), 1000, "costs 1.17% to 1.24% of the NPV"),
        ("a", "worse", (-12, -INF, -11), 1000, "costs at least 1.10% of the NPV"),
        ("a", "worse", (-12, -13, -11), -1000, "costs 11 to 13 of the NPV"),
        ("a", "too close to tell", (-1, -2, 3), 1000, "costs at most 0.20% of the NPV, and may cost nothing"),
        ("a", "too close to tell", (0, 0, 0), 1000, "costs nothing"),
        ("a", "too close to tell", (-1, -INF, 3), 1000, "has a cost that these solves do not settle"),
        ("a (no plan)", "no plan", (NAN,) * 3, 1000, "is impossible if every stand must be cut"),
        ("a (out of time)", "out of time", (NAN,) * 3, 1000, "has no figure, since time ran out"),
        ("a", "no plan", (NAN,) * 3, NAN, "has no figure, since the plan to compare it with is lacking: no plan"),
    ],
)
def test_a_finding_says_no_more_than_its_row(plan, verdict, change, base, said):
    row = SimpleNamespace(plan=plan, verdict=verdict, **dict(zip(("difference", "least", "most"), change, strict=True)))
    assert first_page.cost(row, base) == said


def test_the_workbook_has_numbers_under_units_and_no_formula():
    table = pd.DataFrame({"stand": ["=1+1"], "npv": [1234.567], "gap": [0.0125]})
    shown = nbformat.v4.new_output("display_data", metadata={TABLE: tables.as_data(table, list(table), "Made up")})
    cells = [nbformat.v4.new_markdown_cell("## What: cost?"), nbformat.v4.new_code_cell(outputs=[shown])]
    book = openpyxl.load_workbook(io.BytesIO(workbook.of({4: ("", nbformat.v4.new_notebook(cells=cells))}, "EUR")))
    sheet = book["4.1 What cost"]
    assert list(sheet.values) == [("Stand", "NPV (EUR)", "Gap (%)"), ("=1+1", 1234.567, 1.25)]
    assert sheet["A2"].data_type == "s" and book["Contents"]["E2"].value == "Made up"


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """The notebooks that a study runs, where running one only copies it. The names in ``stop_at`` are interrupted."""
    shutil.copytree(ROOT / "data" / "example", tmp_path / "mine")
    log = SimpleNamespace(names=[], stop_at=())

    def execute(notebook, into, **parameters):
        if notebook.stem in log.stop_at:
            raise KeyboardInterrupt
        log.names.append(notebook.stem[:2])
        return shutil.copy(notebook, into / notebook.name)

    monkeypatch.setattr(running, "execute", execute)
    monkeypatch.setattr(running, "_bind", lambda folder, study: None)
    return log


def test_a_study_resumes_and_runs_again_only_after_a_change(runs, tmp_path):
    case = tmp_path / "mine" / "forest.toml"
    runs.stop_at = ["06_clustering"]
    with pytest.raises(KeyboardInterrupt):
        running.study(case, "full", tmp_path)
    runs.stop_at = ()
    assert running.study(case, "full", tmp_path) and running.study(case, "full", tmp_path)
    assert runs.names == ["re", "04", "05", "06", "07", "10"]

    (stale := tmp_path / "forest" / "results" / "chapter4.csv").parent.mkdir()
    stale.touch()
    (stored := stale.with_name("plans")).mkdir()
    curves = case.with_name("curves.csv")
    curves.write_text(curves.read_text().replace("330", "331"))
    running.study(case, "full", tmp_path)
    assert len(runs.names) == 12 and stored.exists() and not stale.exists()


def test_a_report_with_no_plan_is_tried_again_with_the_band_that_chapter_4_took(runs, tmp_path, monkeypatch):
    def run(notebook, folder, parameters):
        files.write(folder / "results" / "chapter4_scenarios.csv", "rules\nEvenFlow(0.5)\n")
        runs.names.append(parameters.get("flow"))
        return "no plan" * (notebook.stem == "report" and "flow" not in parameters)

    monkeypatch.setattr(running, "_run", run)
    assert running.study(tmp_path / "mine" / "forest.toml", "full", tmp_path) and runs.names == [None] * 6 + [0.5]


def test_a_study_stops_before_any_notebook_at_a_fault_in_the_case_or_an_input_that_it_would_overwrite(runs, tmp_path):
    case = tmp_path / "mine" / "forest.toml"
    inside = shutil.copytree(case.parent, tmp_path / "forest" / "results")
    with pytest.raises(hl.InputError, match="is an input"):
        running.study(inside / "forest.toml", "full", tmp_path)
    case.with_name("curves.csv").write_text("curve,age,volume_m3_ha\npinus,5,100\npinus,9,200\noak,5,80\noak,9,99\n")
    with pytest.raises(hl.InputError, match="line 4 .*eucalipto"):
        running.study(case, "full", tmp_path)
    assert runs.names == []
