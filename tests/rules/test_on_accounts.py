"""Accounts, thinning, earlier cuts, old forest and the ending state: by hand, and against trying every schedule."""

import random
from dataclasses import replace

import mip
import pandas as pd
import pytest
from exhaustive import FORESTERS, WAYS, assert_agrees, best_by_enumeration, company, managed_forest, seeds
from helpers import ROOT, ignoring_warnings
from hypothesis import given, settings

import harvestlib as hl
from harvestlib.cli.commands import main

pytestmark = ignoring_warnings
CHILE = ROOT.parent / "shared" / "forests" / "treemun-chile"
THINNED = pd.DataFrame({"stand": ["a", "b", "b"], "year": [1, 1, 3], "regime": ["", "thinned", "thinned"]})
STANDS = {"stand": ["a", "b"], "area_ha": [10, 10], "age": [20, 5], "curve": "old", "next": "new", "net": [8, 10]}


def managed_problem(draw, name, alone):
    forest, yields = managed_forest(draw, with_curves=name == "EndingStock" or draw.random() < 0.3)
    names = [name] * (name != "target")
    if not alone:
        names += draw.sample(sorted(FORESTERS.keys() - {"EndingStock"}), draw.randint(0, 1))
    rules = [FORESTERS[each](draw) for each in names] + ([] if alone else company(draw, forest)[:2])
    objective = hl.TargetVolume(draw.choice((100, 260, 700))) if name == "target" else hl.MaxNPV()
    return hl.Problem(forest, yields, rules, objective)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("alone", [True, False], ids=["alone", "combined"])
@pytest.mark.parametrize("name", [*FORESTERS, "target"])
@settings(max_examples=12)
@given(draw=seeds)
def test_against_exhaustive_search(name, alone, solver, draw):
    assert_agrees(managed_problem(draw, name, alone), solver, draw.choice(WAYS))


def test_a_proof_goes_on_where_presolve_sees_no_point_but_the_start():
    assert_agrees(managed_problem(random.Random(999999), "MaxOpening", alone=False), "highs", "default")


@pytest.mark.parametrize("name", [*FORESTERS, "target"])
@settings(max_examples=5)
@given(draw=seeds)
def test_the_model_file_has_the_same_optimum(name, draw, tmp_path_factory):
    problem, path = managed_problem(draw, name, True), tmp_path_factory.mktemp("model") / draw.choice(("a.lp", "a.mps"))
    problem.write_model(path)
    model = mip.Model(solver_name=draw.choice(("HIGHS", "CBC")))
    model.verbose, model.max_mip_gap = 0, 0
    model.read(str(path))
    model.optimize()
    best = best_by_enumeration(problem)
    assert model.objective_value == (best and pytest.approx(best, rel=1e-4, abs=0.1))


LINE = hl.Forest(
    dict.fromkeys("abc", 10),
    ["ab", "bc"],
    {"farm": {"a": "A", "b": "A", "c": "B"}, "felled": {"a": 0, "b": None, "c": -5}},
)


ROWS = [
    *((stand, year, 100 * year, 10 * year) for stand in "abc" for year in (1, 2, 3)),
    ("b", 1, 30, 3, "thinned", "thin", {"saw": 5}),
    ("b", 3, 250, 25, "thinned", "clearcut", {"saw": 200}),
    ("c", 3, 0, 7, "alone", "grow", {"stock": 400}),
]


YIELDS = hl.Yields.from_rows(ROWS, ages={"a": 0, "b": 30, "c": 50}, period=10)


