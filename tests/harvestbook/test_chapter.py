import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT

import harvestlib as hl
from harvestbook import examples, notebook, own_forest, results
from harvestbook.chapter import Chapter
from harvestbook.effort import Effort


def test_an_error_names_what_its_reader_can_change(tmp_path):
    def read():
        return hl.yields_from_curves(
            hl.Forest({"a": 1}), examples.small_curves().head(5).drop(columns="curve"), horizon=3
        )

    with pytest.raises(hl.InputError, match="Name the right one with age=, or"):
        read()
    with pytest.raises(hl.InputError, match="with the parameter age_column, or"), own_forest.messages():
        read()


@pytest.mark.parametrize(
    ("given", "note", "has_published"),
    [
        ({}, "Stand-in yields", True),
        ({"discount_rate": 0.1}, "Stand-in yields", True),
        ({"yields": "smooth"}, "Stand-in yields (smooth)", True),
        ({"printed_rules": False}, "Stand-in yields", False),
        ({"discount_rate": 0.06}, "Stand-in yields at 6%", False),
        ({"adjacency": ROOT / "data/bituruna/adjacency.csv"}, "Stand-in yields", False),
        ({"yields": ROOT / "data/bituruna/yields.csv"}, "Stand-in yields from yields.csv", False),
        (EXAMPLE, "Made-up example", False),
    ],
)
def test_published_figures_stand_only_beside_the_fitted_data(given, note, has_published, tmp_path):
    chapter = Chapter(4, output=tmp_path, **given)
    assert (chapter.note, chapter.published["published_npv"].notna().any()) == (note, has_published)
    assert chapter.published.loc["flow 10%", "scenario"] == 7


def test_a_scenario_keeps_its_number_when_another_is_added(tmp_path):
    pick = Chapter(4, output=tmp_path).pick
    problems = dict.fromkeys(["free", "URM", "ARM 45", "ARM 40", "flow 10%", "mine"])
    assert list(pick(problems, [7, 3, "mine"], always=["free"])) == ["free", "ARM 40", "flow 10%", "mine"]
    assert list(pick(dict.fromkeys(["free", "URM", "ARM 45"]), [3])) == ["ARM 45"]
    with pytest.raises(hl.InputError, match="no 'ARM 70' to choose; there are 'free'"):
        pick(problems, ["ARM 70"])


def test_a_table_never_overwrites_an_input(tmp_path):
    (tmp_path / "results").mkdir()
    mine = tmp_path / "results" / "chapter4.csv"
    mine.write_bytes(EXAMPLE["yields"].read_bytes())
    with pytest.raises(hl.InputError, match="is an input"):
        Chapter(4, EXAMPLE["stands"], yields=mine, output=tmp_path).write(pd.DataFrame(), "chapter4")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda out: Effort(profile="fast"), "full, quick"),
        (lambda out: Chapter(4, yields="real", output=out), "'smooth' or 'assortments', or a file"),
        (lambda out: Chapter(4, discount_rate=6, output=out), "such as 0.06"),
        (lambda out: Chapter(4, EXAMPLE["stands"], output=out), "are for Bituruna's stands"),
        (lambda out: Chapter(4, **EXAMPLE, discount_rate=0.06, output=out), "discounted already"),
        (lambda out: Chapter(4, output=ROOT), "only make reproduce"),
        (lambda out: Chapter(4, output=None), "must name a folder"),
        (lambda out: Chapter(4, output=out, stored="no"), "True or False"),
        (lambda out: Chapter(4, output=out).pick({}, 3), "with a list"),
        (lambda out: results.read(Chapter(8, output=out), [3]), "from 4, 5, 6 and 7"),
        (lambda out: notebook.check_parameters(["limits = [40]", "# Parameters\nlimits = 30"]), "must be a list"),
    ],
)
def test_notebook_parameters_are_validated(make, message, tmp_path):
    with pytest.raises(hl.InputError, match=message):
        make(tmp_path)
