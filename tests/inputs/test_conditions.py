import pandas as pd
import pytest
from helpers import LAYOUT_CURVE, printed_figure

import harvestlib as hl
from harvestlib.cli.commands import main

REGISTER = "stand,area_ha,age,slope,status/1,1,20,12.5,open/2,10,20,48,open/3,100,20,35,kept/4,1000,20,5,steep"


@pytest.mark.parametrize(
    ("conditions", "hectares"),
    [
        (["status!=kept"], 1011),
        (["status <> kept", "status≠steep"], 11),
        (["slope<35"], 1001),
        (["Area_ha>50"], 1100),
        (["area_ha=10"], 10),
        (["slope <= 35"], 1101),
        (["slope>=35"], 110),
        (["slope>5", "slope<48"], 101),
        (["status=open", "status==kept", "slope>20"], 110),
    ],
)
def test_conditions_choose_the_stands(run_on_tables, conditions, hectares):
    _, said = run_on_tables("inspect", *(f"--only={each}" for each in conditions), stands=REGISTER, curves=LAYOUT_CURVE)
    assert printed_figure(said, "In year 1") == 100 * hectares


@pytest.mark.parametrize(
    "typed",
    [
        *("--only=status~=kept", "--only=status=!kept", "--only=!status=kept", "--only=status!=kep", "--only=slope<"),
        *(
            "--only=slope=<35",
            "--only=status<3",
            "--only=slope<35 or slope>40",
            "--only=slope<1,000",
            "--only=slope>99",
        ),
        *("--at-least=area_ha>=5", "--at-most=area_ha=5:status!=kept", "--at-most=area_ha=5@1 2", "--rule-years=1 2"),
        *("--total-at-most=area_ha=5:status", "--lock=1!=2", "--cost=-slope", "--price=>=3", "--maximise=wood"),
    ],
)
def test_what_is_typed_is_understood_whole_or_refused(run_on_tables, typed):
    assert run_on_tables("solve --horizon 12 --price 1", typed, stands=REGISTER, curves=LAYOUT_CURVE)[0] == 2


def test_a_later_condition_replaces_only_its_like(run_on_tables):
    run_on_tables("solve --horizon 1 --price 1 --only slope<40 --only slope>6", stands=REGISTER, curves=LAYOUT_CURVE)
    assert main(["solve", "@plan/command.txt", "--only=slope<20", "--out=again"]) == 0
    assert pd.read_csv("again/schedule.csv").dropna(subset="year")["stand"].tolist() == [1]


def test_python_takes_the_same_conditions():
    forest = hl.Forest(
        {"a": 1, "b": 1, "c": 1}, attributes={"age": dict.fromkeys("abc", 20), "slope": {"a": 5, "b": 50}}
    )
    curves = pd.DataFrame({"age": [20, 60], "volume_m3_ha": 100})
    with pytest.warns(hl.HarvestWarning, match="stands c have no slope, so by that condition they stay uncut"):
        assert list(hl.yields_from_curves(forest, curves, horizon=1, price=1, only={"slope <": 35}).options) == ["a"]
