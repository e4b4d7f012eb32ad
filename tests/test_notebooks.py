import ast
import re
import symtable
from numbers import Real

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from conftest import ROOT

import harvestlib as hl
from harvestbook import examples, exercises, own_forest
from harvestbook.publishing import markdown, reference, running

CHAPTERS = {int(path.stem[:2]): path for path in running.NOTEBOOKS}
SOLUTIONS = running.SOLUTIONS
HELPERS = sorted((ROOT / "notebooks" / "harvestbook").rglob("*.py"))
# These tests read the page. A narrow flow band on 40 stands is slow to solve, and has tests of its own.
LOOSELY = {"gap": 0.2, "flow": 0.3}
FEW_SCENARIOS = {
    4: {"scenarios": [3, 7, "mine"], "limits": [45]},
    5: {"scenarios": [2, 3, "mine"], "limits": [20], "window_least": 10, "window_tops": [80]},
    6: {"scenarios": [10, "mine"], "floors": [0.99]},
    7: {"scenarios": [8, "mine"], "reserves": [20]},
    10: {"costs": [500], "featured_cost": 2000},
}


def run(path, folder, **parameters):
    """Gives the chapter's page without its code."""
    executed = running.execute(path, folder / "executed", output=str(folder), **parameters)
    outputs = [output for cell in nbformat.read(executed, 4).cells for output in cell.get("outputs", ())]
    warned = [output.text for output in outputs if output.get("name") == "stderr"]
    if "time_limit" in parameters:  # on a busy machine a solver may overrun it, and is rightly reported
        warned = [text for text in warned if text.count("Warning") != text.count("The solver did not answer")]
    assert [text for text in warned if text.strip()] == []

    markdown.write_chapters([executed], folder)
    text = (folder / "chapters" / f"{path.stem}.md").read_text(encoding="utf-8")
    pictures = re.findall(r"!\[(.*?)\]\((.*?)\)", text)
    assert 0 < len(pictures) == sum("image/png" in output.get("data", ()) for output in outputs)
    assert all(len(alt.split()) > 8 and (folder / "chapters" / picture).exists() for alt, picture in pictures)
    prose = re.sub(r"```python.*?```", "", text, flags=re.DOTALL)
    assert not re.search(r"<\w*Figure|Styler|IPython|\bnan\b", prose)
    return prose


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 7, 8, 10])
def test_a_chapter_gives_the_committed_results_from_the_committed_plans(number, tmp_path):
    prose = run(CHAPTERS[number], tmp_path)
    assert not (tmp_path / "results" / "plans").exists(), "a scenario was solved afresh: make reproduce"
    for written in (tmp_path / "results").rglob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(written), pd.read_csv(ROOT / written.relative_to(tmp_path)))
    committed = (ROOT / "chapters" / f"{CHAPTERS[number].stem}.md").read_text(encoding="utf-8")
    headings = re.findall(r"^##+ .*", prose, re.MULTILINE)
    assert headings == re.findall(r"^##+ .*", committed, re.MULTILINE)


@pytest.mark.parametrize("number", [4, 5, 6, 7])
def test_a_reader_adds_a_scenario_on_another_forest(number, tmp_path):
    copy = tmp_path / CHAPTERS[number].name
    copy.write_text(CHAPTERS[number].read_text(encoding="utf-8").replace('"# problems[', '"problems['), "utf-8")
    example = {"stands": str(ROOT / "data/example/stands.geojson"), "yields": str(ROOT / "data/example/yields.csv")}
    prose = run(copy, tmp_path, **example, **FEW_SCENARIOS[number], **LOOSELY, time_limit=5)
    table = pd.read_csv(tmp_path / "results" / f"chapter{number}.csv", index_col="description")
    assert pd.isna(table.loc["mine", "scenario"]) and "| mine |" in prose
    assert table["published_npv"].isna().all()
    assert not re.search(r"Published NPV|Claim \d+, |Stand-in yields|[Oo]ur yields were", prose)


@pytest.mark.parametrize("number", [4, 6, 7])
def test_a_chapter_runs_without_polygons(number, six_files, tmp_path):
    stands, adjacency, yields = (argument.rpartition("=")[2] for argument in six_files)
    prose = run(CHAPTERS[number], tmp_path, stands=stands, adjacency=adjacency, yields=yields, flow=0.4)
    assert "This map is skipped, since the forest has no polygons" in prose


def test_chapter_9_runs_on_files_and_writes_yields_for_the_other_chapters(tmp_path):
    layer, curves = tmp_path / "mine.gpkg", tmp_path / "mine.xlsx"
    examples.small_layer().to_file(layer)
    examples.small_curves().to_excel(curves, index=False)
    assert "reais" not in run(CHAPTERS[9], tmp_path, layer=str(layer), curves=str(curves), horizon=8, **LOOSELY)
    assert hl.read_yields(tmp_path / "results" / "your_yields.csv", hl.read_forest(layer)).horizon == 8


