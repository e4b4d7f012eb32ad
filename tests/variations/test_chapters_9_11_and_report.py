import re

import nbformat
import pandas as pd
import pytest
from helpers import PUBLIC
from variations import auditing

import harvestlib as hl
from harvestbook import parameters
from harvestbook.files import ROOT

NINE, ELEVEN, REPORT = "09_your_forest", "11_after_the_plan", "report"
OTHER_FOREST = {"layer": str(auditing.EXAMPLE / "stands.geojson"), "curves": str(auditing.EXAMPLE / "curves.csv")}
IN_TWO_YEARS = OTHER_FOREST | {"horizon": 4, "period": 2, "base_year": 2030, "flow": 0.3, "gap": 0.02}
needs_public_layers = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public layers are not beside this checkout")


def run(stem, label, given, twice=False):
    prose, rows = auditing.run(stem, label, given, "oracles_9_11", twice)
    if stem == REPORT:
        page = (ROOT / "build" / "variations" / f"report-{label}" / "report.html").read_text(encoding="utf-8")
        prose = " ".join(re.sub(r"<(style|script|svg).*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL).split())
        (ROOT / "build" / "variations" / f"report-{label}" / "report.txt").write_text(prose, encoding="utf-8")
        assert not re.findall(auditing.NONSENSE, prose)
    return prose, rows


def verdicts(rows, question):
    return list(rows.loc[rows["question"].str.contains(question), "verdict"])


@pytest.fixture
def chile(tmp_path):
    """With our made-up curves, under the layer's names for the species."""
    curves = pd.read_csv(OTHER_FOREST["curves"]).replace({"pinus": "Pinus", "eucalipto": "Eucapyltus"})
    curves.to_csv(tmp_path / "curves.csv", index=False)
    files = {"layer": str(PUBLIC / "treemun-chile" / "treemun_landscape.shp"), "curves": str(tmp_path / "curves.csv")}
    return files | {"horizon": 10, "rotations": 1, "gap": 0.03}


def test_chapter_9_with_wide_gaps_draws_no_moral():
    mild = {"gap": 0.2, "flow": 0.3, "ending_stock": 0.5, "mature_age": None}
    prose, rows = run(NINE, "mild", mild, twice=True)
    assert verdicts(rows, "what is left cost") == ["too close to tell"] and "is not free" not in prose


def test_chapter_9_when_almost_every_stand_is_too_large():
    extreme = {"gap": 0.1, "flow": None, "ending_stock": None, "mature_age": None, "max_opening": 7.5, "horizon": 3}
    prose, rows = run(NINE, "extreme", extreme)
    assert list(rows["question"]) == ["What does it cost to spare one stand?"] and "can never be cut" in prose


def test_chapter_9_on_another_forest():
    prose, rows = run(NINE, "other", IN_TWO_YEARS | {"ending_stock": 1.0, "mature_age": None, "gap": 0.3})
    assert verdicts(rows, "leave more standing") == ["better"] and "Violations: []" in prose


def test_chapter_11_without_even_flow():
    mild = {"flow": None, "gap": 0.01, "changes": [3], "horizon": 5}
    _, rows = run(ELEVEN, "mild", mild, twice=True)
    assert verdicts(rows, "even flow") == [] and verdicts(rows, "maximum opening") == ["worse"]


def test_chapter_11_when_nothing_that_is_asked_has_a_plan():
    extreme = {
        "mill_asks": 500_000,
        "stand": 80,
        "new_price": 5,
        "changes": [0],
        "gap": 0.01,
        "horizon": 6,
        "flow": 0.3,
    }
    _, rows = run(ELEVEN, "extreme", extreme)
    assert verdicts(rows, "mill|stand 80|few changes") == ["no plan"] * 3
    assert verdicts(rows, "plan again") == ["cuts nothing"]


def test_chapter_11_on_another_forest():
    other = {"changes": [8], "mill_asks": 1000, "ending_age": None, "max_opening": None}
    _, rows = run(ELEVEN, "other", IN_TWO_YEARS | other)
    assert verdicts(rows, "mill") == ["too close to tell"]


def test_the_report_gives_a_limit_as_it_was_given_and_the_answer_first():
    text, _ = run(REPORT, "mild", {"flow": 0.125, "currency": "R$", "gap": 0.05, "horizon": 6}, twice=True)
    assert "within 12.5%" in text and "stand 80 can never be cut" in text and "Year 1:" in text
    parts = ["own cuts R$", "Where and when to cut", "What each rule costs", "Technical assumptions"]
    assert sorted(parts, key=text.index) == parts
    own_cuts, ending_value, npv = (int(each.replace(",", "")) for each in re.findall(r"R\$([\d,]+)", text)[1:4])
    assert own_cuts + ending_value == npv


def test_the_report_when_most_stands_are_barred():
    text, rows = run(REPORT, "extreme", {"max_opening": 9, "flow": None, "min_block": 7, "horizon": 6, "gap": 0.005})
    assert verdicts(rows, "No opening") == ["worse"] and "count no income from them" in text


def test_the_report_on_another_forest():
    text, _ = run(REPORT, "other", IN_TWO_YEARS | {"land_value": False, "currency": "EUR", "gap": 0.3})
    assert "Period 4 (from 2036)" in text and "left at the end Nothing" in text and "never be cut" not in text


@needs_public_layers
@pytest.mark.parametrize("stem", [REPORT, ELEVEN])
def test_in_chile_the_opening_limit_costs_the_income_of_the_stands_that_it_bars(stem, chile):
    text, rows = run(stem, "chile", chile | ({"changes": [10]} if stem == ELEVEN else {}))
    assert rows.loc[rows["question"].str.contains("opening"), "difference_pct"].item() < -40
    if stem == REPORT:
        assert "7 stands can never be cut (436 of the 834 ha)" in text and "split_over = 40" in text


class Reader:
    """Runs a notebook's cells by hand, and steps on past errors."""

    def __init__(self, stem, **given):
        cells = nbformat.read(ROOT / "notebooks" / f"{stem}.ipynb", 4).cells
        code = [cell for cell in cells if cell.cell_type == "code" and "exercise" not in cell.metadata.get("tags", ())]
        defaults, *self.cells = (cell.source for cell in code)
        self.variables = {}
        exec(defaults, self.variables)
        self.variables |= given

    def step(self, containing="", **changed):
        """Gives the errors."""
        self.variables |= changed
        errors = []
        for cell in (cell for cell in self.cells if containing in cell):
            try:
                exec(cell, self.variables)
            except Exception as error:
                errors.append(error)
        return errors


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(parameters, "are_committed", lambda number: False)
    return tmp_path / "output"


def state(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("stem", [NINE, ELEVEN, REPORT])
def test_stepping_on_after_an_error_changes_no_file(stem, folder):
    reader = Reader(stem, **IN_TWO_YEARS, output=str(folder), changes=[8], mill_asks=1000, stored=False)
    assert reader.step(mature_age=None, ending_stock=0.5, flow=None, max_opening=None) == []
    before = state(folder)
    assert "the parameter layer" in str(reader.step(layer="missing.gpkg")[0]) and state(folder) == before

    error, *_ = reader.step(**OTHER_FOREST, ending_stock=19, ending_age=99)
    assert isinstance(error, hl.InputError) and "leave no plan" in str(error)
    # What comes before the error is written again: chapter 9's first chart, and the proofs that a sweep stores.
    changed = {path for path, _ in state(folder).items() ^ before.items()}
    assert [path for path in changed if path.stem != "9_first_accounts" and "plans" not in path.parts] == []


@needs_public_layers
def test_on_ferradura_the_advice_of_chapter_9s_error_gives_a_plan(folder):
    files = {"layer": "Projeto.ferradura.shp", "curves": "yield_table1.csv"}
    files = {name: str(PUBLIC / "ferradura-brazil" / file) for name, file in files.items()}
    reader = Reader(NINE, **files, curve_column="Sitio", horizon=8, gap=0.2, max_opening=150, output=str(folder))
    error, *_ = reader.step()
    assert "mature_age" in str(error) and not (folder / "your_forest").exists()
    assert reader.step("to_leave = ", mature_age=None) == [] and reader.variables["plan"].violations() == []