@pytest.mark.parametrize(
    ("rule", "schedule", "count"),
    [
        (hl.NoAdjacent(), THINNED, 0),
        (hl.VolumeBounds(most=129, years=[1]), THINNED, 1),
        (hl.AccountBounds("area_ha", most=10), THINNED, 0),
        (hl.AccountBounds("saw", least=5), THINNED, 1),
        (hl.AccountBounds("stock", least=400, years=[3]), {"a": 1}, 0),
        (hl.AccountBounds("stock", least=400, years=[3]), {"c": 1}, 1),
        (hl.AccountBounds("area_ha", most=10, zone="farm"), {"a": 1, "c": 1}, 0),
        (hl.AccountBounds("area_ha", most=10, zone=("farm", "A")), {"a": 1, "b": 1}, 1),
        (hl.Reserve(20), THINNED, 1),
        (hl.EvenFlow(0.5, against="previous"), {"a": 1, "b": 2, "c": 3}, 1),
        (hl.EvenFlow(0.5, against="mean"), {"a": 1, "b": 2, "c": 3}, 0),
        (hl.EvenFlow(0, account="area_ha"), {"a": 1, "b": 2, "c": 3}, 0),
        (hl.NonDeclining(), {"a": 1, "b": 2}, 1),
        (hl.NoAdjacent(green_up=2, last_cut="felled"), {"b": 1}, 1),
        (hl.NoAdjacent(green_up=2, last_cut="felled"), {"b": 2}, 0),
        (hl.NoAdjacent(green_up=2, last_cut=True), {"b": 2}, 1),
        (hl.MaxOpening(5, green_up=2, last_cut="felled"), {}, 0),
        (hl.MaturePatches(30, 20, 20), {"a": 1}, 0),
        (hl.MaturePatches(30, 20, 10), {"b": 3}, 1),
        (hl.EndingAge(40), {"c": 2}, 1),  # the ages end at 30, 60 and 20
        (hl.EndingAge(36), {"c": 2}, 0),
    ],
)
def test_checks_by_hand(rule, schedule, count):
    assert len(hl.Problem(LINE, YIELDS, [rule]).check(schedule)) == count


def test_thinning_and_growth_are_saved_and_shown(tmp_path):
    problem = hl.Problem(LINE, YIELDS, [hl.AccountBounds("saw", least=1, years=[1]), hl.Lock("c", None)])
    plan = problem.load(problem.solve(cores=1).export(tmp_path))
    assert (plan.npv, plan.schedule["npv"].sum(), plan.bound) == (30 + 28 + 7, 65, pytest.approx(65, rel=0.001))
    assert plan.schedule["action"].tolist() == ["clearcut", "thin", "clearcut", "grow"]
    sheet = pd.read_excel(tmp_path / "plan.xlsx", "years")
    assert sheet[["volume_m3", "saw", "stock"]].values.tolist() == [[30, 5, 0], [0, 0, 0], [550, 200, 400]]
    assert [axes.get_title() for axes in plan.plot_accounts().axes] == ["volume_m3", "saw", "stock"]
    assert sum(bar.get_height() for bar in plan.plot_ages().axes[0].patches) == 4 * 30 and plan.plot_map()


def test_a_bound_is_kept_only_for_the_same_accounts_and_ages():
    other = hl.Yields.from_rows([*ROWS[:-1], (*ROWS[-1][:-1], {"stock": 1})], ages={"a": 1, "b": 30, "c": 50})
    rules = [hl.EvenFlow(0.1), hl.AccountBounds("stock", 1), hl.EndingAge(1), hl.NoAdjacent(last_cut=True)]
    same = [hl.Problem(LINE, YIELDS, [r]).fingerprint == hl.Problem(LINE, other, [r]).fingerprint for r in rules]
    assert same == [True, False, False, False]


CURVES = pd.DataFrame(
    [("old", 10, "pulp", 100, 1), ("old", 30, "pulp", 100, 1), ("old", 20, "saw", 50, 5), ("old", 30, "saw", 150, 5)]
    + [("new", 10, "pulp", 400, 1), ("new", 30, "pulp", 600, 1)],
    columns=["curve", "age", "product", "volume_m3_ha", "price"],
)


def test_curves_by_hand():
    forest = hl.read_forest(pd.DataFrame(STANDS | {"ripe": [0, 99]}))
    how = {"horizon": 2, "period": 10, "rotations": 2, "discount_rate": 0, "regrow": "next", "net_area": "net"}
    yields = hl.yields_from_curves(forest, CURVES, min_age="ripe", ending_price=0.5, **how)
    problem = hl.Problem(forest, yields, [hl.EndingStock(2.79)])
    harvest, _ = problem.match([("a", 1, ""), ("a", 2, "")])
    assert list(yields.options) == ["a"]
    assert [harvest.account(name, 1) for name in ("pulp_m3", "saw_m3", "stock_m3")] == [800, 400, 500]
    assert (harvest.volume(2), harvest.account("stock_m3", 3)) == (3200, 3200 + 2000)
    assert harvest.npv == 800 + 2000 + 3200 + 0.5 * 5200
    assert problem.violations(harvest) == [] != replace(problem, rules=[hl.EndingStock(3.06)]).violations(harvest)
    assert hl.yields_from_curves(forest, CURVES, horizon=1, price={"saw": 9}).rows()[0][3] == 1000 + 9 * 500


