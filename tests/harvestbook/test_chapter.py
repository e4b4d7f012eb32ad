import warnings

import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT

import harvestlib as hl
from harvestbook import charts, examples, notebook, own_forest, results, sizes, tables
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


def chapter_on(rows, folder):
    """``rows`` are (stand, year, volume, npv), for stands of 10 ha in a line."""
    stands = list(dict.fromkeys(row[0] for row in rows))
    pd.DataFrame({"stand": stands, "area_ha": 10}).to_csv(folder / "stands.csv", index=False)
    pd.DataFrame({"stand_a": stands[:-1], "stand_b": stands[1:]}).to_csv(folder / "pairs.csv", index=False)
    pd.DataFrame(rows, columns=["stand", "year", "volume_m3", "npv"]).to_csv(folder / "yields.csv", index=False)
    return Chapter(4, folder / "stands.csv", folder / "pairs.csv", folder / "yields.csv", output=folder)


@pytest.mark.parametrize(
    ("rows", "must_cut", "even_flow", "words"),
    [
        ([("a", 1, 100, 9), ("b", 2, 100, 9)], True, hl.EvenFlow(0.1), ""),
        ([("a", 1, 100, 9), ("b", 2, 100, 9), ("c", 2, 90, 5)], False, hl.EvenFlow(0.1), "cuts 2 of the 3 stands"),
        ([("a", 1, 100, 9), ("b", 2, 125, 9)], False, hl.EvenFlow(0.3), "widened to 30%"),
        ([("a", 2, 100, 9), ("b", 3, 100, 9)], True, hl.EvenFlow(0.1, years=[2, 3]), "nothing to cut (1)"),
        ([("a", 1, 100, -9), ("b", 2, 125, -9)], False, hl.EvenFlow(0.1), "stands may stay uncut."),
    ],
)
def test_a_chapter_takes_the_nearest_rules_that_can_hold(rows, must_cut, even_flow, words, tmp_path):
    chapter, said = chapter_on(rows, tmp_path), []
    chapter.caution = said.append
    basis = chapter.what_can_hold(0.1, cut_all=True)
    assert (bool(basis.duty), basis.even_flow) == (must_cut, even_flow)
    assert words in "".join(said) and bool(said) == bool(words)


def test_a_time_out_loosens_no_rule_and_is_not_blamed_on_one(tmp_path):
    chapter, said = chapter_on([("a", 1, 100, 9), ("b", 2, 100, 9)], tmp_path), []
    chapter.caution = said.append
    chapter.solve = lambda problems, *_: {name: hl.Plan(problem, None, None) for name, problem in problems.items()}
    basis = chapter.what_can_hold(0.1, cut_all=True)
    assert (basis.duty, basis.even_flow) == ([hl.CutAll()], hl.EvenFlow(0.1)) and "time_limit" in said[0]
    with pytest.raises(hl.InputError, match="time_limit more seconds, such as 600.$"):
        chapter.npv_of(basis.plan, basis.name)


@pytest.mark.parametrize(("time_limit", "band"), [(None, 0.3), (5, 0.1)])
def test_a_search_that_finds_no_plan_widens_the_band_and_is_not_called_a_proof(time_limit, band, tmp_path):
    chapter = chapter_on([("a", 1, 50, 9), ("b", 2, 50, 9), ("c", 1, 5, 9)], tmp_path)
    said, solve = [], chapter.solve
    chapter.caution, chapter.effort = said.append, Effort(time_limit=time_limit)

    def only_in_wide_bands(problems, *effort):
        ((name, problem),) = problems.items()
        return solve(problems, *effort) if problem.rules[-1].share >= 0.3 else {name: hl.Plan(problem, None, None)}

    chapter.solve = only_in_wide_bands
    assert chapter.what_can_hold(0.1, cut_all=True).even_flow.share == band
    assert "proves nothing" in said[0] and "No plan cuts" not in said[0]


def test_areas_and_years_follow_the_forest_unless_they_are_given(tmp_path):
    bituruna = Chapter(4, output=tmp_path)
    assert bituruna.areas("maximum openings", [40, 50]) == [40, 50]
    assert bituruna.early_years(None, 10) == (range(1, 11), "years 1-10") and bituruna.has_published
    assert bituruna.early_years(4, 10)[0] == range(1, 5) and not bituruna.has_published
    small = chapter_on([("a", 1, 100, 9), ("b", 8, 100, 9)], tmp_path)
    assert small.early_years(None, 10)[1] == "years 1-5"
    assert small.areas("maximum openings", [40])[0] >= 10  # its largest stand
    assert small.areas("minimum blocks", [60])[0] <= 20 / 8  # its area per year
    assert small.areas("minimum blocks", [60], given=[7]) == [7]


def test_a_plan_that_is_lacking_has_words_in_place_of_numbers_and_bars(tmp_path):
    chapter, six = Chapter(4, output=tmp_path), hl.datasets.six_stands()
    rules = {"free": [], "tight": [hl.CutAll(), hl.MaxOpening(5)], "idle": [hl.MaxOpening(5)]}
    with warnings.catch_warnings(action="ignore"):
        plans = {name: hl.Problem(*six, own).solve() for name, own in rules.items()}
    plans["late"] = hl.Plan(plans["free"].problem, None, None)
    table = chapter.table(plans, against="free")
    assert table.loc["tight":, ["npv", "loss_pct", "bound"]].isna().all(axis=None)
    words = ["no plan", "cuts nothing", "out of time"]
    assert list(tables.shown(table.reset_index(), ["name", "npv"], "").data["Status"]) == ["optimal", *words]
    for figure in (charts.loss_bars(table, ""), charts.volumes(plans, ""), charts.block_sizes(plans, "")):
        assert [text.get_text().lower() for axes in figure.axes for text in axes.texts] == words
    assert chapter.table(plans, against="idle")["loss_pct"].isna().all()


def test_stands_may_stay_uncut_where_the_main_rule_has_no_plan_otherwise(tmp_path):
    chapter = chapter_on([("a", 1, 50, 9), ("b", 2, 100, 9), ("c", 1, 50, 9)], tmp_path)
    assert chapter.what_can_hold(0.1, True).duty and not chapter.what_can_hold(0.1, True, main_rule=hl.Connected()).duty


def test_blocks_are_listed_only_while_the_small_sets_are_few(tmp_path, monkeypatch):
    chapter = chapter_on([(stand, 1, 1, 1) for stand in "abcd"], tmp_path)
    monkeypatch.setattr(sizes, "MOST_SMALL_SETS", 7)  # four stands and three pairs
    assert chapter.listable([15, 30, 35]) == [15, 30]
