"""What the tests of several modules share."""

import json
import os
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from exhaustive import always_generated

import harvestlib as hl
from harvestlib.loop.task import Settings, Task

ROOT = Path(__file__).parents[1]

posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows lacks these signals and limits")
with_flags = pytest.mark.usefixtures("messages_with_flags")
ignoring_warnings = pytest.mark.filterwarnings("ignore::harvestlib.HarvestWarning")
without_warnings = pytest.mark.filterwarnings("error::harvestlib.HarvestWarning")

LINEAR_CURVE = pd.DataFrame({"age": [5, 30], "volume_m3_ha": [100, 400]})
AGED_CURVE = pd.DataFrame({"age": [1, 30], "volume_m3_ha": [10, 300]})
AGED_MONEY = {"price": 3, "discount_rate": 0.1}
QUIET = {"cores": 1, "progress": False}
each_kind = pytest.mark.parametrize("kinds", [["blocks"], ["items"], ["blocks", "items"]], ids="+".join)
PUBLIC = ROOT.parent / "shared" / "forests"
public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public stand layers are not beside this checkout")
LAYOUT_CURVE = "age,volume_m3_ha/20,100/60,500"
CURVE_CSV = "age,volume_m3_ha\n5,100\n30,400\n"
FOUR_STANDS = "stand,area_ha/11,1/12,2/13,4/14,8"
PLAN_RULES = [hl.CutAll(), hl.MaxOpening(30, years=range(1, 4))]
both_solvers = pytest.mark.parametrize("solver", ["highs", "cbc"])
ONE_CURVE = "age,volume_m3_ha/10,100/20,300"
EUCALYPTUS_CURVE = pd.DataFrame({"age": [5, 7, 10, 60], "volume_m3_ha": [205, 290, 352, 400]})
EUCALYPTUS_MONEY = {"price": 40, "cost_per_ha": 1500, "min_age": 5}
LATE_YIELDS = hl.Yields.from_rows([("A", 2, 10, 10), ("B", 2, 10, 10)])
EXAMPLE = {"stands": ROOT / "data/example/stands.geojson", "yields": ROOT / "data/example/yields.csv"}


def even_aged_plantation(horizon=20, stands=3):
    forest = hl.Forest({str(n): 10 for n in range(stands)}, attributes={"age": {str(n): 5 + n for n in range(stands)}})
    with always_generated():
        return forest, hl.yields_from_curves(forest, LINEAR_CURVE, horizon=horizon, rotations=3, price=1)


def saved_npv(folder):
    return json.loads((folder / "summary.json").read_text())["npv"]


def aged_forest(**ages):
    return hl.Forest(dict.fromkeys(ages, 40), zip(ages, list(ages)[1:], strict=False), attributes={"age": ages})


def printed_figure(said, name):
    return float(re.search(rf"^{name}: +(?:\S+ = )?([\d,.]*\d)", said, re.MULTILINE)[1].replace(",", ""))


def three_stands():
    shapes = [shapely.box(500_000 + 300 * i, 7e6, 500_300 + 300 * i, 7e6 + 300) for i in range(3)]
    return gpd.GeoDataFrame({"stand": list("ABC"), "age": 20}, geometry=shapes, crs=31982)


def two_plans():
    forest = hl.read_forest(three_stands())
    yields = hl.Yields.from_rows([(s, t, 100, 100 - t) for s in "ABC" for t in (1, 2)])
    return [hl.Problem(forest, yields, [hl.Lock(s, year) for s in "ABC"]).solve(**QUIET) for year in (1, 2)]


def three_squares(**columns):
    shapes = [shapely.box(500_000 + 100 * k, 0, 500_100 + 100 * k, 100) for k in range(3)]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=32631)


def task_of(problem, solver="highs"):
    return Task(problem.forest, problem.yields, problem.rules, problem.objective, Settings(gap=0, solver=solver))


def csv(name, text, encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:
        file.write(text.replace("/", "\n").replace("÷", "/"))
    return name


def volumes(stands, curves, **options):
    """By stand, in year 1."""
    forest = hl.read_forest(csv("s.csv", stands)) if isinstance(stands, str) else stands
    yields = hl.yields_from_curves(forest, csv("c.csv", curves), horizon=1, price=1, **options)
    return [round(row[2]) for row in yields.rows()]


def layer(**columns):
    shapes = [shapely.box(500_000 + 100 * k, 0, 500_100 + 100 * k, 100) for k in range(3)]
    return gpd.GeoDataFrame({"age": 20} | columns, geometry=shapes, crs=32631, index=range(3))


def stands(*ages, **columns):
    ids = [f"s{number}" for number in range(len(ages))]
    attributes = {name: dict(zip(ids, cells, strict=True)) for name, cells in {"age": ages, **columns}.items()}
    return hl.Forest(dict.fromkeys(ids, 10), list(zip(ids, ids[1:], strict=False)), attributes=attributes)


def eucalyptus(forest, **changes):
    return hl.yields_from_curves(forest, EUCALYPTUS_CURVE, **EUCALYPTUS_MONEY | changes)


def committed(name):
    return pd.read_csv(ROOT / "results" / f"{name}.csv")


def opening(six, limit):
    return hl.Problem(*six, [hl.CutAll(), hl.MaxOpening(limit)])
