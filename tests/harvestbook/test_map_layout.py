import itertools

import geopandas as gpd
import numpy as np
import pytest
import shapely

import harvestlib as hl
from harvestbook import files, maps


def grid(across, up, crs=32722):
    squares = [
        shapely.box(x, y, x + 100, y + 100) for x in range(0, 100 * across, 100) for y in range(0, 100 * up, 100)
    ]
    layer = gpd.GeoDataFrame({"stand": range(len(squares))}, geometry=squares, crs=32722)
    return hl.read_forest(layer.set_geometry(layer.translate(500_000, 7_000_000)).to_crs(crs))


def drawn(forest, count=1):
    figure, panels = maps.panels(forest, count, 2, "")
    for axes in panels:
        maps.paint(axes, forest, {})
    maps.scale_bar(panels[-1], forest)
    files.png(figure)
    return panels[-1]


def steps(axes, forest):
    """On the page, from the south-west corner to the south-east one, and to the north-west one."""
    west, south, east, north = forest.geometry.total_bounds
    corner, *others = axes.transData.transform([(west, south), (east, south), (west, north)])
    return others - corner


@pytest.mark.parametrize("crs", [32722, 4326])
def test_a_tall_forest_lies_on_its_side_neither_mirrored_nor_stretched(crs):
    forest = grid(2, 5, crs)
    axes = drawn(forest)
    to_east, to_north = steps(axes, forest)
    assert to_north / np.hypot(*to_north) == pytest.approx([-1, 0])
    assert to_east / np.hypot(*to_north) == pytest.approx([0, 2 / 5], abs=0.01)
    assert -to_north[0] > 0.85 * axes.figure.bbox.width
    assert [text.get_text() for text in axes.texts] == ["North"]


def test_the_scale_bar_of_a_turned_map_is_level_and_true():
    forest = grid(2, 5)
    axes = drawn(forest)
    (level,) = axes.child_axes
    start, end = level.transData.transform([(0, 0), (500, 0)])
    assert level.artists and end - start == pytest.approx(-steps(axes, forest)[1], abs=0.01)


@pytest.mark.parametrize(("across", "up", "count"), [(5, 2, 1), (3, 3, 1), (2, 5, 4)])
def test_north_stays_up_where_turning_gains_nothing(across, up, count):
    forest = grid(across, up)
    axes = drawn(forest, count)
    assert steps(axes, forest)[1][0] == pytest.approx(0) and not axes.texts


def test_years_do_not_run_together_and_few_are_left_out():
    forest, yields = hl.datasets.bituruna()
    plan = hl.Problem(forest, yields, [hl.CutAll()]).solve(gap=0, cores=1)
    figure, (axes,) = maps.panels(forest, 1, 1, "")
    maps.paint(axes, forest, {})
    maps.label_years(axes, plan)
    figure.draw_without_rendering()
    years = [text for text in axes.texts if text.get_text().isdigit()]
    boxes = [text.get_window_extent().expanded(1, 0.75).padded(1) for text in years if text.get_visible()]
    assert len(boxes) > 0.95 * len(plan.harvest.all_blocks())
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
