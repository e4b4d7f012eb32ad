import pandas as pd
import pytest
from helpers import with_flags

import harvestlib as hl

pytestmark = with_flags
CURVES = pd.DataFrame({"curve": [1, 1, 2, 2], "age": [4, 20, 4, 20], "volume_m3_ha": [100, 420, 50, 210]})
WIDE = pd.DataFrame({"idade": [4, 20], "site1_m3_ha": [100, 420], "Sítio 2": [50, 210]})


def forest(**columns):
    return hl.read_forest(
        pd.DataFrame({"stand": ["a", "b"], "area_ha": [10, 2], "sitio": [1, 2]} | (columns or {"idade": [5, 0]}))
    )


@pytest.mark.parametrize("curves", [CURVES, WIDE, CURVES.set_axis(["curve_id", "x", "y"], axis=1)])
def test_worked_by_hand(curves):
    money = {"price": 30, "cost": 10, "cost_per_ha": 100, "discount_rate": 0.1}
    rows = hl.yields_from_curves(forest(), curves, horizon=3, period=2, max_age=8, **money).rows()
    assert [row[:3] for row in rows] == [("a", 1, 1200), ("a", 2, 1600), ("b", 3, 100)]
    assert [row[3] for row in rows] == pytest.approx([23000, 31000 / 1.1**2, 1800 / 1.1**4])


def test_two_rotations_are_chosen_together_and_saved(tmp_path):
    stands = forest()
    yields = hl.yields_from_curves(
        stands, CURVES, horizon=9, price=1, discount_rate=0, min_age=6, max_age=7, rotations=2
    )
    assert [option.years for option in yields.options["a"]] == [(2,), (2, 8), (2, 9), (3,), (3, 9)]
    problem = hl.Problem(stands, yields, [hl.Lock("a", 2)])
    problem.solve(cores=1).save(tmp_path)
    assert problem.load(tmp_path).schedule.query("stand == 'a'")["volume_m3"].tolist() == [1400, 1600]


def test_prices_by_age_and_planting_dates():
    stands = forest(plantio=["01/07/2010", "30/06/2010"])
    yields = hl.yields_from_curves(stands, CURVES.assign(price=[10, 26, 10, 26]), horizon=1, base_year=2018)
    assert yields.rows()[0][2:4] == pytest.approx((1800, 1800 * 14))


def test_a_curve_is_not_split_by_its_spelling():
    stands, curves = forest(idade=[12, 12], sitio=["pine"] * 2), CURVES.assign(age=[4, 20, 25, 30])
    yields = hl.yields_from_curves(stands, curves.assign(curve=["Pine", "pine", "pine", "pine"]), horizon=1, price=1)
    assert yields.rows()[0][2] == 2600
    with pytest.raises(hl.InputError, match="row 1: curve 'pnie' has this one age only"):
        hl.yields_from_curves(stands, curves.assign(curve=["pnie", "pine", "pine", "pine"]), horizon=1, price=1)


def test_planting_years():
    yields = hl.yields_from_curves(forest(ano_plantio=[2010, 2010]), CURVES, horizon=1, price=1, base_year=2018)
    assert yields.rows()[0][2] == pytest.approx(1800)


def test_curves_on_a_later_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "forest.xlsx") as book:
        forest().table().to_excel(book, sheet_name="Stands")
        CURVES.to_excel(book, sheet_name="Curves", index=False)
    stands = hl.read_forest(tmp_path / "forest.xlsx")
    assert hl.yields_from_curves(stands, tmp_path / "forest.xlsx", horizon=5, price=1).rows()[0][2] == 1200


def test_only_some_stands():
    assert list(hl.yields_from_curves(forest(), CURVES, horizon=9, price=1, only={"Sitio": 2}).options) == ["b"]


@pytest.mark.parametrize(
    ("ages", "warning"), [([30, 5], "a grow older than their curves"), ([5, 0], "b are never of harvest age")]
)
def test_warnings(ages, warning):
    with pytest.warns(hl.HarvestWarning, match=warning):
        hl.yields_from_curves(forest(idade=ages), CURVES, horizon=2, price=1)


@pytest.mark.parametrize(
    ("columns", "changes", "message"),
    [
        ({"idade": [5, "old"]}, {}, "row 2: idade 'old' is not a number"),
        ({"idade": [None, -1]}, {}, "no stand has an age in idade"),
        ({"idade": [5, 5], "sitio": [1, 9]}, {}, "row 2: sitio '9' is not among the curves"),
        ({"plantio": ["01/02/2010", "03/04/2010"]}, {"base_year": 2020}, "row 1: .* could be 2010-02-01 or 2010-01-02"),
        ({"plantio": ["2010-01-02"] * 2}, {}, "give the base year"),
        ({"idade": [2010, 2011]}, {}, "row 1: idade 2010 is no age"),
        ({}, {"base_year": 20}, "the base year must be between"),
        ({}, {"land_value": True, "ending_price": 1}, "give it or --ending-price"),
        ({}, {"land_value": True, "discount_rate": 0}, "above zero"),
        ({"idade": [5, 5], "haul": [1, None]}, {"cost": "haul"}, "row 2: haul is missing or negative"),
        ({}, {"only": "sitio=1"}, "only must look like"),
        ({}, {"only": {"sitio": [1, 3]}}, "no stand has sitio = 3"),
        ({}, {"age": "years"}, "no column 'years'"),
        ({}, {"price": None}, "give a price"),
        ({}, {"discount_rate": 8}, "0.08 means 8%"),
        ({}, {"horizon": 10**6}, "use longer periods"),
        ({}, {"min_age": 99}, "no stand reaches a harvest age"),
    ],
)
def test_bad_input(columns, changes, message):
    with pytest.raises(hl.InputError, match=message):
        hl.yields_from_curves(forest(**columns), CURVES, **{"horizon": 9, "price": 1} | changes)
