import csv
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from helpers import PLAN_RULES, opening
from hypothesis import HealthCheck, settings

import harvestlib as hl
from harvestbook import examples, treemun
from harvestlib.cli.commands import main
from harvestlib.errors import ON_COMMAND_LINE

pytest.register_assert_rewrite("running_notebooks")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def bituruna():
    return hl.datasets.bituruna()


@pytest.fixture(scope="session")
def six():
    return hl.datasets.six_stands()


@pytest.fixture(scope="session")
def treemun_archive(tmp_path_factory):
    try:
        return treemun.fetch(treemun.folder_for(tmp_path_factory.getbasetemp()))
    except treemun.Unavailable as error:
        pytest.skip(f"needs the Chilean stands. {error}")


@pytest.fixture
def six_files(six, tmp_path):
    """The six stands as the command line's first arguments."""
    forest, yields = six
    tables = {
        "stands.csv": [("stand", "area_ha"), *forest.areas.items()],
        "adjacency.csv": [("stand_a", "stand_b"), *forest.pairs],
        "yields.csv": [("stand", "year", "volume_m3", "npv"), *(row[:4] for row in yields.rows())],
    }
    for name, rows in tables.items():
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return [f"{tmp_path}/stands.csv", f"--adjacency={tmp_path}/adjacency.csv", f"--yields={tmp_path}/yields.csv"]


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def heard():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda: " ".join(str(warning.message) for warning in caught)


@pytest.fixture
def command():
    def run(line, before=""):
        shell = ["bash", "-c", f'{before} "$@"', "bash"] if before else []
        words = [*shell, sys.executable, "-m", "harvestlib", *line.split()]
        return subprocess.run(words, capture_output=True, text=True)

    return run


@pytest.fixture
def tables():
    """Six stands of 10 ha, each worth 1,000 less its year. Gives the command's words for them."""
    rows = "".join(f"{stand},{year},100,{1000 - year}\n" for stand in range(1, 7) for year in (1, 2, 3))
    Path("stands.csv").write_text("stand,area_ha\n" + "".join(f"{stand},10\n" for stand in range(1, 7)))
    Path("yields.csv").write_text("stand,year,volume_m3,npv\n" + rows)
    return "stands.csv --yields yields.csv"


@pytest.fixture
def messages_with_flags():
    """As on the command line. In Python a message names the argument in place of each flag."""
    before = ON_COMMAND_LINE.set(True)
    yield
    ON_COMMAND_LINE.reset(before)


@pytest.fixture
def run_on_tables(tmp_path, capsys, monkeypatch):
    """Gives the exit code and all that is printed. Each table's rows are parted by a slash."""
    monkeypatch.chdir(tmp_path)

    def run(command, *more, **tables):
        for name, rows in tables.items():
            (tmp_path / f"{name}.csv").write_text(rows.replace("/", "\n") + "\n")
        first, *flags = command.split()
        flags += [f"--{name}={name}.csv" for name in tables if name != "stands"]
        flags += ["--gap=0", "--out=plan", "--quiet"] * (first == "solve") + ["--rotations=1"] * ("curves" in tables)
        try:
            code = main([first, "stands.csv", *flags, *more])
        except SystemExit as ended:
            code = ended.code
        return code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def own_files(tmp_path):
    """A layer whose stands have names that a browser would run, and its curves."""
    layer = examples.small_layer().assign(talhao=lambda stands: "<script>" + stands["talhao"])
    layer.to_file(tmp_path / "mine.gpkg")
    examples.small_curves().to_csv(tmp_path / "mine.csv", index=False)
    return {"layer": str(tmp_path / "mine.gpkg"), "curves": str(tmp_path / "mine.csv"), "horizon": 8}


@pytest.fixture(scope="module")
def plan(six):
    return hl.Problem(*six, PLAN_RULES).solve(gap=0, cores=1)


@pytest.fixture(scope="module")
def plans(six):
    return hl.sweep({"free": hl.Problem(*six, [hl.CutAll()])} | {n: opening(six, n) for n in (40, 30, 15)}, gap=0)
