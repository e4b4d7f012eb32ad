import numpy as np
import pytest
import shapely
from helpers import EXAMPLE

import harvestlib as hl
from harvestbook import data, examples, growth


@pytest.mark.parametrize("name", growth.ASSUMPTIONS)
def test_the_yield_table_is_what_the_code_gives(name):
    forest, yields = hl.datasets.bituruna(name)
    assert growth.stand_in_yields(forest, growth.ASSUMPTIONS[name]).rows() == yields.rows()


def test_the_smooth_yields_are_the_default(bituruna):
    assert growth.stand_in_yields(bituruna[0]).rows() == bituruna[1].rows()


def test_the_examples_yields_are_what_its_curves_give():
    stored, derived = data.load(**EXAMPLE).yields.table(), examples.small_yields().table()
    assert stored["stand"].tolist() == derived["stand"].tolist()
    assert stored["npv"].tolist() == pytest.approx(derived["npv"].tolist(), abs=0.1)


@pytest.mark.parametrize("name", growth.ASSUMPTIONS)
def test_growth_is_physically_sensible(name):
    given = growth.ASSUMPTIONS[name]
    assert all(25 < given.volume_per_ha("Pinus taeda", age) / age < 53 for age in range(10, 29))
    assert all(35 < given.volume_per_ha("Eucalyptus spp.", age) / age < 45 for age in range(6, 14))


def test_the_schematic_map(bituruna):
    forest = bituruna[0]
    stands, shapes = list(forest.geometry.index), forest.geometry.to_numpy()
    meeting = {
        frozenset((stands[a], stands[b])): shapes[a] & shapes[b]
        for a, b in shapely.STRtree(shapes).query(shapes, predicate="intersects").T
        if a < b
    }
    assert meeting.keys() <= set(map(frozenset, forest.pairs))
    assert not any(shared.area for shared in meeting.values())
    assert sum(shared.length > 0 for shared in meeting.values()) >= 0.85 * 360
    assert np.mean([abs(forest.geometry[s].area / 1e4 / area - 1) <= 0.15 for s, area in forest.areas.items()]) >= 0.9
