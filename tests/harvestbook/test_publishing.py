import json
import re
import shutil

import pytest
from helpers import ROOT, committed

import harvestlib as hl
from harvestbook import ensemble
from harvestbook.publishing import comparison, fitting, headline, reference, reproduce


def test_the_fit():
    table = committed("chapter4").query("scenario in (1, 7)")
    assert table["npv"].tolist() == pytest.approx(table["published_npv"].tolist(), rel=0.003)
    assert table["volume_m3"].tolist() == pytest.approx(table["published_volume_m3"].tolist(), rel=0.003)
    assert table["loss_pct"].tolist() == pytest.approx(table["published_loss_pct"].tolist(), abs=0.2)
    assert committed("schedules/4.01").groupby("year")["volume_m3"].sum().max() < 300_000


def test_the_readme_follows_from_a_full_run():
    for part in (headline.main_finding, headline.findings):
        assert part(ROOT / "results") in (ROOT / "README.md").read_text(encoding="utf-8")
    assert json.loads((ROOT / "results" / "run.json").read_text())["profile"] == "full"


def test_the_committed_parameters_are_fitted_ones(bituruna):
    for member in ensemble.members([1, 20]):
        misses = fitting.misses(bituruna[0], member.assumptions, member.cut_all, member.fitted_to_urm)
        assert abs(misses).max() == pytest.approx(ensemble.parameters().loc[member.number, "worst_miss"], abs=2e-4)


def test_a_run_is_compared_with_the_committed_one(tmp_path):
    run = shutil.copytree(ROOT / "results", tmp_path / "results", ignore=shutil.ignore_patterns("plans"))
    same = "\n".join(comparison.as_lines(run, ROOT / "results"))
    assert re.findall(r"(\d+) of \1 are the same", same) and "other" not in same and "Verdicts: none of" in same

    for number in ("4.02", "4.03"):
        (run / "schedules" / f"{number}.csv").write_text("another schedule")
    table = committed("chapter4_scenarios")
    table.loc[table["scenario"] == 3, ["objective", "bound"]] *= 1.01
    table.to_csv(run / "chapter4_scenarios.csv")
    committed("findings").replace({"verdict": {"holds": "undecided"}}).to_csv(run / "findings.csv")
    changed = "\n".join(comparison.as_lines(run, ROOT / "results"))
    assert "Of the other 2, 1 agree" in changed and "ARM 40: THE PROVEN RANGES DO NOT OVERLAP" in changed
    assert "was “holds”, is “undecided”" in changed


def test_only_an_unfinished_run_of_the_same_code_resumes(tmp_path):
    work = tmp_path / "full"
    assert not reproduce.prepare(work, "code")
    (work / "plan").touch()
    assert reproduce.prepare(work, "code") and (work / "plan").exists()
    assert not reproduce.prepare(work, "other code") and not (work / "plan").exists()


def test_every_public_name_has_a_reference_page_whose_example_runs():
    pages = reference.pages()
    assert pages.keys() == {"index", *map(reference.page_name, reference.public_names())}
    for name in hl.__all__:
        if isinstance(kind := getattr(hl, name), type) and issubclass(kind, hl.Rule | hl.Objective):
            assert "$$" in pages[name] or name in ("Rule", "SpatialRule", "Objective")