def test_chapter_10_runs_on_another_forest_with_its_own_roads(tmp_path):
    stands, yields = ROOT / "data/example/stands.geojson", ROOT / "data/example/yields.csv"
    roads = examples.roads(examples.small_layer().geometry).to_crs(4326)
    roads.to_file(tmp_path / "roads.gpkg")
    own = {"stands": str(stands), "yields": str(yields), "discount_rate": 0.08, "roads": str(tmp_path / "roads.gpkg")}
    prose = run(CHAPTERS[10], tmp_path, **own, **FEW_SCENARIOS[10], mill=list(roads[0].coords[0]), **LOOSELY)
    assert "| 2,000 a block |" in prose and "| roads |" in prose
    assert "Made-up roads" not in prose and "pricing the moves gains" in prose


def test_chapter_11_reports_on_a_readers_files(tmp_path):
    layer, curves = tmp_path / "mine.gpkg", tmp_path / "mine.csv"
    examples.small_layer().to_file(layer)
    examples.small_curves().to_csv(curves, index=False)
    own = {"layer": str(layer), "curves": str(curves), "horizon": 8, "mill_asks": 90_000, "changes": [8]}
    prose = run(CHAPTERS[11], tmp_path, **own, **LOOSELY)
    assert "No plan gives 90,000 m3" in prose and "Made-up example" not in prose
    costs = pd.read_csv(tmp_path / "results" / "chapter11_rule_costs.csv")
    assert (costs["least_loss_pct"] >= 0).all() and (costs["least_loss_pct"] <= costs["most_loss_pct"]).all()


@pytest.fixture
def own_files(tmp_path):
    """A layer whose stands have names that a browser would run, and its curves."""
    layer = examples.small_layer().assign(talhao=lambda stands: "<script>" + stands["talhao"])
    layer.to_file(tmp_path / "mine.gpkg")
    examples.small_curves().to_csv(tmp_path / "mine.csv", index=False)
    return {"layer": str(tmp_path / "mine.gpkg"), "curves": str(tmp_path / "mine.csv"), "horizon": 8}


@pytest.mark.parametrize(
    ("number", "smaller"), [(12, {"sample_size": 10, "judging_futures": 50, "gap": 0.5}), (13, LOOSELY)]
)
def test_the_last_chapters_run_on_a_readers_files(number, smaller, own_files, tmp_path):
    prose = run(CHAPTERS[number], tmp_path, **own_files, **smaller)
    assert "and trying all" in prose and "Made-up example" not in prose


def test_the_report_stands_alone_and_keeps_names_as_text(own_files, tmp_path):
    running.execute(running.REPORT, tmp_path, output=str(tmp_path), **own_files, **LOOSELY, title="A & B")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("<script>") == 1 and report.count("<title>&lt;script&gt;") == 40 and "A &amp; B" in report
    assert not re.search(r'(src|href)="(?!data:)', report)


def test_a_plan_that_cuts_nothing_counts_as_no_plan(six):
    with pytest.warns(hl.HarvestWarning):
        empty = hl.Problem(*six, [hl.MaxOpening(1)]).solve()
    with pytest.raises(hl.InputError, match="cuts nothing.*max_opening"):
        own_forest.require_plan(empty, "max_opening")


def test_chapter_9_keeps_the_last_plan_when_the_rules_leave_none(own_files, tmp_path):
    last = tmp_path / "your_forest" / "schedule.csv"
    last.parent.mkdir()
    last.write_text("the last good plan")
    with pytest.raises(papermill.PapermillExecutionError, match="no plan, so nothing was written.*ending_stock"):
        running.execute(CHAPTERS[9], tmp_path, output=str(tmp_path), **own_files, ending_stock=19, **LOOSELY)
    assert list(last.parent.iterdir()) == [last] and last.read_text() == "the last good plan"


def test_every_public_name_has_a_reference_page_whose_example_runs():
    pages = reference.pages()
    assert pages.keys() == {"index", *reference.public_names()}
    for name in hl.__all__:
        if isinstance(kind := getattr(hl, name), type) and issubclass(kind, hl.Rule | hl.Objective):
            assert "$$" in pages[name] or name in ("Rule", "SpatialRule", "Objective")


def test_an_unknown_parameter_is_an_error(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="no parameter limit; it has scenarios, limits"):
        running.execute(CHAPTERS[4], tmp_path, output=str(tmp_path), limit=45)


@pytest.mark.parametrize("path", SOLUTIONS, ids=lambda path: path.stem)
def test_the_solutions_hold(path, tmp_path):
    cells = nbformat.read(running.execute(path, tmp_path, output=str(tmp_path)), 4).cells
    assert sum("assert" in cell.source and cell.execution_count > 0 for cell in cells if cell.cell_type == "code") >= 3


