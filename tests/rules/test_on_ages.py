import pytest
from helpers import AGED_CURVE, AGED_MONEY, aged_forest

import harvestlib as hl


@pytest.mark.parametrize("rule", [hl.MaxOpening(50, green_up=2, last_cut=True), hl.NoAdjacent(green_up=2)])
def test_a_stand_without_an_age_may_be_open(rule):
    forest = aged_forest(cutover=None, b=7)
    with pytest.warns(hl.HarvestWarning, match="no age"):
        yields = hl.yields_from_curves(forest, AGED_CURVE, horizon=3, **AGED_MONEY)
    with pytest.warns(hl.HarvestWarning, match="Stands cutover .* open"):
        hl.Problem(forest, yields, [rule]).check({"b": 1})
