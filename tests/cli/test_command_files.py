import json
import re

import pytest

from harvestlib.cli.command_files import parse
from harvestlib.cli.commands import main


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_run_is_repeated_from_another_folder(six_files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = ["stands.csv", "--adjacency", "adjacency.csv", "--yields", "yields.csv"]
    assert main(["solve", "--cut-all", *inputs, "--max-opening", "40", "--out", "plan"]) == 0
    monkeypatch.chdir("plan")
    assert main(["solve", "@command.txt", "--out", "../again"]) == 0
    for name in ("schedule.csv", "command.txt"):
        assert (tmp_path / "again" / name).read_text() == (tmp_path / "plan" / name).read_text()


def test_a_later_flag_overrides_the_files(six_files, tmp_path):
    first = ["--max-opening=40", "--lock=A=1", "--lock=C=3", "--at-least=volume_m3=9000", "--at-least=npv=1@1"]
    assert main(["solve", *six_files, *first, f"--out={tmp_path}/plan"]) == 3
    assert summary_of(tmp_path / "plan")["shortfalls"]
    later = ["--max-opening", "50", "--lock", "A=2", "--at-least", "volume_m3=5"]
    assert main(["solve", f"@{tmp_path}/plan/command.txt", *later, f"--out={tmp_path}/again"]) == 0
    assert set(summary_of(tmp_path / "again")["rules"]) == {
        *("MaxOpening(50)", "Lock('A', 2)", "Lock('C', 3)"),
        *("AccountBounds('volume_m3', 5)", "AccountBounds('npv', 1, years=(1,))"),
    }


def test_a_command_file_may_be_edited_and_is_never_overwritten(six_files, tmp_path, capsys):
    command = tmp_path / "command.txt"
    command.write_text("\r\n".join([*six_files, "", "--max-opening 40 "]), encoding="utf-8-sig")
    assert main(["solve", f"@{command}", f"--out={tmp_path}/plan"]) == 0
    assert summary_of(tmp_path / "plan")["rules"] == ["MaxOpening(40)"]
    assert main(["solve", f"@{tmp_path}/plan/command.txt", f"--out={tmp_path}/plan"]) == 2
    assert main(["solve", f"@{tmp_path}/lost.txt", f"--out={tmp_path}/plan"]) == 2
    assert re.search("command.txt: is an input.*lost.txt: no such file", capsys.readouterr().err, re.DOTALL)


@pytest.mark.parametrize("flag", ["--locks", "--shared-costs", "--join"])
def test_a_file_that_a_later_flag_drops_is_named(flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "command.txt").write_text(f"s.csv\n--yields=y.csv\n{flag}={tmp_path / 'old.csv'}\n")
    (said,) = parse(["inspect", "@command.txt", flag, "new.csv"]).cautions
    assert f"old.csv is not used. To keep it, give {flag}" in said
    both = parse(["inspect", "@command.txt", flag, "old.csv", flag, "new.csv", "--yields=other.csv"])
    assert (both.cautions, both.command_text.count(flag)) == ([], 2)


@pytest.mark.parametrize(
    ("saved", "later", "overrides"),
    [
        ("--total-at-most=area_ha=10", "--total-at-most=AREA_HA=20", True),
        ("--at-most=npv=1@1-2:farm=North", "--at-most=npv=2@1,2:Farm=north", True),
        ("--at-most=npv=1:farm=North", "--at-most=npv=2:farm=South", False),
        ("--only=espécie!=gum", "--only=Especie <> pine", True),
        ("--price=pulp=1", "--price=Pulp=2", True),
        ("--lock=a=1", "--lock=A=2", False),
    ],
)
def test_names_override_however_they_are_spelled(saved, later, overrides, tmp_path):
    (tmp_path / "command.txt").write_text(f"s.csv\n{saved}\n", encoding="utf-8")
    kept = parse(["inspect", f"@{tmp_path}/command.txt", later]).command_text.splitlines()[1:]
    assert kept == ([later] if overrides else [saved, later])
