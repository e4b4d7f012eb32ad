import math
from dataclasses import replace

import pytest

import harvestlib as hl


def test_compare(plans):
    table = hl.compare(plans, against="free")
    assert list(table) == "status npv volume_m3 gap blocks loss_pct least_loss_pct most_loss_pct".split()  # noqa: SIM905
    assert table.loc["free"].tolist() == pytest.approx(["optimal", 800, 8000, 0, 4, 0, 0, 0], abs=1e-6)
    assert table.loc[30, "loss_pct"] == 2.5
    assert table.loc[15, "status"] == "infeasible" and math.isnan(table.loc[15, "loss_pct"])
    with pytest.raises(hl.InputError, match="no plan named 'Free'"):
        hl.compare(plans, against="Free")


def test_a_loss_is_a_range_that_a_rule_cannot_take_below_zero(plans):
    rough = {"free": replace(plans["free"], bound=820), 40: replace(plans[40], bound=810)}
    assert hl.compare(rough).loc[40, "least_loss_pct":].tolist() == pytest.approx([0, 100 * 30 / 820])
    assert hl.compare(rough, 40).loc["free", "least_loss_pct":].tolist() == pytest.approx([-100 * 30 / 790, 0])


def test_changes(six, plans):
    assert plans["free"].changes(plans[40]).to_dict("records") == [{"stand": "A", "years": (1,), "other_years": (2,)}]
    assert plans[40].changes(plans[40]).empty
    spared = hl.Problem(*six, [hl.Lock("C", None)]).solve()
    assert spared.changes(plans["free"]).values.tolist() == [["C", (), (3,)]]
    elsewhere = hl.Problem(hl.Forest({"A": 1}), hl.Yields.from_rows([("A", 1, 1, 1)])).solve()
    with pytest.raises(hl.InputError, match="different forests"):
        spared.changes(elsewhere)