def test_earlier_cuts_are_not_ignored_in_silence():
    problem = hl.Problem(LINE, YIELDS, [hl.NoAdjacent(green_up=2)])
    with pytest.warns(hl.HarvestWarning, match="Stands a are young enough"):
        problem.check({"b": 1})


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ([hl.EndingAge(60)], "at the very most, the mean age at the end is 56.67"),
        ([hl.MaturePatches(30, 20, 30)], "year 1 has only 20.0 ha"),
        ([hl.CutAll(), hl.MaturePatches(30, 20, 20)], "CutAll(), MaturePatches(30, 20, 20)"),
        ([hl.AccountBounds("saw", 1)], "AccountBounds('saw', 1), even as the only rule"),
        ([hl.Lock("b", 1), hl.MaxOpening(15, green_up=2, last_cut="felled")], "last_cut='felled'"),
    ],
)
def test_reasons(rules, reason):
    plan = hl.Problem(LINE, YIELDS, rules).solve(cores=1)
    assert plan.status == "infeasible" and reason in " ".join(plan.reasons)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (hl.AccountBounds("pulp", 1), "no account 'pulp'; the accounts are volume_m3, npv, area_ha, saw, stock"),
        (hl.AccountBounds("saw", 1, zone=("farm", "C")), "no stand has farm = C"),
        (hl.AccountBounds("saw", 1, years=[9]), "holds in no year"),
        (hl.EndingStock(0.8), "needs curves"),
        (hl.NoAdjacent(last_cut="farm"), "stand a: farm 'A' is not a number"),
    ],
)
def test_bad_rules(rule, message):
    with pytest.raises(hl.InputError, match=message):
        hl.Problem(LINE, YIELDS, [rule]).solve()


@pytest.mark.parametrize(
    ("row", "message"), [(("a", 1, 5, 0, "r", "grow"), "must be 0"), (("a", 1, 5, 0, "r", "prune"), "must be one of")]
)
def test_bad_rows(row, message):
    with pytest.raises(hl.InputError, match=f"row 13: .*{message}"):
        hl.Yields.from_rows([*ROWS, row])


def test_every_flag_reaches_its_rule(tmp_path, capsys):
    pd.DataFrame(STANDS | {"felled": [None, -1], "farm": "A"}).to_csv(tmp_path / "s.csv", index=False)
    CURVES.to_csv(tmp_path / "c.csv", index=False)
    (tmp_path / "p.csv").write_text("a,b\n")
    flags = f"""solve {tmp_path}/s.csv --adjacency {tmp_path}/p.csv --curves {tmp_path}/c.csv --out {tmp_path}/out
        --horizon 3 --period 10 --regrow next --net-area net --flow 1 --flow-from mean --flow-of pulp_m3 --non-declining
        --at-least stock_m3=1@3 --at-most area_ha=10@1-2:farm=A --no-adjacent --green-up 2 --last-cut felled
        --mature-age 10 --mature-patch 5 --mature-area 5 --ending-age 5 --ending-stock 0.1 --target-volume 500"""
    assert main(flags.split()) == 0
    printed = capsys.readouterr().out
    for rule in (
        *("EvenFlow(1, against='mean', account='pulp_m3')", "NonDeclining('pulp_m3')", "EndingAge(5)"),
        *("EndingStock(0.1)", "AccountBounds('stock_m3', 1, years=(3,))", "MaturePatches(10, 5, 5)"),
        *("most=10, years=(1, 2), zone=('farm', 'A')", "last_cut='felled'", "TargetVolume(500)"),
    ):
        assert rule in printed


@pytest.mark.skipif(not CHILE.is_dir(), reason="the public stand layers are not beside this checkout")
def test_the_published_optimum_of_treemun():
    forest = hl.read_forest(CHILE / "treemun_landscape.shp")
    plan = hl.Problem(forest, hl.read_yields(CHILE / "regimes.csv", forest), [hl.CutAll()]).solve(gap=0, cores=1)
    assert plan.npv == pytest.approx(2_596_065, abs=1)
