from dataclasses import dataclass

import numpy as np
import pytest
from helpers import QUIET

import harvestlib as hl
from harvestlib.loop import mip_model

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@dataclass(frozen=True)
class Written(hl.Rule):
    """At most 30 ha a year, in the words of ``row``."""

    row: object

    def add_rows(self, model):
        for year in model.years:
            model += self.row(model, model.x, year)

    def violations(self, harvest):
        return ["too much" for year in harvest.yields.years if harvest.forest.area(harvest.cut(year)) > 30]


def area(model, year):
    return sum(hectares * model.x[stand, year] for stand, hectares in model.forest.areas.items())


@pytest.mark.parametrize(
    "row",
    [
        lambda m, x, t: area(m, t) <= 30,
        lambda m, x, t: (area(m, t) <= 30, "a name"),
        lambda m, x, t: 30 - area(m, t) >= 0,
        lambda m, x, t: np.float64(3) >= -area(m, t) / np.float64(-10),
        lambda m, x, t: sum(x(s, t) for s in "ACDF") + np.int64(2) * (x["B", t] + x["E", t]) <= 3,
        lambda m, x, t: m.volume(t) <= 3000,
        lambda m, x, t: m.account("area_ha", t) + m.add_variable(30) == 30,
        lambda m, x, t: m.add_variable(30) == area(m, t),
    ],
)
def test_a_rule_writes_its_rows_as_sums(six, row):
    model, _ = hl.Problem(*six, [hl.CutAll(), Written(row)]).to_mip()
    model.optimize()
    assert model.objective_value == pytest.approx(780)


def test_such_a_rule_is_solved_and_checked(six):
    assert hl.Problem(*six, [hl.CutAll(), Written(lambda m, x, t: area(m, t) <= 30)]).solve().npv == 780


@pytest.mark.parametrize(("least", "status"), [(0, "OPTIMAL"), (1, "INFEASIBLE")])
def test_a_sum_over_no_stands_is_zero(six, least, status):
    model, _ = hl.Problem(*six, [Written(lambda m, x, t: sum(x[s, t] for s in ()) >= least)]).to_mip()
    assert model.optimize().name == status


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda m, x, t: 10 <= area(m, t) <= 30, "two rows"),
        (lambda m, x, t: x["A", t] * x["B", t] <= 0, "linear"),
        (lambda m, x, t: area(m, t), "needs <="),
        (lambda m, x, t: m.ever_cut("A") < m.ever_cut("B"), "no <, > or !="),
        (lambda m, x, t: m.ever_cut("A") != m.ever_cut("B"), "no <, > or !="),
        (lambda m, x, t: x["Z", t] <= 0, "stand's id"),
        (lambda m, x, t: x["A", t] <= "1", "numbers"),
    ],
)
def test_a_row_that_is_none_is_refused(six, row, message):
    with pytest.raises(hl.InputError, match=message):
        hl.Problem(*six, [Written(row)]).to_mip()


def test_variables_and_sums_still_serve_as_tuples_and_lists(six):
    class Terms(hl.Rule):
        def add_rows(self, model):
            first, second = model.x("A", 1), model.x("B", 1)
            assert first == model.x("A", 1) and first != second
            with pytest.warns(hl.HarvestWarning, match="no stand 'nowhere'"):
                assert model.x("nowhere", 1) == ()
            assert sorted([model.cut_in(1)["B"], model.cut_in(1)["A"]]) == [tuple(first), tuple(second)]
            assert {first: 1}[model.x("A", 1)] and not first == second  # noqa: SIM201
            model.add_row([(1, first + second)], "<=", 1)
            model.add_row(model.volume(2) + [(-volume, cut) for volume, cut in model.volume(1)], ">=", 0)

    model, x = hl.Problem(*six, [hl.CutAll(), Terms()]).to_mip()
    model.optimize()
    assert model.objective_value == pytest.approx(780)


def test_a_long_sum_shares_its_terms_and_leaves_earlier_sums_as_they_were(six):
    model, _ = mip_model.write_rules(hl.Problem(*six)._task(hl.problem.Settings()))
    a, b = model.x["A", 1], model.x["B", 1]
    for start in (sum(2 * a for _ in range(3000)), sum(a for _ in range(6000))):
        longer, other = start + b, start - 3 * b
        assert longer._items is start._items
        found = [model.weights(1 * each)[[*a, *b]].tolist() for each in (start, longer, other)]
        assert found == [[6000, 0], [6000, 1], [6000, -3]]


def test_a_strict_inequality_is_refused():
    """Python would otherwise compare two lists."""

    @dataclass(frozen=True)
    class Falling(hl.Rule):
        def add_rows(self, model):
            model += model.volume(2) < model.volume(1)

        def violations(self, harvest):
            if harvest.volume(2) >= harvest.volume(1):
                yield "it does not fall"

    with pytest.raises(hl.InputError, match="<="):
        hl.Problem(*hl.datasets.bituruna(), [hl.CutAll(), hl.EvenFlow(0.1), Falling()]).solve(10, **QUIET)
