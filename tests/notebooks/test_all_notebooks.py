import ast
import re
import symtable
import warnings

import nbformat
import pandas as pd
import pytest
from helpers import ROOT
from running_notebooks import CHAPTERS, SOLUTIONS, run, without_overruns

import harvestlib as hl
from harvestbook.publishing import running
from harvestlib.solving.processes.supervisor import HUNG

HELPERS = sorted((ROOT / "notebooks" / "harvestbook").rglob("*.py"))
NOT_OURS = ("self", "super()", "os")  # owners of private names that are not the library's


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 7, 8, 10])
def test_a_chapter_gives_the_committed_results_from_the_committed_plans(number, tmp_path):
    prose = run(CHAPTERS[number], tmp_path)
    assert not (tmp_path / "results" / "plans").exists(), "a scenario was solved afresh: make reproduce"
    for written in (tmp_path / "results").rglob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(written), pd.read_csv(ROOT / written.relative_to(tmp_path)))
    committed = (ROOT / "chapters" / f"{CHAPTERS[number].stem}.md").read_text(encoding="utf-8")
    headings = re.findall(r"^##+ .*", prose, re.MULTILINE)
    assert headings == re.findall(r"^##+ .*", committed, re.MULTILINE)


@pytest.mark.parametrize(
    "path", [*running.NOTEBOOKS, running.REPORT, *SOLUTIONS], ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_committed_notebooks_are_bare(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            assert not cell.outputs and cell.execution_count is None
            assert not re.search(r"^[!%]", cell.source, re.MULTILINE)


@pytest.mark.parametrize("number", [2, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14])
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
            elif re.match("_[^_]", node.attr) and owner not in NOT_OURS and node.attr not in ("_replace", "_fields"):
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


def test_only_an_overrun_time_limit_is_excused():
    def printed(message):
        return warnings.formatwarning(message, hl.HarvestWarning, "cell.py", 1, line="hl.sweep(problems)")

    others = printed("The plan cuts nothing.") + "a message that is no warning\n"
    assert without_overruns(printed(HUNG) + others + printed(f"ARM 40: {HUNG}")) == others
