import re
import warnings

import pandas as pd
import pytest
from exhaustive import seeds
from helpers import LAYOUT_CURVE, printed_figure
from hypothesis import given, settings

import harvestlib as hl

TWO = "stand,area_ha/A,10/B,10"
FOUR = "OBJECTID,stand,area_ha/1,2,5/2,4,5/3,1,5/4,3,5"
FOUR_YIELDS = "stand,year,volume_m3,npv/1,1,1,1/2,1,1,10/3,1,1,100/4,1,1,1000"


@pytest.mark.parametrize(
    ("command", "tables", "name", "right"),
    [
        (
            "inspect",
            {
                "curves": "curve,vol_20,vol_40/fir,30,210/oak,9,90",
                "stands": "stand,area_ha,age,curve/1,2,40,fir/2,1,40,oak",
            },
            "In year 1",
            510,
        ),
        (
            "inspect",
            {"curves": "site,20,40,60/1,30,210,300", "stands": "stand,area_ha,age,site/1,2,30,1"},
            "In year 1",
            240,
        ),
        (
            "inspect",
            {"curves": "age,height,volume_m3_ha/10,4,/30,9,90/90,9,90", "stands": "stand,area_ha,age/1,2,30/2,1,20"},
            "In year 1",
            180,
        ),
        ("inspect", {"yields": "stand,year,volume_m3_ha,npv_ha/A,1,25,4", "stands": TWO}, "In year 1", 250),
        (
            "solve --base-year 2030 --period 5 --max-volume 1",
            {"yields": "stand,year,volume,npv/A,2030,1,9/A,2035,1,8/B,2030,1,20", "stands": TWO},
            "NPV",
            28,
        ),
        (
            "solve",
            {"yields": "stand,regime,P1,P2,P3,npv/A,a,5,0,6,90/A,b,0,7,,80/B,none,0,0,0,3", "stands": TWO},
            "NPV",
            93,
        ),
        ("solve", {"yields": "stand,vol_1,vol_2,npv_1,npv_2/A,5,6,90,95/B,,7,,10", "stands": TWO}, "NPV", 105),
        ("solve --maximise volume_m3", {"yields": "stand,1,2/A,5,6/B,8,7", "stands": TWO}, "Objective", 14),
        (
            "solve --total-at-most volume_m3=7",
            {"yields": "stand,year,volume,npv/A,1,5,1/B,2,6,2", "stands": TWO},
            "NPV",
            2,
        ),
        (
            "solve --total-at-least area_ha=5@1",
            {"yields": "stand,year,volume,npv/A,1,5,1/A,2,6,2", "stands": TWO},
            "NPV",
            1,
        ),
    ],
)
def test_a_layout_with_one_reading_is_read(run_on_tables, command, tables, name, right):
    code, said = run_on_tables(command, **tables)
    assert (code, printed_figure(said, name)) == (0, right)
    assert "warning" not in re.sub("warning: .*(older than their curves|harvest age).*", "", said)


@pytest.mark.parametrize(
    ("command", "tables", "evidence", "flag", "name", "released", "right"),
    [
        (
            "inspect --volume cuft_total",
            {"curves": "age,cuft_total/20,100/60,500", "stands": "stand,acres,age/1,100,20"},
            "acres",
            "--curve-per acre",
            "In year 1",
            4047,
            10_000,
        ),
        (
            "inspect --base-year 2025",
            {"curves": LAYOUT_CURVE, "stands": "stand,area_ha,age,Inv_Year/1,1,20,2015"},
            "Inv_Year",
            "--age-year Inv_Year",
            "In year 1",
            100,
            200,
        ),
        (
            "solve",
            {"yields": "stand,regime,year,volume,npv/A,r,1,5,70/A,r,4,6,70", "stands": TWO},
            "npv is the same",
            "--npv-per regime",
            "NPV",
            140,
            70,
        ),
        (
            "solve --no-adjacent",
            {"yields": FOUR_YIELDS, "adjacency": "src_OBJECTID,nbr_OBJECTID/1,2", "stands": FOUR},
            "OBJECTID",
            "--adjacency-id OBJECTID",
            "NPV",
            1110,
            1101,
        ),
        (
            "solve --no-adjacent",
            {"yields": FOUR_YIELDS, "adjacency": "a,b,DISTANCE/1,2,0/3,4,90.5", "stands": FOUR},
            "DISTANCE",
            "--within 0",
            "NPV",
            1010,
            1110,
        ),
        (
            "solve --no-adjacent",
            {"yields": FOUR_YIELDS, "adjacency": "a,b,LENGTH/1,2,70/3,4,0", "stands": FOUR},
            "LENGTH",
            "--within 0",
            "NPV",
            1010,
            1110,
        ),
        (
            "inspect",
            {
                "curves": "site_index,age,volume/20,20,60/20,90,60/26,20,90/26,90,90",
                "stands": "stand,area_ha,age,site_index/1,1,20,23/2,10,20,24",
            },
            "'23'",
            "--nearest-curve",
            "In year 1",
            None,
            960,
        ),
        ("solve", {"yields": "stand,year,volume,npv/A,2030,1,9", "stands": TWO}, "2030", "--base-year", "NPV", None, 9),
        (
            "solve",
            {"yields": "stand,period,volume/A,1,3/A,2,4", "stands": TWO},
            "no column npv",
            "--maximise volume_m3",
            "Objective",
            None,
            4,
        ),
    ],
)
def test_a_doubt_names_its_evidence_and_the_flag_that_settles_it(
    run_on_tables, command, tables, evidence, flag, name, released, right
):
    code, said = run_on_tables(command, **tables)
    assert any(evidence in line and flag in line for line in said.splitlines())
    assert code == 2 if released is None else printed_figure(said, name) == released
    code, said = run_on_tables(f"{command} {flag}" + " 2030" * (flag == "--base-year"), **tables)
    assert (code, printed_figure(said, name), "warning" in said) == (0, right, False)


