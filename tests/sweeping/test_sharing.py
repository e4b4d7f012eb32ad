from dataclasses import replace

import pytest
from helpers import opening

import harvestlib as hl
from harvestlib.sweeping.sharing import Pool


def test_plans_go_to_the_looser_problem_and_bounds_to_the_tighter(plans):
    tight, loose = plans[30], plans[40]
    borrowed = Pool([tight]).improve(replace(loose, harvest=None))
    assert (borrowed.npv, borrowed.bound) == (780, loose.bound)
    bounded = Pool([loose]).improve(replace(tight, bound=None))
    assert (bounded.npv, bounded.bound) == (780, loose.bound)


@pytest.mark.parametrize(
    ("rules", "bounds"), [([hl.CutAll(), hl.MinNPV(780)], (4, 6)), ([hl.MinNPV(780)], (None, None))]
)
def test_the_clustering_objectives_share_bounds_only_if_each_stand_is_cut_once(six, rules, bounds):
    pairs, degree = (hl.Problem(*six, rules, aim).solve() for aim in (hl.MostNeighbours(), hl.LeastResidualDegree()))
    from_degree = Pool([degree]).improve(replace(pairs, bound=None)).bound
    from_pairs = Pool([pairs]).improve(replace(degree, bound=None)).bound
    assert (from_degree, from_pairs) == bounds


def test_a_plan_is_carried_to_other_prices(six, plans):
    doubled = hl.Yields.from_rows([(*row[:3], 2 * row[3]) for row in six[1].rows()])
    unsolved = replace(plans[30], problem=opening((six[0], doubled), 30), harvest=None, bound=None)
    carried = Pool([plans[30]]).improve(unsolved)
    assert (carried.npv, carried.bound) == (1560, None)


def test_a_bound_that_another_plan_beats_is_dropped(plans):
    false_proof = replace(plans[40], harvest=plans[30].harvest, bound=780)
    with pytest.warns(hl.HarvestWarning, match="no bound is given"):
        mended = Pool([plans[40], plans["free"]]).improve(false_proof)
    assert (mended.npv, mended.bound) == (790, None)
