import pandas as pd
from helpers import ROOT
from running_notebooks import CHAPTERS, run


def test_chapter_14_gives_the_committed_frontiers_from_the_committed_plans(treemun_archive, tmp_path):
    prose = run(CHAPTERS[14], tmp_path, draws=1)
    assert not (tmp_path / "results" / "plans").exists(), "a scenario was solved afresh: make reproduce"
    assert "Made-up roads" in prose and "left out" not in prose
    for name in ("chapter14_frontier.csv", "chapter14_distance.csv"):
        own, committed = (pd.read_csv(folder / "results" / name) for folder in (tmp_path, ROOT))
        wanted = committed[committed["forest"].str.match("Chile|Estate 1,")]
        pd.testing.assert_frame_equal(own, wanted.reset_index(drop=True))


def test_its_frontiers_have_the_columns_of_chapter_10s():
    own, other = (pd.read_csv(ROOT / "results" / name, nrows=0) for name in ("chapter14_frontier.csv", "frontier.csv"))
    assert list(own) == list(other)
