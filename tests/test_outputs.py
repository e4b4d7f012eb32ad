import json
import shutil

import geopandas as gpd
import mip
import openpyxl
import pytest
import shapely
from conftest import ROOT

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


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_the_model_file_has_the_same_optimum(plan, tmp_path, name):
    plan.problem.write_model(tmp_path / name)
    model = mip.Model(solver_name="HIGHS")
    model.verbose = 0
    model.solver.read(str(tmp_path / name))
    model.solver.optimize()
    assert model.solver.get_objective_value() == pytest.approx(plan.npv)


def test_figures(six, plan):
    assert "Made-up example" in plan.plot_map().get_supxlabel()
    assert [axes.get_title()[:6] for axes in plan.plot_years().axes] == ["Year 1", "Year 2", "Year 3"]
    assert [1000 * bar.get_height() for bar in plan.plot_volumes().axes[0].patches] == plan.by_year()[
        "volume_m3"
    ].tolist()
    bare = hl.Problem(hl.Forest(six[0].areas, six[0].pairs), six[1]).load(ROOT / "tests" / "saved" / "version1")
    assert "drawn as a graph" in bare.plot_map().get_supxlabel()
