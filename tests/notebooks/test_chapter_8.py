import shutil

import pytest
from helpers import ROOT, committed

import harvestlib as hl
from harvestbook import results
from harvestbook.chapter import Chapter


def test_chapter_8_tells_a_readers_findings_from_the_committed_ones(tmp_path):
    (tmp_path / "results").mkdir()
    shutil.copy(ROOT / "results" / "chapter4_claims.csv", tmp_path / "results")
    committed("chapter4").head(3).to_csv(tmp_path / "results" / "chapter4.csv")
    _, verdicts = results.read(Chapter(8, output=tmp_path), [4, 5])
    assert verdicts.groupby("source")["claim"].max().to_dict() == {"yours": 5, "committed": 8}


def test_chapter_8_passes_over_verdicts_of_an_earlier_version(tmp_path):
    (tmp_path / "results").mkdir()
    committed("chapter4_claims").drop(columns="size").to_csv(tmp_path / "results" / "chapter4_claims.csv")
    committed("chapter4").head(3).to_csv(tmp_path / "results" / "chapter4.csv")
    assert len(results.read(Chapter(8, output=tmp_path), [4])[0][4]) == 12


def test_chapter_8_passes_over_results_on_other_data(tmp_path):
    elsewhere = Chapter(4, output=tmp_path, discount_rate=0.06)
    elsewhere.write(committed("chapter4").head(1), "chapter4")
    elsewhere.test_claims({}, [1])
    assert len(results.read(Chapter(8, output=tmp_path), [4])[0][4]) == 12
    with pytest.raises(hl.InputError, match="run that chapter first"):
        results.read(Chapter(8, output=tmp_path, yields="smooth"), [4])
