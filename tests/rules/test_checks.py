"""The checks are the judge in test_exhaustive.py, so here they are judged on cases worked by hand.

A B C    10 20 10
D E F    10 20 10
"""

import pytest
from exhaustive import every_schedule

import harvestlib as hl

CASES = [
    (hl.CutAll(), "111222", "11122.", "stand F is never cut"),
    (hl.EvenFlow(0.5), "112233", "111223", "year 3: 1,000.0 m3 is not within 50% of year 1's 4,000.0"),
    (hl.VolumeBounds(1000, 3000), "112233", "111233", "year 1: 4,000.0 m3 is over"),
    (hl.VolumeBounds(1000), "123...", "12....", "year 3: 0.0 m3 is under"),
    (hl.MinNPV(300), "11....", "12....", "280.00, is under 300"),
    (hl.Lock("A", 2), "2.....", "1.....", "not cut in year 2"),
    (hl.Lock("A", None), ".1....", "1.....", "locked out"),
    (hl.NoAdjacent(), "121212", "122...", "year 2: the neighbouring stands B, C"),
    (hl.NoAdjacent(years=[1]), "122...", "11....", "year 1"),
    (hl.NoAdjacent(green_up=2), "13....", "12....", "year 2"),
    (hl.MaxOpening(30), "112...", "111...", "A, B, C has 40.00 ha"),
    (hl.MaxOpening(30, green_up=2), "113...", "112...", "year 2"),
    (hl.MinBlock(30), "11..22", "11...1", "block at F has 10.00 ha"),
    (hl.ListedBlocks(30, 35), "111...", ".1..1.", "stands B, E are in no block"),
    (hl.DistanceRule(), "1.1.1.", "1....1", "A and F are too far"),
    (hl.Connected(), "11.3..", "1.1...", "2 separate blocks"),
    (hl.SpanningTree({1: ["A"]}), "11....", "1.11.1", "each hold a root or no cycle"),
    (hl.SpanningTree({1: ["A"]}), ".11...", "1.....", "no neighbour cut"),
    (hl.Reserve(30), "111..2", ".1..1.", "has 20.00 ha"),
]


def schedule(years):
    return {stand: None if year == "." else int(year) for stand, year in zip("ABCDEF", years, strict=True)}


@pytest.mark.parametrize(("rule", "valid", "invalid", "message"), CASES)
def test_check(six, rule, valid, invalid, message):
    problem = hl.Problem(*six, [rule])
    assert problem.check(schedule(valid)) == []
    assert message in " ".join(problem.check(schedule(invalid)))


def test_a_year_with_no_option_is_a_violation(six):
    assert hl.Problem(*six).check({"A": 9}) == ["stand A has no option to be cut in year 9"]


def test_the_two_clustering_objectives_rank_plans_alike(six):
    whole = [harvest for harvest in every_schedule(*six) if len(harvest.chosen) == 6]
    assert {hl.LeastResidualDegree().value(h) + 2 * hl.MostNeighbours().value(h) for h in whole} == {14}


def test_a_goal_counts_only_misses(six):
    harvest, _ = hl.Problem(*six).match([("A", 1, ""), ("B", 1, "")])
    assert hl.Goal(hl.MostNeighbours(), 4, 600, (1, 2)).value(harvest) == pytest.approx(3 / 4 + 2 * 300 / 600)
    assert hl.Goal(hl.LeastResidualDegree(), 5, 200).value(harvest) == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hl.EvenFlow(10), "0.10 means 10%"),
        (lambda: hl.MaxOpening(-1), "above zero"),
        (lambda: hl.MaxOpening(float("nan")), "must be a number"),
        (lambda: hl.MaxOpening(50, formulation="paths"), "one of cuts, path"),
        (lambda: hl.MinBlock(30, years=range(5)), "1 or more"),
        (lambda: hl.Connected(years=5), "list or a range"),
        (lambda: hl.ListedBlocks(40, 30), "runs backwards"),
        (lambda: hl.SpanningTree({1: "159"}), "list of one or more roots"),
        (lambda: hl.Problem(*hl.datasets.six_stands(), [hl.CutAll]), "instance of Rule"),
        (lambda: hl.Problem(*hl.datasets.six_stands()).solve(solver="glpk"), "one of highs, cbc, gurobi"),
        (lambda: hl.Problem(*hl.datasets.six_stands(), [hl.Connected(years=[7])]).solve(), "holds in no year"),
        (lambda: hl.Problem(*hl.datasets.six_stands(), [hl.Lock("Z", 1)]).solve(), "no stand Z"),
        (lambda: hl.Forest({"a": 1}, [("a", "b")]), "not in the forest"),
        (lambda: hl.Yields.from_rows([("a", 2014, 1, 1)]), "not by the calendar"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(hl.InputError, match=message):
        make()
