import importlib
import re
import subprocess
import sys

import pytest
import released
from helpers import ignoring_warnings

import harvestlib as hl
from harvestlib.study import catalogue, findings, results
from harvestlib.study.runner import Study, featured, pick

MODULES = "|".join(path.stem for path in (released.ROOT / "harvestlib" / "study").glob("[a-z]*.py"))


@pytest.fixture(params=released.RELEASES)
def release(request):
    try:
        released.notebooks(request.param)
    except (subprocess.CalledProcessError, FileNotFoundError):
        pytest.skip("this copy has no history")
    return request.param


def test_every_name_that_a_released_notebook_uses_is_there(release):
    text = "".join(released.git("show", f"{release}:{name}").decode() for name in released.notebooks(release))
    used = set(re.findall(rf"(?<![\w./])({MODULES})\.([A-Za-z_]+)\b", text))
    package = "harvestbook" if "harvestbook" in text else "harvestlib.study"
    if package == "harvestbook":
        used = set(
            re.findall(r"(?<![\w./])(agreement|charts|claims|growth|maps|results|sensitivity)\.([A-Za-z_]+)\b", text)
        )
    modules = {module: importlib.import_module(f"{package}.{module}") for module, _ in used}
    assert len(used) > 20
    assert [(module, name) for module, name in used if not hasattr(modules[module], name)] == []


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


@ignoring_warnings
def test_a_store_of_the_third_release_loads(tmp_path, monkeypatch):
    try:
        archive = released.git("archive", "eff541c", "harvestlib")
    except (subprocess.CalledProcessError, FileNotFoundError):
        pytest.skip("this copy has no history")
    subprocess.run(["tar", "-x"], input=archive, cwd=tmp_path, check=True)
    script = f"{OLD_STORE}assert {str(tmp_path)!r} in hl.__file__; hl.sweep(problems, store='store', search=False)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    made = {}
    exec(OLD_STORE, made)
    solved, solve = [], hl.Problem.solve
    monkeypatch.setattr(hl.Problem, "solve", lambda problem, **how: solved.append(problem) or solve(problem, **how))
    with pytest.warns(hl.HarvestWarning, match="bound is dropped.*fixed costs of very different sizes"):
        plans = hl.sweep(made["problems"], store=tmp_path / "store", search=False)
    assert [plan.status for plan in plans.values()] == ["optimal", "infeasible", "optimal"]
    assert solved == [made["problems"]["closed"]]
