import pytest
from helpers import ONE_CURVE, three_squares, volumes, with_flags, without_warnings

import harvestlib as hl

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]


def test_parts_are_dissolved():
    forest = hl.read_forest(three_squares(stand=["a", "b", "b"], age=[10, 20, 20]), dissolve=True)
    assert len(forest.pairs) == 1
    assert volumes(forest, ONE_CURVE) == [100, 600]


def test_parts_that_differ_are_refused_where_it_matters():
    forest = hl.read_forest(three_squares(stand=["a", "b", "b"], age=[10, 20, 12]), dissolve=True)
    with pytest.raises(hl.InputError, match="20 / 12"):
        volumes(forest, ONE_CURVE)
