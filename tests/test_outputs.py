import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import mip
import openpyxl
import pytest
import shapely
from conftest import ROOT
from exhaustive import best_by_enumeration

import harvestlib as hl
from harvestlib.outputs import files

RULES = [hl.CutAll(), hl.MaxOpening(30, years=range(1, 4))]
IDS = ["=1+1", "<img src=x onerror=alert(1)>", "007", "{{7*7}}`${x}$"]


@pytest.fixture(scope="module")
def plan(six):
    return hl.Problem(*six, RULES).solve(gap=0, cores=1)


@pytest.fixture(scope="module")
def odd_plan():
    shapes = [shapely.box(100 * k, 0, 100 * k + 100, 100) for k in range(4)]
    forest = hl.read_forest(gpd.GeoDataFrame({"stand": IDS, "Year": list("wxyz")}, geometry=shapes, crs=32631))
    yields = hl.Yields.from_rows((stand, year, 1, 1) for stand in IDS for year in (1, 2))
    return hl.Problem(forest, yields, [hl.Lock(IDS[1], None), hl.Lock(IDS[2], 2)]).solve(cores=1)


def test_a_saved_plan_comes_back_whole(plan, tmp_path):
    plan.save(tmp_path)
    loaded = plan.problem.load(tmp_path)
    assert loaded.schedule.equals(plan.schedule)
    assert loaded.summary() == plan.summary()


def test_format_version_1_still_opens(six):
    plan = hl.Problem(*six, RULES).load(ROOT / "tests" / "saved" / "version1")
    assert (plan.status, plan.npv, plan.bound) == ("optimal", 780, pytest.approx(780))


def test_loading_checks_again(six, plan, tmp_path):
    plan.save(tmp_path)
    looser = hl.Problem(*six).load(tmp_path)
    assert (looser.status, looser.bound, looser.npv) == ("feasible", None, plan.npv)
    with pytest.raises(hl.InputError, match="not a valid plan"):
        hl.Problem(*six, [hl.MinBlock(30)]).load(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "needs a newer harvestlib"),
        ({"bound": "high"}, "bound is missing or damaged"),
        ({"settings": {"x": 1}}, "damaged"),
    ],
)
def test_a_damaged_summary(plan, tmp_path, change, message):
    shutil.copytree(ROOT / "tests" / "saved" / "version1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "summary.json").write_text(json.dumps(plan.summary() | change))
    with pytest.raises(hl.InputError, match=message):
        plan.problem.load(tmp_path)


def test_different_rules_have_different_fingerprints(six):
    rules = [
        hl.VolumeBounds(3000),
        hl.VolumeBounds(most=3000),
        hl.VolumeBounds(3000, years=[1]),
        hl.VolumeBounds(3000.0),
    ]
    assert len({hl.Problem(*six, [rule]).fingerprint for rule in rules}) == 3


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a.json").write_text("old")
    with pytest.raises(ValueError):
        files.write_json(tmp_path / "a.json", float("nan"))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.json", "old")]


def test_users_text_stays_text(odd_plan, tmp_path):
    odd_plan.export(tmp_path)
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(stand, "s") for stand in IDS]
    assert "\n'=1+1," in (tmp_path / "schedule.csv").read_text()
    assert odd_plan.problem.load(tmp_path).schedule["stand"].tolist() == IDS
    for page in (odd_plan._repr_html_(), odd_plan.explore().get_root().render()):
        assert "<img" not in page and "\\u003cimg" not in page and "onerror" in page


def test_the_geopackage(odd_plan, tmp_path):
    odd_plan.export(tmp_path)
    layer = gpd.read_file(tmp_path / "plan.gpkg").set_index("stand")
    assert (layer.crs, layer.loc["007", "year"], layer.loc["007", "input_Year"]) == ("EPSG:32631", 2, "y")
    assert layer["block"].isna().tolist() == [False, True, False, False]


