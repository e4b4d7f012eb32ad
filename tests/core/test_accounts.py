from helpers import ignoring_warnings

import harvestlib as hl

pytestmark = ignoring_warnings


def test_an_accounts_amounts_belong_to_their_options():
    def problem(years):
        rows = [("A", year, 1, year, "", "clearcut", {"carbon": 5}) for year in years]
        rows[0] = (*rows[0][:6], {"carbon": 0})
        return hl.Problem(hl.Forest({"A": 1}), hl.Yields.from_rows(rows), [hl.AccountBounds("carbon", most=1)])

    assert problem([1, 2]).fingerprint != problem([2, 1]).fingerprint
