import pytest
from helpers import FOUR_STANDS, csv, layer, with_flags, without_warnings

import harvestlib as hl

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]
CHAIN = [["11", "12"], ["12", "13"], ["13", "14"]]


def pairs_of(text):
    return sorted(map(sorted, hl.read_forest(csv("s.csv", FOUR_STANDS), csv("n.csv", text)).pairs))


@pytest.mark.parametrize(
    "text",
    [
        "stand,adj1,adj2/11,12,/12,11,13/13,12,14/14,13,",
        "11,12/12,11,13/13,12,14/14,13",
        "stand,count,n1,n2/11,1,12,0/12,2,11,13/13,2,12,14/14,1,13,0",
        'stand,neighbours/11,12/12,"11, 13"/13,"12, 14"/14,13',
        "11 12/12 11 13/13 12 14/14 13",
        "id1,id2,boundary/11,11,500/11,12,500/12,13,500/13,14,500/14,14,9",
    ],
)
def test_lists_of_neighbours(text):
    assert pairs_of(text) == CHAIN


def test_a_further_column_of_ids_is_named():
    with pytest.warns(hl.HarvestWarning, match="the column also may matter: it holds ids of stands"):
        assert pairs_of("stand_a,stand_b,also/11,12,13/12,13,14/13,14,") == CHAIN


def test_a_slip_in_a_list_is_refused():
    with pytest.raises(hl.InputError, match="n.csv, row 3: stand 31 is not among"):
        pairs_of("stand,adj1,adj2/11,12,/12,11,31/13,12,14/14,13,")


@pytest.mark.parametrize(
    "text", ["BLOCK1,BLOCK2/1,2/2,3", "1,2/2,3", "1.0;2.0/2.0;3.0", "OBJECTID,src,nbr,LENGTH/1,1,2,9.5/2,2,3,1.5"]
)
def test_adjacency_under_any_header(text):
    assert hl.read_forest(layer(stand=[1, 2, 3]), csv("p.csv", text)).pairs == (("1", "2"), ("2", "3"))


def test_a_first_pair_with_a_slip_is_no_header():
    with pytest.raises(hl.InputError, match="row 1: has one of the forest's stands"):
        hl.read_forest(layer(stand=[1, 2, 3]), csv("p.csv", "1,22/2,3"))


@pytest.mark.parametrize(("name", "keys"), [("s.shp", "1,2"), ("s.gpkg", "2,3")])
def test_neighbours_by_a_layers_row_key(name, keys):
    """A Shapefile's key counts from 0, and a GeoPackage's from 1."""
    layer(stand=[2, 3, 1]).to_file(name)
    table = csv("n.csv", f"src_FID,nbr_FID/{keys}")
    with pytest.warns(hl.HarvestWarning, match="src_FID may matter.*--adjacency-id fid"):
        assert hl.read_forest(name, table).pairs == (tuple(keys.split(",")),)
    assert hl.read_forest(name, table, adjacency_id="fid").pairs == (("3", "1"),)
