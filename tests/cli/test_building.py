import json
from pathlib import Path

import pandas as pd
import pytest
from helpers import ignoring_warnings, saved_npv

from harvestlib.cli.commands import main

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_a_second_file_of_locks_adds_to_the_first(command, tables):
    Path("sold.csv").write_text("stand,year\n1,\n")
    Path("storm.csv").write_text("stand,year\n2,2\n")
    Path("cuts.csv").write_text("stand,year\n1,1\n2,2\n")
    run = command(f"check {tables} --locks sold.csv --locks storm.csv --schedule cuts.csv")
    assert run.returncode == 1 and "stand 1" in run.stdout and "stand 2" not in run.stdout  # a crash gives 1 too


def test_inspect_opens_the_locks(command, tables):
    run = command(f"inspect {tables} --locks missing.csv")
    assert run.returncode == 2 and "error: missing.csv" in run.stderr


def test_a_locks_regime_is_named_as_unused(command, tables):
    Path("yields.csv").write_text("stand,year,volume_m3,npv,regime\n1,2,100,900,pulp\n1,2,80,700,saw\n")
    Path("locks.csv").write_text("stand,year,regime\n1,2,saw\n")
    run = command(f"solve {tables} --locks locks.csv --out plan")
    assert run.returncode == 0 and ",pulp," in Path("plan/schedule.csv").read_text()
    assert "warning: locks.csv: a lock fixes the year of a clear-cut alone" in run.stderr


@ignoring_warnings
def test_files_of_one_kind_add_up(six_files, tmp_path, capsys):
    tables = {
        "join": [
            "stand,farm\n" + "".join(f"{s},x\n" for s in "ABCDEF"),
            "stand,zone\n" + "".join(f"{s},z\n" for s in "ABCDEF"),
        ],
        "shared-costs": ["item,cost,stand\nroad,7,A\n", "item,cost,stand\nroad,7,B\ncamp,3,C\n"],
        "locks": ["stand,year\nD,\n", "stand,year\nF,\n"],
    }
    flags = ["--discount-rate=0", "--at-most=area_ha=99:farm", "--at-most=area_ha=99:zone", "--seed=1", "--seed=2"]
    for flag, texts in tables.items():
        for number, text in enumerate(texts):
            (tmp_path / f"{flag}{number}.csv").write_text(text)
            flags.append(f"--{flag}={tmp_path}/{flag}{number}.csv")
    assert main(["solve", *six_files, *flags, f"--out={tmp_path}/plan"]) == 0
    assert saved_npv(tmp_path / "plan") == 800 - 200 - 7 - 3
    assert "--seed is given more than once" in capsys.readouterr().err


def test_the_command_line(six_files, tmp_path):
    (tmp_path / "camps.csv").write_text("item;cost;stand\nwest;2,5;A\nwest;2,5;D\n")
    flags = ["--block-cost=20", f"--shared-costs={tmp_path}/camps.csv", "--max-blocks=1", "--discount-rate=0"]
    assert main(["solve", *six_files, *flags, "--gap=0", f"--out={tmp_path}/plan"]) == 0
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    years = pd.read_csv(tmp_path / "plan/years.csv")
    assert summary["fixed_costs"] == years["fixed_costs"].sum() > 20 * years["blocks"].sum()
    assert summary["npv"] == pd.read_csv(tmp_path / "plan/schedule.csv")["npv"].sum() - summary["fixed_costs"]
