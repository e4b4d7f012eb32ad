import itertools

import networkx as nx
import pytest
from exhaustive import connected_sets, random_forest, seeds
from hypothesis import given, settings

import harvestlib as hl
from harvestlib import generators, limits


@pytest.mark.parametrize(("hectares", "under", "over"), [(30, 1299, 732), (40, 3317, 1808), (50, 8885, 4432)])
def test_counts_on_bituruna(bituruna, hectares, under, over):
    graph = bituruna[0].graph
    assert len(generators.sets_under(graph, hectares)) == under
    assert len(generators.minimal_sets_over(graph, hectares)) == over


@pytest.mark.parametrize(("hectares", "branched"), [(40, 587), (50, 2172)])
def test_branched_sets_on_bituruna(bituruna, hectares, branched):
    forest = bituruna[0]

    def walkable(at, left):
        return not left or any(walkable(other, left - {other}) for other in forest.neighbours[at] if other in left)

    sets = [set(stands) for stands in generators.minimal_sets_over(forest.graph, hectares)]
    assert sum(not any(walkable(first, stands - {first}) for first in stands) for stands in sets) == branched
    assert hectares != 40 or {"154", "166", "174", "178"} in sets


@settings(max_examples=40)
@given(draw=seeds)
def test_generators_follow_their_definitions(draw):
    forest, limit = random_forest(draw), draw.choice((15, 25, 30, 40))
    graph, area, sets = forest.graph, forest.area, connected_sets(forest.graph)

    def same(found, expected):
        return sorted(map(sorted, found)) == sorted(map(sorted, expected))

    over = [s for s in sets if area(s) > limit]
    assert same(generators.sets_under(graph, limit), [s for s in sets if area(s) < limit])
    assert same(
        generators.minimal_sets_over(graph, limit),
        [s for s in over if len(s) > 1 and not any(part < s for part in over)],
    )
    just_reached = [s for s in sets if len(s) == 1 or any(s - {v} in sets and area(s - {v}) < limit for v in s)]
    listed = [s for s in just_reached if limit <= area(s) <= limit + 5]
    assert same(generators.listed_blocks(graph, limit, limit + 5), listed)
    assert set(generators.stranded_stands(graph, limit, limit + 5)) == set(graph).difference(*listed)
    assert same(forest.blocks(graph), nx.connected_components(graph))
    assert same({frozenset(p) for c in generators.cliques(graph) for p in itertools.combinations(c, 2)}, forest.pairs)


def test_a_sum_of_decimals_at_the_limit_is_allowed():
    forest = hl.Forest({"a": 0.1, "b": 0.2}, [("a", "b")])
    assert generators.minimal_sets_over(forest.graph, 0.3) == []


def test_too_many_sets_are_refused(bituruna, monkeypatch):
    monkeypatch.setattr(limits, "SETS", 1000)
    with pytest.raises(hl.InputError, match="limit of 1,000 sets. Use the default formulation"):
        generators.sets_under(bituruna[0].graph, 500)
