import json
import os
import subprocess
import sys

import geopandas as gpd
import pytest
import shapely

from harvestlib.cli.commands import main


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize(
    ("flags", "objective"),
    [
        ("", 800),
        ("--cut-all --flow 0.5 --solver cbc", 790),
        ("--no-adjacent --published", 780),
        ("--max-opening 30 --green-up 2 --rule-years 1-2", 760),
        ("--min-block 30 --connected", 760),
        ("--reserve 20", 600),
        ("--most-neighbours --min-npv 780", 4),
        ("--lock A=3 --lock B=never --max-volume 3000", 580),
    ],
)
def test_solve_then_check(six_files, tmp_path, flags, objective):
    out = tmp_path / "out"
    assert main(["solve", *six_files, *flags.split(), f"--out={out}", "--gap=0", "--cores=1"]) == 0
    assert (summary(out)["status"], summary(out)["objective"], summary(out)["gap"] < 1e-6) == (
        "optimal",
        objective,
        True,
    )
    rules = flags.replace("--solver cbc", "").replace("--published", "").split()
    assert main(["check", *six_files, *rules, f"--schedule={out}/schedule.csv"]) == 0


def test_check_lists_violations(six_files, tmp_path, capsys):
    (tmp_path / "mine.csv").write_text("stand,year\nA,1\nB,1\nC,\nD,1\nD,2\n")
    assert main(["check", *six_files, "--no-adjacent", f"--schedule={tmp_path}/mine.csv"]) == 1
    assert capsys.readouterr().out.splitlines() == [
        "stand D has no option to be cut in year 1 and 2",
        "year 1: the neighbouring stands A, B are open together",
    ]


def test_no_plan_leaves_a_summary_and_no_stale_schedule(six_files, tmp_path, capsys):
    out = tmp_path / "out"
    (tmp_path / "locks.csv").write_text("stand,year\nB,1\n")
    assert main(["solve", *six_files, f"--out={out}", "--cores=1"]) == 0
    assert main(["solve", *six_files, f"--out={out}", "--max-opening=15", f"--locks={tmp_path}/locks.csv"]) == 3
    assert "Stand B must be cut" in capsys.readouterr().out
    assert (summary(out)["status"], summary(out)["npv"]) == ("infeasible", None)
    assert {path.name for path in out.glob("schedule*")} == {"schedule.previous.csv"}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stands.csv", "B,20", "A,20", "stands.csv, row 3: stand A is repeated from row 2"),
        ("stands.csv", "B,20.0", "B,", "stands.csv, row 3: area_ha is missing"),
        ("stands.csv", "B,20", "B,-20", "stands.csv, row 3: area_ha must be above zero"),
        ("stands.csv", "B,20.0", "B,twenty", "stands.csv, row 3: area_ha 'twenty' is not a number"),
        ("adjacency.csv", "B,C", "B,Z", "adjacency.csv, row 3: stand Z is not among"),
        ("yields.csv", "A,2,", "A,1,", "yields.csv, row 3: stand A has year 1 twice"),
        ("yields.csv", "A,2,", "A,2.5,", "yields.csv, row 3: year must be a whole number"),
        (
            "yields.csv",
            "A,2,",
            "a,2,",
            "yields.csv, row 3: stand a is not among the forest's stands (ids are text: did you mean A?)",
        ),
        ("yields.csv", "A,2,1", "A,2,-1", "yields.csv, row 3: volume_m3 must be 0 or more"),
    ],
)
def test_bad_files(six_files, tmp_path, capsys, name, old, new, message):
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    assert main(["solve", *six_files, f"--out={tmp_path}/out"]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--green-up 2", "binds nothing"),
        ("--price 3", "goes with --curves"),
        ("--time-limit 0", "above zero"),
        ("--corners", "need a GIS layer"),
        ("--model model.txt", ".mps or .lp"),
        ("--adjacency missing.csv", "missing.csv: no such file"),
    ],
)
def test_bad_flags(six_files, tmp_path, capsys, flags, message):
    assert main(["solve", *six_files, f"--out={tmp_path}/out", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_spatial_rule_needs_adjacency(six_files, tmp_path, capsys):
    assert main(["solve", six_files[0], six_files[2], "--no-adjacent", f"--out={tmp_path}/out"]) == 2
    assert "need --adjacency" in capsys.readouterr().err


def test_an_input_is_never_overwritten(six_files, tmp_path, capsys):
    (tmp_path / "schedule.csv").write_text("stand,year\nB,1\n")
    assert main(["solve", *six_files, f"--locks={tmp_path}/schedule.csv", f"--out={tmp_path}"]) == 2
    assert "is an input" in capsys.readouterr().err
    assert (tmp_path / "schedule.csv").read_text() == "stand,year\nB,1\n"


def test_ids_outside_the_consoles_code_page(tmp_path):
    shapes = [shapely.box(100 * k, 0, 100 * k + 100, 100) for k in range(2)]
    gpd.GeoDataFrame({"stand": ["Ель", "Łąka"]}, geometry=shapes, crs=32631).to_file(tmp_path / "a.gpkg")
    command = [sys.executable, "-m", "harvestlib", "adjacency", tmp_path / "a.gpkg"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert printed.decode().split() == ["stand_a,stand_b", "Ель,Łąka"]