@pytest.mark.parametrize("solver", ["HIGHS", "CBC"])
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_the_model_file_has_the_same_optimum(six, tmp_path, name, solver):
    problem = hl.Problem(*six, [hl.VolumeBounds(most=2500), hl.MaxOpening(30), hl.Reserve(10)])
    problem.write_model(tmp_path / name)
    model = mip.Model(solver_name=solver)
    model.verbose = 0
    model.read(str(tmp_path / name))
    model.optimize()
    assert model.objective_value == pytest.approx(best_by_enumeration(problem))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("name", ["schedule.csv", "plan.xlsx", "plan.gpkg", "summary.json"])
@pytest.mark.parametrize("how", ["export", "save"])
def test_a_locked_file_costs_no_plan_and_mixes_none(six, plan, tmp_path, monkeypatch, name, how):
    hl.Problem(*six).load(ROOT / "tests" / "saved" / "version1").export(tmp_path)
    before, move = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if tmp_path / name in (Path(source), Path(target)):
            raise PermissionError(13, "The file is in use by another process")
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.warns(hl.HarvestWarning, match=f"{name} cannot be replaced.*saved in .*plan-2"):
        folder = getattr(plan, how)(tmp_path)
    assert (contents(tmp_path), [path for path in tmp_path.iterdir() if path.is_dir()]) == (before, [folder])
    assert plan.problem.load(folder).summary() == plan.summary()


def test_a_map_that_fails_costs_no_plan(plan, tmp_path, monkeypatch):
    plan.export(tmp_path)
    monkeypatch.setattr(hl.Plan, "plot_map", lambda _: 1 / 0)
    with pytest.raises(hl.InputError, match="map.png: cannot be written.*plan-2"):
        plan.export(tmp_path)
    assert plan.problem.load(tmp_path / "plan-2").npv == plan.npv and (tmp_path / "map.png").exists()


def test_a_folder_that_cannot_be_written_costs_no_plan(plan, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "a").write_text("a file")
    with pytest.raises(hl.InputError, match="saved in") as error:
        plan.save(tmp_path / "a" / "b")
    assert plan.problem.load(str(error.value).split("saved in ")[1].removesuffix(" instead")).npv == plan.npv


def test_outputs_have_ordinary_permissions(plan, tmp_path):
    (tmp_path / "usual").write_text("")
    (tmp_path / "folder").mkdir()
    modes = {path.stat().st_mode for path in plan.export(tmp_path / "out").iterdir()}
    assert modes == {(tmp_path / "usual").stat().st_mode}
    with files.scratch_folder(tmp_path) as scratch:  # on Windows, files keep what they inherit from it
        assert scratch.stat().st_mode == (tmp_path / "folder").stat().st_mode


@pytest.mark.parametrize(
    ("change", "words"), [({"bound": 1170}, "The gap is 50%"), ({"bound": None}, "No gap"), ({}, "cuts nothing")]
)
def test_a_poor_plan_says_so_wherever_it_is_shown(six, plan, tmp_path, change, words):
    poor = replace(plan, **change or {"harvest": hl.Harvest(*six, {})})
    poor.export(tmp_path)
    shown = [
        repr(poor),
        poor._repr_html_(),
        (tmp_path / "summary.json").read_text(),
        poor.explore().get_root().render(),
    ]
    shown += [figure.get_supxlabel() for figure in (poor.plot_map(), poor.plot_years(), poor.plot_volumes())]
    shown += [str(list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values))]
    shown += [gpd.read_file(tmp_path / "plan.gpkg")["note"][0]]
    assert all(words in text for text in shown) and not plan.advice


def test_figures(six, plan):
    assert "Made-up example" in plan.plot_map().get_supxlabel()
    assert [axes.get_title()[:6] for axes in plan.plot_years().axes] == ["Year 1", "Year 2", "Year 3"]
    assert [1000 * bar.get_height() for bar in plan.plot_volumes().axes[0].patches] == plan.by_year()[
        "volume_m3"
    ].tolist()
    bare = hl.Problem(hl.Forest(six[0].areas, six[0].pairs), six[1]).load(ROOT / "tests" / "saved" / "version1")
    assert "drawn as a graph" in bare.plot_map().get_supxlabel()