def test_an_area_in_map_units_gives_way_to_one_with_a_unit(run_on_tables):
    stands = "AREA,ACRES,STAND/871200,20,1/3484800,80,2"
    assert "with 40.5 ha" in run_on_tables("inspect", stands=stands)[1]
    assert "ACRES may matter: it gives 40.5 ha in all" in run_on_tables("inspect --area-unit m2", stands=stands)[1]


def test_parquet_tables(tmp_path):
    pd.DataFrame({"stand": ["007"], "area_ha": [3.0]}).to_parquet(tmp_path / "stands.parquet")
    pd.DataFrame({"stand": ["007"], "year": 2, "volume_m3": 8.5, "npv": 1}).to_parquet(table := tmp_path / "y.parquet")
    forest = hl.read_forest(tmp_path / "stands.parquet")
    assert hl.read_yields(table, forest).rows() == [("007", 2, 8.5, 1, "")]
    table.write_bytes(table.read_bytes()[:40] + b"PAR1")
    with pytest.raises(hl.InputError, match="y.parquet: cannot be read as Parquet"):
        hl.read_yields(table, forest)


@settings(max_examples=25)
@given(draw=seeds)
def test_every_layout_of_a_table_gives_the_same_yields(draw, tmp_path_factory):
    forest = hl.Forest({f"s{number}": draw.choice((2, 4, 8)) for number in range(4)})
    rows = []
    for stand in forest.areas:
        for regime in "ab":
            years = sorted(draw.sample(range(1, 6), draw.randint(1, 2)))
            npvs = [draw.randint(1, 900), 0]
            rows += [(stand, regime, year, draw.randint(1, 500), npv) for year, npv in zip(years, npvs, strict=False)]
    long = pd.DataFrame(rows, columns=["stand", "regime", "year", "volume_m3", "npv"])
    keys, areas = ["stand", "regime"], long["stand"].map(forest.areas)
    volumes, npvs = (long.pivot(index=keys, columns="year", values=name) for name in ("volume_m3", "npv"))
    per_hectare = long.assign(volume_m3_ha=long["volume_m3"] / areas, npv_ha=long["npv"] / areas)
    layouts = [
        (long, {}),
        (long.assign(year=long["year"] + 2030), {"base_year": 2031}),
        (long.assign(npv=long.groupby(keys)["npv"].transform("sum")), {"npv_per": "regime"}),
        (per_hectare.drop(columns=["volume_m3", "npv"]), {}),
        (volumes.assign(npv=npvs.sum(axis=1)).reset_index(), {}),
        (
            volumes.rename(columns=lambda year: year + 2030).fillna(0).assign(npv=npvs.sum(axis=1)).reset_index(),
            {"base_year": 2031},
        ),
        (volumes.add_prefix("Volume P").join(npvs.add_prefix("NPV P")).reset_index(), {}),
    ]
    folder = tmp_path_factory.mktemp("layouts")
    expected = sorted(hl.Yields.from_rows(long[["stand", "year", "volume_m3", "npv", "regime"]].values).rows())
    for table, arguments in layouts:
        path = folder / draw.choice(("yields.csv", "yields.parquet", "yields.xlsx"))
        table = table.rename(columns=str)
        {".csv": table.to_csv, ".parquet": table.to_parquet, ".xlsx": table.to_excel}[path.suffix](path, index=False)
        with warnings.catch_warnings(action="error", category=hl.HarvestWarning):
            assert sorted(hl.read_yields(path, forest, **arguments).rows()) == expected


@settings(max_examples=15)
@given(draw=seeds)
def test_every_layout_of_curves_gives_the_same_yields(draw):
    columns = {"age": {"a": 12, "b": draw.randint(5, 30)}, "curve": {"a": "fir", "b": "oak"}}
    forest = hl.Forest({"a": 3, "b": 7}, attributes=columns)
    points = [(curve, age, age * draw.randint(5, 9)) for curve in ("fir", "oak") for age in (10, 20, 40)]
    long = pd.DataFrame(points, columns=["curve", "age", "volume_m3_ha"])
    by_age = long.pivot(index="curve", columns="age", values="volume_m3_ha")
    with_blanks = pd.concat([pd.DataFrame({"curve": ["fir"], "age": 5}), long])
    per_acre = long.assign(volume=long["volume_m3_ha"] * 0.40468564224).drop(columns="volume_m3_ha")
    layouts = [long, by_age, by_age.add_prefix("age "), by_age.add_prefix("m3_ha_"), by_age.T, with_blanks, per_acre]
    tables = []
    for layout in layouts:
        how = {"horizon": 6, "price": 2, "rotations": 1, "curve_per": "acre" if layout is per_acre else None}
        with warnings.catch_warnings(action="error", category=hl.HarvestWarning):
            tables.append(hl.yields_from_curves(forest, layout, **how).table())
        pd.testing.assert_frame_equal(tables[-1], tables[0])
