from dataclasses import replace

import pytest

import harvestlib as hl


@pytest.mark.parametrize(("bound", "words"), [(100, "none does better"), (104, "Ask for a smaller gap")])
def test_an_empty_plan_is_called_best_only_if_that_is_proven(six, bound, words):
    forest, _ = six
    yields = hl.Yields.from_rows([("A", 1, 10, 90, "cut", "clearcut"), ("A", 1, 0, 100, "", "grow")])
    with pytest.warns(hl.HarvestWarning, match="cuts nothing"):
        empty = hl.Problem(forest, yields).solve(gap=0.05, cores=1)
    empty = replace(empty, bound=bound)
    assert empty.status == "optimal" and words in empty.advice[0]
