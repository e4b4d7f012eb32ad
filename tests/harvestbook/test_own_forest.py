import pytest

import harvestlib as hl
from harvestbook import own_forest


def test_a_plan_that_cuts_nothing_counts_as_no_plan(six):
    with pytest.warns(hl.HarvestWarning, match="can never be cut"):
        empty = hl.Problem(*six, [hl.MaxOpening(1)]).solve()
    with pytest.raises(hl.InputError, match="cuts nothing.*max_opening"):
        own_forest.require_plan(empty, "max_opening")
