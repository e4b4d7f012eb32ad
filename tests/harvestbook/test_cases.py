import json
import shutil

import pytest
from helpers import ROOT

import harvestlib as hl
from harvestbook import case_file, cases, own_forest, parameters

CASE = """layer = "stands.geojson"
curves = "curves.csv"
horizon = 6
price = 60
flow = 0.3
"""
TABLES = 'stands = "stands.geojson"\nyields = "yields.csv"\n'
TAKERS = [4, 5, 6, 7, 9, 10, 11, 12, 13, "report"]


@pytest.fixture
def write(tmp_path):
    shutil.copytree(ROOT / "data" / "example", tmp_path, dirs_exist_ok=True)

    def write(text=CASE, encoding="utf-8"):
        (tmp_path / "forest.toml").write_text(text, encoding=encoding)
        return tmp_path / "forest.toml"

    return write


def variables_of(notebook, path, **changed):
    return parameters.committed()[str(notebook)] | {"case": str(path)} | changed


def load(path):
    case = cases.of_file(path)
    return case.yields(case.forest())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "max_openning = 40", r"line 6 \(max_openning = 40\): .* nearest is max_opening"),
        (CASE + "dissolve = true", r"line 6 .* under a line \[forest_options\]"),
        (CASE + "[curve_options]\nmax_ages = 9", r"line 7 .* nearest is max_age\b"),
        (CASE + "[curve_options]\ngreen_up = 2", r"line 7 .* above the first \[table\]"),
        (CASE + "curve_options = { max_ages = 9 }", r"line 6 .* nearest is max_age\b"),
        (CASE + "[chapter4]\nlimits = 40", r"line 7 .* must be a list"),
        (CASE + "[chapter8]\nflow = 0.1", r"line 6 \(\[chapter8\]\)"),
        (CASE.replace("stands.", "stand."), r"line 1 .* no 'stand.geojson' in the folder"),
        (CASE + "[forest_options]\njoin = ['ages.csv']", r"line 7 .* no 'ages.csv'"),
        (CASE.replace("stands.", "C:\\data\\stands."), r"line 1 .* write a path with /"),
        (CASE.replace("stands.", "data\\new."), r"line 1 .* write a path with /"),
        (CASE.replace("0.3", "30"), r"line 5 .* a share from 0 to 1"),
        (CASE.replace("0.3", "None"), r"line 5 .* flow = false"),
        (CASE.replace("60", '"60"'), r"line 4 .* must be a number or a table"),
        (CASE.replace("= 6\n", "= 0\n"), r"line 3 .* above zero"),
        (CASE.replace("horizon = 6\n", ""), r"line 2 .* horizon = 12"),
        (CASE + 'yields = "yields.csv"', r"line 2 .* or line 6 .* not both"),
        (TABLES + "split_over = 5", r"line 3 .* for yields from curves"),
        (CASE + 'age_column = "years"', r"line 6 \(age_column"),
        ("", "does not say where the stands are"),
    ],
)
def test_an_error_names_the_line_to_change(write, text, message):
    with pytest.raises(hl.InputError, match=f"forest.toml.*{message}"):
        load(write(text))


def test_a_missing_curve_names_the_line_of_the_curves(write, tmp_path):
    curves = tmp_path / "curves.csv"
    curves.write_text(curves.read_text().replace("pinus", "oak"))
    with pytest.raises(hl.InputError, match=r'toml, line 2 \(curves = "curves.csv"\): .*pinus'):
        load(write(CASE + "[curve_options]\nmax_age = 20"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_is_read(write, encoding):
    assert case_file.read(write('title = "São João"\n' + CASE, encoding)).values["title"] == "São João"


def test_every_notebook_gets_the_same_forest_from_a_case_though_their_defaults_differ(write):
    path = write(CASE + "within = 90\nperiod = 2\ncost_per_ha = 100\nsplit_over = 12\n[curve_options]\nmax_age = 20")
    described = [cases.describe(variables_of(notebook, path), notebook) for notebook in TAKERS]
    problems = [hl.Problem(forest := case.forest(), case.yields(forest)) for case in described]
    assert len({problem.fingerprint for problem in problems}) == 1
    assert max(forest.areas.values()) <= 12 and problems[0].yields.period == 2


def test_a_rule_holds_only_if_the_case_names_it_but_a_study_keeps_its_scenarios(write):
    path = write(CASE.replace("0.3", "false") + "max_opening = false\n[chapter5]\nlimits = [20]")
    seen = {notebook: variables_of(notebook, path) for notebook in TAKERS}
    for notebook, variables in seen.items():
        cases.describe(variables, notebook)
    assert {seen[notebook][rule] for notebook in (9, "report") for rule in case_file.RULES} == {None}
    assert (seen[4]["flow"], seen[10]["flow"], seen[10]["max_opening"]) == (0.1, 0.15, False)
    assert (seen[4]["limits"], seen[5]["limits"]) == (None, [20])


def test_the_readers_own_value_wins_and_a_second_run_reads_the_case_anew(write):
    variables = variables_of(9, write(), price=75)
    cases.describe(variables, 9)
    assert (variables["price"], variables["flow"], variables["horizon"]) == (75, 0.3, 6)
    write(CASE.replace("0.3", "0.4"))
    variables["horizon"] = 5
    cases.describe(variables, 9)
    assert (variables["price"], variables["flow"], variables["horizon"]) == (75, 0.4, 5)


def test_tables_serve_where_no_new_yields_are_needed(write):
    path = write(TABLES)
    assert cases.describe(variables_of(4, path), 4).data().yields.note == "Yields from yields.csv"
    with pytest.raises(hl.InputError, match="line 2 .* set discount_rate"):
        cases.describe(variables_of(10, path), 10).discount_rate()
    with pytest.raises(hl.InputError, match="needs curves"):
        cases.describe(variables_of(12, path), 12).require_curves()


def test_a_written_case_never_replaces_the_one_that_was_read(write, tmp_path):
    case = cases.describe(variables_of(9, write()), 9)
    case.write(tmp_path / "forest.toml", saved_plan=tmp_path)
    assert (tmp_path / "forest.toml").read_text() == CASE


def test_a_saved_plan_serves_only_the_problem_that_it_was_made_for(plan, tmp_path):
    plan.save(tmp_path)
    assert own_forest.saved(plan.problem, tmp_path).harvest.chosen == plan.harvest.chosen
    with pytest.warns(hl.HarvestWarning, match="other data or rules"):
        assert own_forest.saved(hl.Problem(plan.problem.forest, plan.problem.yields), tmp_path) is None
    (tmp_path / "summary.json").write_text(json.dumps([]))
    with pytest.raises(hl.InputError, match="the parameter saved_plan"):
        own_forest.saved(plan.problem, tmp_path)
