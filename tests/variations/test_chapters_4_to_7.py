import re
import warnings

import pandas as pd
import pytest
from helpers import EXAMPLE, PUBLIC, ROOT, public
from variations import auditing

import harvestlib as hl
from harvestbook import examples

STEMS = {4: "04_maximum_area", 5: "05_minimum_area", 6: "06_clustering", 7: "07_connectivity"}
LOOSELY = {"gap": 0.1}
each_chapter = pytest.mark.parametrize("number", STEMS)


def run(number, label, parameters, twice=False):
    """Gives the prose, the comparisons, and the chapter's table."""
    prose, rows = auditing.run(STEMS[number], label, parameters, "clustering_oracles", twice)
    results = ROOT / "build" / "variations" / f"{STEMS[number]}-{label}" / "results"
    return prose, rows, pd.read_csv(results / f"chapter{number}.csv", index_col="description")


def with_yields(layer, curves, folder, within=None, **options):
    with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning):
        yields = hl.yields_from_curves(hl.read_forest(layer, within=within), curves, **options)
    yields.table().to_csv(folder / "yields.csv", index=False)
    return {"stands": str(layer), "yields": str(folder / "yields.csv"), "within": within}


MILD = {
    4: {"scenarios": [2, 3, 7, 9], "limits": [40]},
    5: {"scenarios": [2, 3, 7], "limits": [30], "window_tops": [40]},
    6: {"scenarios": ["floor 0.995", 3], "floors": [0.995]},
    7: {"scenarios": [2], "reserves": [100]},
}


@each_chapter
def test_fewer_scenarios_with_every_cell_run_twice(number):
    _, rows, table = run(number, "mild", MILD[number], twice=True)
    assert table["npv"].notna().all() and "worse" in set(rows["verdict"])
    assert number != 6 or "floor 0.995" in table.index


EXTREME = {
    4: {"limits": [1]},
    5: {"limits": [5000], "window_least": 5000, "window_tops": [80], "scenarios": [2, 3]},
    6: {"floor": 1, "floors": [0], "scenarios": [3, 9]},
    7: {"reserves": [5000], "scenarios": []},
}


@each_chapter
def test_rules_that_leave_no_plan(number, tmp_path):
    layer = EXAMPLE["stands"]
    forest = with_yields(layer, examples.small_curves(), tmp_path, horizon=4, price=60, cost=20)
    prose, rows, table = run(number, "extreme", forest | LOOSELY | EXTREME[number] | {"rule_years": 4, "flow": 0.3})
    assert "Time ran out" not in prose
    if number != 6:
        assert {"no plan", "cuts nothing"} & set(rows["verdict"]) and re.search(r"\| (no plan|cuts nothing) \|", prose)


FEW = {
    4: {"limits": [40, 500], "scenarios": ["ARM 500", "flow 22.5%", "flow 22.5% + ARM 40"]},
    5: {"scenarios": [2, 3, 7], "window_tops": [80]},
    6: {"scenarios": [3, 9], "floors": [0.99], "gap": 0.5},
    7: {"scenarios": ["own roots, largest stand"], "reserves": [30]},
}


@each_chapter
def test_another_forest_and_horizon(number, tmp_path):
    forest = with_yields(EXAMPLE["stands"], examples.small_curves(), tmp_path, horizon=8, price=60, cost=20)
    prose, _, table = run(number, "example", forest | LOOSELY | FEW[number] | {"flow": 0.225})
    assert f"The early years are years 1-{5 if number == 4 else 3} of 8" in prose
    assert "flow 22.5%" in table.index and table["npv"].notna().mean() > 0.5
    assert number != 4 or "does not show that such limits are cheap" in prose


def chile(folder):
    source = PUBLIC / "treemun-chile"
    species = pd.read_csv(source / "lookup_table.csv").groupby("Especie")[["α", "β", "γ"]].first()
    ages = pd.Series(range(8, 41))
    curves = pd.DataFrame({"age": ages} | {name: a * ages**b + c for name, (a, b, c) in species.iterrows()})
    options = {"horizon": 10, "price": 40, "cost": 15, "age": "edad_ini", "curve": "especie"}
    return with_yields(source / "treemun_landscape.shp", curves, folder, **options)


def ferradura(folder):
    source = PUBLIC / "ferradura-brazil"
    curves = pd.read_csv(source / "yield_table1.csv").set_axis(["age", "1", "2", "3"], axis="columns")
    options = {"horizon": 8, "price": 60, "cost": 20, "age": "idade", "curve": "Sitio"}
    return with_yields(source / "Projeto.ferradura.shp", curves, folder, within=20, **options)


@public
@each_chapter
@pytest.mark.parametrize("forest", [chile, ferradura])
def test_most_scenarios_have_a_plan_on_a_public_layer(number, forest, tmp_path):
    few = {
        4: {"scenarios": [3, 7, 9]},
        5: {"scenarios": [2, 3], "window_tops": [250]},
        6: {"scenarios": [3], "floors": [0.99], "gap": 0.5},
        7: {"scenarios": [], "gap": 0.3},
    }
    prose, _, table = run(number, forest.__name__, forest(tmp_path) | LOOSELY | few[number])
    assert table["npv"].notna().mean() > 0.5
    assert "The early years are years 1-10" not in prose


@public
def test_stands_that_are_cut_several_times_in_thirty_years():
    source = PUBLIC / "treemun-chile"
    forest = {"stands": str(source / "treemun_landscape.shp"), "yields": str(source / "regimes.csv")}
    prose, _, table = run(4, "regimes", forest | LOOSELY | {"flow": 1, "scenarios": [2, 3]})
    assert "years 1-19 of 30" in prose and table["lack"].dropna().to_dict() == {"URM": "no plan"}
