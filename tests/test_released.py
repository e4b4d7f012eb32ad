import ast
import json
import pkgutil
import subprocess
import sys

import nbformat
import pytest
import released
from helpers import ignoring_warnings, without_warnings

import harvestlib as hl
from harvestlib.study import catalogue, findings, results
from harvestlib.study.runner import Study, featured, pick


@pytest.fixture(params=released.RELEASES)
def release(request):
    try:
        released.notebooks(request.param)
    except (subprocess.CalledProcessError, FileNotFoundError):
        pytest.skip("this copy has no history")
    return request.param


def names_used(notebook):
    """As ``module:name``: what its code imports from our packages, and what it reads from the modules among that."""
    cells = nbformat.reads(notebook, 4).cells
    nodes = list(ast.walk(ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))))
    modules = {"hl": "harvestlib"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("harvestlib", "harvestbook")):
            for alias in node.names:
                if node.module in ("harvestbook", "harvestlib.study"):
                    modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                else:
                    yield f"{node.module}:{alias.name}"
    yield from (f"{module}:" for module in modules.values())
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in modules:
            yield f"{modules[ast.unparse(node.value)]}:{node.attr}"


def test_every_name_that_a_released_notebook_uses_is_there(release):
    notebooks = [released.git("show", f"{release}:{name}").decode() for name in released.notebooks(release)]
    used = {name for notebook in notebooks for name in names_used(notebook)}
    assert len(used) > 50
    for name in sorted(used):
        pkgutil.resolve_name(name)  # raises if it is gone


def test_a_released_chapter_runs(release, tmp_path):
    name = "notebooks/04_maximum_area.ipynb"
    released.run(release, name, tmp_path, scenarios=[1, 3], profile="quick", output=str(tmp_path))
    assert (tmp_path / "results" / "chapter4.csv").read_text().splitlines()[2].startswith("3,ARM 40,optimal")


def test_runs_are_found_by_number_or_label(tmp_path):
    runs = Study(tmp_path, yields="assortments").solve(pick(catalogue.chapter4(), [1, 2, 3, 6]))
    assert featured(runs, "ARM 40") == featured(runs, "4.3") == ("Scenario 4.3: ARM 40", runs["4.3"].plan)
    assert findings.verdicts(runs, [3])["verdict"].item() == "holds"
    assert findings.losses(runs)["role"].tolist() == ["fitted", "prediction", "prediction", "prediction"]
    overall = findings.agreement(findings.losses(runs)).iloc[0]
    assert overall.scenarios == 3 and overall.rank_correlation == 1 and overall.median_absolute_difference > 0


def test_relaxation_bounds(tmp_path):
    forms = [hl.NoAdjacent(formulation=name) for name in ("degree", "cliques")]
    weak, strong = results.relaxation_bounds(Study(tmp_path), forms, hl.CutAll())["bound"]
    assert weak > strong


OLD_STORE = """
import harvestlib as hl, pandas as pd
forest, yields = hl.datasets.six_stands()
roads = pd.DataFrame({"item": "road", "cost": [1e13], "stand": "A"})
closed = hl.with_fixed_costs(forest, yields, block_cost=10, shared_costs=roads, discount_rate=0)
problems = {
    "flow": hl.Problem(forest, yields, [hl.EvenFlow(0.4), hl.AccountBounds("area_ha", most=30)]),
    "none": hl.Problem(forest, yields, [hl.CutAll(), hl.MaxOpening(15)]),
    "closed": hl.Problem(forest, closed),
}
"""


@pytest.fixture
def stored_by(tmp_path, monkeypatch):
    """Lets a release solve ``OLD_STORE`` into ``store``, and save a plan in ``saved``.

    Gives today's problems, and a list that collects those that are solved from then on.
    """

    def store(release):
        try:
            archive = released.git("archive", release, "harvestlib")
        except (subprocess.CalledProcessError, FileNotFoundError):
            pytest.skip("this copy has no history")
        subprocess.run(["tar", "-x"], input=archive, cwd=tmp_path, check=True)
        script = f"{OLD_STORE}assert {str(tmp_path)!r} in hl.__file__\n"
        script += "hl.sweep(problems, store='store', search=False)['flow'].save('saved')"
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
        made = {}
        exec(OLD_STORE, made)
        solved, solve = [], hl.Problem.solve
        monkeypatch.setattr(hl.Problem, "solve", lambda own, **how: solved.append(own) or solve(own, **how))
        return made["problems"], solved

    return store


@ignoring_warnings
def test_a_store_of_the_third_release_loads(stored_by, tmp_path):
    problems, solved = stored_by("eff541c")
    with pytest.warns(hl.HarvestWarning, match="bound is dropped.*fixed costs of very different sizes"):
        plans = hl.sweep(problems, store=tmp_path / "store", search=False)
    assert [plan.status for plan in plans.values()] == ["optimal", "infeasible", "optimal"]
    assert solved == [problems["closed"]]


@without_warnings
def test_a_store_and_a_plan_of_the_fourth_release_load(stored_by, tmp_path):
    problems, solved = stored_by("8492fd7")
    plans = hl.sweep(problems, store=tmp_path / "store", search=False)
    assert [plan.status for plan in plans.values()] == ["optimal", "infeasible", "optimal"]
    assert solved == []

    plan = problems["flow"].load(tmp_path / "saved")
    saved = json.loads((tmp_path / "saved" / "summary.json").read_text())
    assert (plan.status, plan.npv, plan.bound) == ("optimal", saved["npv"], saved["bound"])
    assert plan.schedule.equals(plans["flow"].schedule)
