import pandas as pd
import pytest
from helpers import QUIET

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_yields_survive_their_own_table():
    curve = pd.DataFrame({"age": [5, 7, 10, 60], "volume_m3_ha": [205, 290, 352, 400]})
    forest = hl.Forest({"a": 10, "b": 10}, attributes={"age": {"a": 5, "b": 7}})
    yields = hl.yields_from_curves(forest, curve, horizon=8, rotations=1, price=40, min_age=5, land_value=True)
    again = hl.read_yields(yields.table(), forest)
    first, second = (hl.Problem(forest, each).solve(gap=0, **QUIET).npv for each in (yields, again))
    assert second == pytest.approx(first)
