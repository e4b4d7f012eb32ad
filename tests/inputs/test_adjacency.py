from pathlib import Path

import pytest

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@pytest.mark.parametrize(
    "text, pairs",
    [
        ("1: 2 4\n2: 1 3\n3: 2 4\n4: 1 3\n", "12 14 23 34"),  # the dissertation's own layout
        ('neighbours,stand\n"2,3",1\n"1,3",2\n"1,2",3\n', "12 13 23"),
    ],
)
def test_lists_of_neighbours(tables, text, pairs):
    Path("neighbours.txt").write_text(text)
    found = hl.read_forest("stands.csv", "neighbours.txt").pairs
    assert sorted("".join(sorted(pair)) for pair in found) == pairs.split()
