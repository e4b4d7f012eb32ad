from pathlib import Path

import pytest

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_two_spellings_of_one_item_get_a_warning(tables, heard):
    forest = hl.read_forest("stands.csv")
    Path("roads.csv").write_text("item,cost,stand\nNorth road,500,1\nnorth road,500,2\n")
    hl.with_fixed_costs(forest, hl.read_yields("yields.csv", forest), shared_costs="roads.csv", discount_rate=0)
    assert "north road" in heard().lower()