def test_each_check_has_a_starter_and_a_solution():
    def found(pattern, paths):
        return sorted(key for path in paths for key in re.findall(pattern, path.read_text(encoding="utf-8")))

    assert found(r'check\(\\"([\d.]+)\\", None', running.NOTEBOOKS) == sorted(exercises.KEYS)
    assert found(r'assert is_right\(\\"([\d.]+)', SOLUTIONS) == sorted(exercises.KEYS)


def test_a_check_tells_right_from_wrong(capsys):
    for answer in (None, 21, 19.9999999, "20"):
        exercises.check("3.1", answer)
    assert re.fullmatch(r".*in place of None.\n.*not yet.*\n.*right.\n.*right.\n", capsys.readouterr().out)
    assert not any(exercises.is_right(key, wrong) for key in exercises.KEYS for wrong in (0, -1, "", [], (1, 2)))


def solved_exercises():
    """Each exercise with its answer, as the committed solutions print it."""
    for page in sorted(ROOT.glob("chapters/solutions_*.md")):
        found = re.findall(r'is_right\("([\d.]+)".*?^The answer: (.*?)$', page.read_text("utf-8"), re.DOTALL | re.M)
        yield from ((key, eval(text, {"np": np}) if re.match(r"[-\d({[]", text) else text) for key, text in found)


def test_a_check_takes_a_right_answer_however_it_is_typed_and_no_likely_mistake():
    answers = dict(solved_exercises())
    assert answers.keys() == exercises.KEYS.keys()
    for key, answer in answers.items():
        right, wrong = ways_to_type(answer)
        assert [typed for typed in right if not exercises.is_right(key, typed)] == [], key
        assert [typed for typed in wrong if exercises.is_right(key, typed)] == [], key


def ways_to_type(answer):
    if isinstance(answer, str):
        others = {"yes", "no", "undecided", "first", "second"} - {answer}
        return [answer.upper(), f" {answer}. ", [answer]], others
    if isinstance(answer, Real):
        right = [float(answer), np.float64(answer), str(answer), f"{answer:,}", f"about {answer}", [answer]]
        return right, [-answer - 1, 100 * answer + 1, 1.1 * answer + 1, (answer, answer)]
    parts = list(answer)
    right = [parts, tuple(parts), np.array(parts), ", ".join(map(str, parts)), " and ".join(map(str, parts))]
    if isinstance(parts[0], str):
        return [*right, parts[::-1], "".join(parts).lower()], [parts[1:], [*parts, "Z"]]
    return right, [parts[0], parts[1:], *[parts[::-1]] * (parts != parts[::-1])]


@pytest.mark.parametrize(
    "path", [*running.NOTEBOOKS, running.REPORT, *SOLUTIONS], ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_committed_notebooks_are_bare(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            assert not cell.outputs and cell.execution_count is None
            assert not re.search(r"^[!%]", cell.source, re.MULTILINE)


@pytest.mark.parametrize("number", [2, 4, 5, 6, 7, 10, 11, 12, 13])
def test_no_cell_overwrites_a_parameter(number):
    parameters, *others = (cell.source for cell in nbformat.read(CHAPTERS[number], 4).cells if cell.cell_type == "code")
    assert assigned_names(parameters) & assigned_names("\n".join(others)) == set()


def assigned_names(code):
    return {name.get_name() for name in symtable.symtable(code, "", "exec").get_symbols() if name.is_assigned()}


def private_names(code):
    public = {"harvestlib", "harvestlib.__all__", *(f"harvestlib.{name}" for name in hl.__all__)}
    for module in (hl.datasets, hl.generators):
        public |= {f"{module.__name__}.{name}" for name in module.__all__}
    used = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            used += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            used += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            if re.fullmatch(r"(hl|harvestlib)|(hl\.|harvestlib\.)?(datasets|generators)", owner):
                used.append(re.sub(r"^(hl\.|harvestlib\.)?", "harvestlib.", f"{owner}.{node.attr}"))
            elif re.match("_[^_]", node.attr) and owner not in ("self", "os") and node.attr != "_replace":
                used.append(f"harvestlib: {ast.unparse(node)}")
    return [name for name in used if name.startswith("harvestlib") and name not in public]


@pytest.mark.parametrize(
    "code",
    ["from harvestlib.study import results", "import harvestlib.plan", "hl.solving.task", "plan._harvest"],
)
def test_private_names_are_found(code):
    assert private_names(code)


def test_notebooks_and_their_helpers_use_the_public_interface_alone():
    code = {path: path.read_text(encoding="utf-8") for path in HELPERS}
    for path in [*running.NOTEBOOKS, running.REPORT, *SOLUTIONS]:
        code[path] = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    assert {path.name: found for path, text in code.items() if (found := private_names(text))} == {}
