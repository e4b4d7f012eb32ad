"""What released notebooks call. ``make released`` runs them all, which takes too long for this suite."""

import importlib
import re
import subprocess

import pytest
import released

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
