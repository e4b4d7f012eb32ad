import pytest
from helpers import QUIET

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_an_even_negative_account_is_even():
    rows = [(s, t, 100, 500, "", "clearcut", {"carbon": -40}) for s in "AB" for t in (1, 2)]
    rules = [hl.CutAll(), hl.EvenFlow(0.1, account="carbon")]
    problem = hl.Problem(hl.Forest({"A": 10, "B": 10}), hl.Yields.from_rows(rows), rules)
    assert not problem.check({"A": 1, "B": 2})
    assert problem.solve(**QUIET).npv == 1000
