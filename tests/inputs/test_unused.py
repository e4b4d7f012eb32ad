import json
import warnings

import pytest
from helpers import csv, with_flags, without_warnings
from hypothesis import given, settings
from hypothesis import strategies as st

import harvestlib as hl
from harvestlib.cli.commands import main
from harvestlib.inputs.unused import left_over

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]
HEADERS = ["id", "note", "adj2", "site", "curve", "treatment", "area", "idade", "saw_m3_ha", "volume_m3_ha", "farm"]
CELLS = st.sampled_from([["11", "12", "13", "14"], ["1", "2"], ["gum", "pine"], ["thin", "fell"], ["3.5", "7", ""]])


def test_the_unused_are_listed(capsys, tmp_path):
    stands = csv("s.csv", "Our stands/stand,area_ha,farm,owner/a,1,North,us")
    inputs = [stands, "--yields", csv("y.csv", "stand,year,volume,npv,remark/a,1,5,5,steep"), "--at-most=npv=9:farm"]
    assert main(["inspect", *inputs]) == 0
    assert "column owner; row 1 (above the table)" in capsys.readouterr().out
    assert main(["solve", *inputs, "--out=plan"]) == 0
    unused = json.loads((tmp_path / "plan" / "summary.json").read_text())["unused"]
    assert unused == {"stands": ["column owner", "row 1 (above the table)"], "yields": ["column remark"]}


GOOD = {
    "stands": "stand,area_ha,age,species/11,1,10,gum/12,2,10,pine/13,4,20,gum/14,9,20,pine",
    "neighbours": "from,to/11,12/12,13/13,14",
    "curves": "species,age,volume/gum,10,9/gum,20,15/pine,10,4/pine,20,12",
    "yields": "stand,year,volume,npv/11,1,5,5/11,2,6,6/12,1,7,7/13,2,8,8",
}


def reading(files, kind):
    """The numbers that were read, and all that was said about the files."""
    paths = {name: csv(f"{name}.csv", text) for name, text in files.items()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forest = hl.read_forest(paths["stands"], paths["neighbours"])
        if kind == "yields":
            yields = hl.read_yields(paths["yields"], forest)
        else:
            yields = hl.yields_from_curves(forest, paths["curves"], horizon=1, price=1)
    numbers = dict(forest.areas), sorted(map(sorted, forest.pairs)), [row[:4] for row in yields.rows()]
    return numbers, [str(warning.message) for warning in caught], left_over(forest, yields, []), forest, yields


@settings(max_examples=300)
@given(st.sampled_from(list(GOOD)), st.sampled_from(HEADERS), CELLS, st.data())
def test_an_added_column_changes_nothing_or_is_reported(kind, header, choices, data):
    rows = [line.split(",") for line in GOOD[kind].split("/")]
    cells = [header, *(data.draw(st.sampled_from(choices)) for _ in rows[1:])]
    place = data.draw(st.integers(0, len(rows[0])))
    wider = "/".join(",".join([*row[:place], cell, *row[place:]]) for row, cell in zip(rows, cells, strict=True))
    before, *_ = reading(GOOD, kind)
    try:
        after, warned, unused, forest, yields = reading(GOOD | {kind: wider}, kind)
    except hl.InputError as error:
        # Any third column leaves pairs in doubt. Elsewhere a note must be read past, so refusing all would not pass.
        assert kind == "neighbours" or header != "note", error
        assert ".csv" in str(error)
        return
    assert after == before or warned
    assert header in str([warned, unused, forest.read_as, yields.read_as])


@settings(max_examples=100)
@given(st.sampled_from(["Total", "Subtotal", "Summa", "Gesamt", "All", "North"]), st.integers(2, 4), st.booleans())
def test_an_added_row_of_totals_is_reported(name, count, is_above):
    header, *rows = GOOD["stands"].split("/")
    total = f"{name},{sum(float(row.split(',')[1]) for row in rows[:count])},10,gum"
    rows.insert(count, total)
    if is_above and count == 4:
        rows.insert(0, rows.pop())
    with pytest.raises(hl.InputError, match=f"'{name}' looks like a row of totals"):
        reading(GOOD | {"stands": "/".join([header, *rows])}, "stands")


def test_a_road_of_age_zero_is_told_from_a_young_stand():
    def cuttable(rows):
        forest = hl.read_forest(csv("s.csv", f"stand,area_ha,age,land_use/{rows}"))
        curve = csv("c.csv", "age,volume/2,10/30,300")
        return list(hl.yields_from_curves(forest, curve, horizon=3, price=1, rotations=1).options)

    with pytest.warns(hl.HarvestWarning, match="land_use may matter: it says Road for stands of age 0"):
        assert cuttable("a,1,0,Plantation/b,1,0,Road") == ["a", "b"]
    with pytest.warns(hl.HarvestWarning, match="stands b have no age"):
        assert cuttable("a,1,0,Plantation/b,1,-1,Road") == ["a"]
    assert cuttable("a,1,0,Mill Road/b,1,9,Road") == ["a", "b"]
