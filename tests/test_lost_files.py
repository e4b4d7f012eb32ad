"""Outputs that are lost or mixed, and inputs that are dropped or misread."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
QUIET = {"cores": 1, "progress": False}
CURVE = "age,volume_m3_ha\n5,100\n30,400\n"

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


def three_stands():
    shapes = [shapely.box(500_000 + 300 * i, 7e6, 500_300 + 300 * i, 7e6 + 300) for i in range(3)]
    return gpd.GeoDataFrame({"stand": list("ABC"), "age": 20}, geometry=shapes, crs=31982)


def two_plans():
    forest = hl.read_forest(three_stands())
    yields = hl.Yields.from_rows([(s, t, 100, 100 - t) for s in "ABC" for t in (1, 2)])
    return [hl.Problem(forest, yields, [hl.Lock(s, year) for s in "ABC"]).solve(**QUIET) for year in (1, 2)]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_a_layer_open_in_a_gis_does_not_show_the_old_plan():
    """QGIS edits in write-ahead mode. Its leftover plan.gpkg-wal would be laid over the new file."""
    old, new = two_plans()
    old.export("plan")
    gis = subprocess.Popen([sys.executable, "-c", A_GIS_THAT_EDITS], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    gis.stdout.readline()
    folder = new.export("plan")
    gis.communicate()
    assert gpd.read_file(folder / "plan.gpkg")["year"].tolist() == [2, 2, 2]


def test_a_full_disk_leaves_the_old_plan_whole(command):
    three_stands().to_file("stands.gpkg")
    Path("curves.csv").write_text(CURVE)
    solve = "solve stands.gpkg --curves curves.csv --horizon 2 --rotations 1 --cores 1 --out plan"
    assert command(f"{solve} --price 10").returncode == 0
    before = contents("plan")
    run = command(f"{solve} --price 20", before="ulimit -f 30;")
    assert contents("plan") == before
    assert run.returncode == 2 and "Traceback" not in run.stderr


def test_a_full_disk_leaves_the_old_model_whole():
    problem = hl.Problem(*hl.datasets.bituruna())
    problem.write_model("m.mps")
    whole = os.path.getsize("m.mps")
    code = "import harvestlib as hl; hl.Problem(*hl.datasets.bituruna()).write_model('m.mps')"
    subprocess.run(["bash", "-c", f'ulimit -f 4; {sys.executable} -B -c "{code}"'], capture_output=True)
    assert os.path.getsize("m.mps") == whole


def test_an_interrupt_after_any_rename_leaves_one_whole_plan(monkeypatch):
    old, new = two_plans()
    real = os.replace
    for fatal in range(1, 9):
        old.save(f"plan{fatal}")
        renames = itertools.count(1)

        def interrupted(source, target, fatal=fatal, renames=renames, **more):
            real(source, target, **more)
            if next(renames) == fatal:
                signal.raise_signal(signal.SIGINT)

        with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
            patch.setattr(os, "replace", interrupted)
            new.save(f"plan{fatal}")
        assert {"schedule.csv", "summary.json"} <= set(contents(f"plan{fatal}"))


def test_a_run_with_no_plan_keeps_the_old_summary(command, tables):
    assert command(f"solve {tables} --out plan").returncode == 0
    before = contents("plan")
    assert command(f"solve {tables} --min-volume 900 --out plan").returncode == 3
    kept = [path.read_bytes() for path in Path("plan").rglob("*") if path.is_file()]
    assert before["summary.json"] in kept and before["command.txt"] in kept


def test_a_second_file_of_locks_adds_to_the_first(command, tables):
    Path("sold.csv").write_text("stand,year\n1,\n")
    Path("storm.csv").write_text("stand,year\n2,2\n")
    Path("cuts.csv").write_text("stand,year\n1,1\n2,2\n")
    assert command(f"check {tables} --locks sold.csv --locks storm.csv --schedule cuts.csv").returncode == 1


def test_inspect_opens_the_locks(command, tables):
    assert command(f"inspect {tables} --locks missing.csv").returncode == 2


def test_a_locks_regime_is_used_or_named(command, tables):
    Path("yields.csv").write_text("stand,year,volume_m3,npv,regime\n1,2,100,900,pulp\n1,2,80,700,saw\n")
    Path("locks.csv").write_text("stand,year,regime\n1,2,saw\n")
    run = command(f"solve {tables} --locks locks.csv --out plan")
    assert ",saw," in Path("plan/schedule.csv").read_text() or "locks.csv" in run.stderr


def test_names_do_not_settle_the_decimal_mark(tables):
    """With items named A and B, this file is refused as ambiguous."""
    forest = hl.read_forest("stands.csv")
    Path("roads.csv").write_text("item;cost;stand\n1.1;1.500;1\n1.2;2.500;2\n")
    with pytest.raises(hl.InputError):
        hl.with_fixed_costs(forest, hl.read_yields("yields.csv", forest), shared_costs="roads.csv", discount_rate=0)


def test_two_spellings_of_one_item_get_a_warning(tables, heard):
    forest = hl.read_forest("stands.csv")
    Path("roads.csv").write_text("item,cost,stand\nNorth road,500,1\nnorth road,500,2\n")
    hl.with_fixed_costs(forest, hl.read_yields("yields.csv", forest), shared_costs="roads.csv", discount_rate=0)
    assert "north road" in heard().lower()


@pytest.mark.parametrize(
    "text, pairs",
    [
        ("1: 2 4\n2: 1 3\n3: 2 4\n4: 1 3\n", "12 14 23 34"),  # the dissertation's own layout
        ('neighbours,stand\n"2,3",1\n"1,3",2\n"1,2",3\n', "12 13 23"),
    ],
)
def test_lists_of_neighbours(tables, text, pairs):
    Path("neighbours.txt").write_text(text)
    found = hl.read_forest("stands.csv", "neighbours.txt").pairs
    assert sorted("".join(sorted(pair)) for pair in found) == pairs.split()


def test_long_codes_keep_their_digits():
    Path("stands.csv").write_text("stand,area_ha,parcel\nA,10,41069020100000001\nB,10,41069020100000002\n")
    assert len(set(hl.read_forest("stands.csv").attributes["parcel"].values())) == 2


def test_an_error_in_a_joined_table_names_that_table(command, tables):
    Path("curves.csv").write_text(CURVE)
    Path("join.csv").write_text("stand,planted\n" + "".join(f"{s},2014-03-15\n" for s in range(6, 1, -1)) + "1,41713\n")
    run = command("inspect stands.csv --join join.csv --curves curves.csv --base-year 2027")
    assert run.returncode == 0 or "join.csv" in run.stderr


def test_a_title_with_two_currency_signs_is_text():
    two_plans()[0].plot_volumes(title="R$ 50, flow 10%, R$ 20").savefig("volumes.png")
