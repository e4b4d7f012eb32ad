import csv
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import harvestlib as hl

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def bituruna():
    return hl.datasets.bituruna()


@pytest.fixture(scope="session")
def six():
    return hl.datasets.six_stands()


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
