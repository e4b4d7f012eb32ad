import itertools
import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from unittest import mock

import geopandas as gpd
import openpyxl
import pytest
import shapely
from helpers import CURVE_CSV, ROOT, ignoring_warnings, posix_only, saved_npv, three_stands, two_plans

import harvestlib as hl
from harvestlib.solving.search import cache

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
IDS = ["=1+1", "<img src=x onerror=alert(1)>", "007", "{{7*7}}`${x}$"]


@pytest.fixture(scope="module")
def odd_plan():
    shapes = [shapely.box(100 * k, 0, 100 * k + 100, 100) for k in range(4)]
    forest = hl.read_forest(gpd.GeoDataFrame({"stand": IDS, "Year": list("wxyz")}, geometry=shapes, crs=32631))
    yields = hl.Yields.from_rows((stand, year, 1, 1) for stand in IDS for year in (1, 2))
    return hl.Problem(forest, yields, [hl.Lock(IDS[1], None), hl.Lock(IDS[2], 2)]).solve(cores=1)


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


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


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
    monkeypatch.setattr("harvestlib.outputs.files.PAUSES", (0, 0))
    with pytest.warns(hl.HarvestWarning, match=f"{name} cannot be replaced.*saved in .*plan-2"):
        folder = getattr(plan, how)(tmp_path)
    assert (contents(tmp_path), [path for path in tmp_path.iterdir() if path.is_dir()]) == (before, [folder])
    assert plan.problem.load(folder).summary() == plan.summary()


def test_a_map_that_fails_costs_no_plan(plan, tmp_path, monkeypatch):
    plan.export(tmp_path)
    monkeypatch.setattr("harvestlib.outputs.maps.plan_map", lambda _: 1 / 0)
    with pytest.raises(hl.InputError, match="map.png: cannot be written.*plan-2"):
        plan.export(tmp_path)
    assert plan.problem.load(tmp_path / "plan-2").npv == plan.npv and (tmp_path / "map.png").exists()


def test_a_folder_that_cannot_be_written_costs_no_plan(plan, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "a").write_text("a file")
    with pytest.raises(hl.InputError, match="saved in") as error:
        plan.save(tmp_path / "a" / "b")
    assert plan.problem.load(str(error.value).split("saved in ")[1].removesuffix(" instead")).npv == plan.npv


A_GIS_THAT_EDITS = """
import sqlite3, sys
layer = sqlite3.connect("plan/plan.gpkg", isolation_level=None)
for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
    layer.create_function(name, 1, lambda shape: 0)
layer.execute("pragma journal_mode=wal")
layer.execute("update plan set years='checked' where stand='A'")
print("saved", flush=True)
sys.stdin.read()
layer.close()
"""


def test_a_layer_open_in_a_gis_does_not_show_the_old_plan():
    """QGIS edits in write-ahead mode. Its leftover plan.gpkg-wal would be laid over the new file."""
    old, new = two_plans()
    old.export("plan")
    gis = subprocess.Popen([sys.executable, "-c", A_GIS_THAT_EDITS], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    gis.stdout.readline()
    with pytest.warns(hl.HarvestWarning, match="plan.gpkg cannot be replaced"):
        folder = new.export("plan")
    gis.communicate()
    assert gpd.read_file(folder / "plan.gpkg")["year"].tolist() == [2, 2, 2]


@posix_only
def test_a_full_disk_leaves_the_old_plan_whole(command):
    three_stands().to_file("stands.gpkg")
    Path("curves.csv").write_text(CURVE_CSV)
    solve = "solve stands.gpkg --curves curves.csv --horizon 2 --rotations 1 --cores 1 --out plan"
    assert command(f"{solve} --price 10").returncode == 0
    before = contents("plan")
    run = command(f"{solve} --price 20", before="ulimit -f 30;")
    assert contents("plan") == before
    assert run.returncode == 2 and "Traceback" not in run.stderr


def test_an_interrupt_after_any_rename_leaves_one_whole_plan(monkeypatch):
    old, new = two_plans()
    real = os.replace
    old.save("counted")
    with mock.patch("os.replace", wraps=real) as counted:
        new.save("counted")
    assert counted.call_count >= 4  # two files leave, and two arrive
    for fatal in range(1, counted.call_count + 1):
        folder = old.save(f"plan{fatal}")
        before = contents(folder)
        renames = itertools.count(1)

        def interrupted(source, target, fatal=fatal, renames=renames, **more):
            real(source, target, **more)
            if next(renames) == fatal:
                signal.raise_signal(signal.SIGINT)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(os, "replace", interrupted)
            new.save(folder)
        # Until the new files are whole, the old plan stays. Once the first file has moved, the interrupt waits.
        has_begun_to_move = any(Path(call.args[0]).parent.name == "counted" for call in counted.call_args_list[:fatal])
        assert contents(folder) == (contents("counted") if has_begun_to_move else before)


def test_a_run_with_no_plan_keeps_the_old_summary(command, tables):
    assert command(f"solve {tables} --out plan").returncode == 0
    before = contents("plan")
    assert command(f"solve {tables} --min-volume 900 --out plan").returncode == 3
    kept = [path.read_bytes() for path in Path("plan").rglob("*") if path.is_file()]
    assert before["summary.json"] in kept and before["command.txt"] in kept


@ignoring_warnings
def test_two_runs_into_one_folder_leave_one_plan(six, tmp_path):
    plans = [hl.Problem(*six, [hl.Lock("A", year)]).solve() for year in (1, 2)]
    mixtures = []
    for attempt in range(30):
        folder = tmp_path / str(attempt)
        threads = [threading.Thread(target=plan.save, args=[folder]) for plan in plans * 2]
        for step in ("start", "join"):
            for thread in threads:
                getattr(thread, step)()
        names = sorted(path.name for path in folder.iterdir())
        if names != ["schedule.csv", "summary.json"] or hl.Problem(*six).load(folder).npv != saved_npv(folder):
            mixtures.append(attempt)
    assert mixtures == []


@ignoring_warnings
def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, monkeypatch):
    """On Windows ``tempfile`` takes the refusal for a clash of names, and tries two thousand million more."""
    refusals, real = [], os.open

    def as_on_windows(path, *rest, **more):
        if str(tmp_path) in str(path):
            refusals.append(path)
            assert len(refusals) < 50
            raise FileExistsError if "tempfile" in sys._getframe(1).f_code.co_filename else PermissionError
        return real(path, *rest, **more)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "_O_TMPFILE_WORKS", False, raising=False)
    monkeypatch.setattr(os, "open", as_on_windows)
    assert tmp_path not in cache.folder().parents and len(refusals) == 1
