import hashlib
import itertools
import math
import subprocess
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import PUBLIC, ROOT

import harvestlib as hl
from harvestbook import examples, other_forests, treemun
from harvestbook.roads import Network

SIMULATED = PUBLIC / "treemun-chile" / "regimes.csv"


@pytest.mark.parametrize("draw", [1, 2, 3])
def test_on_a_tree_shared_costs_bill_the_shortest_round_trip(draw):
    forest = hl.read_forest(examples.aged_estate(40, [1], draw, in_patches=False))
    roads = Network(forest, examples.roads(forest.geometry, loops=0))
    assert nx.is_tree(roads.graph)
    rows = [(item, 2 * km, stand) for stand in forest.areas for item, km in roads.way_to(stand).items()]
    yields = hl.Yields.from_rows([(stand, year, 1, 100) for stand in forest.areas for year in range(1, 9)])
    shared = pd.DataFrame(rows, columns=["item", "cost", "stand"])
    yields = hl.with_fixed_costs(forest, yields, shared_costs=shared, discount_rate=0)
    years = np.random.default_rng(draw).permutation(40) % 8
    harvest = hl.Harvest(forest, yields, {i: yields.options[i][t] for i, t in zip(forest.areas, years, strict=True)})

    km = dict(nx.all_pairs_dijkstra_path_length(roads.graph, weight="km"))
    for year in yields.years:
        orders = itertools.permutations(roads.entrance[stand] for stand in harvest.cut(year))
        trips = [itertools.pairwise([roads.gate, *order, roads.gate]) for order in orders]
        assert harvest.fixed_costs_in(year) == pytest.approx(min(sum(km[a][b] for a, b in trip) for trip in trips))


def test_two_patterns_of_a_draw_differ_only_in_where_the_ages_lie():
    patches, scattered = (examples.aged_estate(60, range(7, 17), 1, each) for each in (True, False))
    assert patches.geometry.equals(scattered.geometry)
    assert sorted(patches["age"]) == sorted(scattered["age"]) == sorted([*range(7, 17)] * 6)
    pairs = hl.read_forest(patches).pairs
    ages = [layer.set_index("stand")["age"] for layer in (patches, scattered)]
    near, far = (sum(abs(age[i] - age[k]) for i, k in pairs) for age in ages)
    assert near < far / 2


@pytest.mark.parametrize(
    ("moves", "share"), [({1: 80}, 4), ({1: 75}, 0.25), ({1: 80, 4: 60}, 2), ({1: 80, 4: 60, 2: 70}, math.sqrt(2))]
)
def test_the_next_price_comes_nearer_to_the_quarter(moves, share):
    def plan(count):
        return SimpleNamespace(harvest=SimpleNamespace(chosen=[1], all_blocks=lambda: range(count)))

    assert other_forests.next_share({price: plan(count) for price, count in moves.items()}, 100) == share


def test_pip_is_given_the_hash_and_a_file_is_fetched_once(tmp_path, monkeypatch):
    monkeypatch.setattr(treemun, "SHA256", hashlib.sha256(b"stands").hexdigest())
    asked = []

    def pip(command, **_):
        wanted, folder = (tmp_path / command[command.index(flag) + 1] for flag in ("--requirement", "--dest"))
        asked.append("--require-hashes" in command and treemun.SHA256 in wanted.read_text())
        (folder / f"{treemun.STEM}.tar.gz").write_bytes(b"stands")

    monkeypatch.setattr(subprocess, "run", pip)
    assert treemun.fetch(tmp_path) == treemun.fetch(tmp_path) == b"stands"
    assert asked == [True]


def test_another_file_is_refused(tmp_path):
    (tmp_path / f"{treemun.STEM}.tar.gz").write_bytes(b"stands")
    with pytest.raises(treemun.Unavailable, match="is damaged, or is another file"):
        treemun.fetch(tmp_path)


def test_a_failed_download_says_why_and_what_to_do(tmp_path, monkeypatch):
    def pip(command, **_):
        raise subprocess.CalledProcessError(1, command, stderr=b"Retrying\n\x1b[31mERROR: No matching\n\x1b[0m")

    monkeypatch.setattr(subprocess, "run", pip)
    with pytest.raises(treemun.Unavailable, match="`ERROR: No matching`.*copy it into"):
        treemun.fetch(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not SIMULATED.exists(), reason="needs the table that Treemün's own simulator gives")
def test_the_curves_give_the_harvests_of_its_simulator(treemun_archive):
    layer, curves = treemun.read(treemun_archive)
    rows = pd.read_csv(SIMULATED).sort_values("year")
    rows["thinned"] = rows["action"].str.startswith("thin").groupby([rows["stand"], rows["regime"]]).cummax()
    first = rows[rows["action"] == "clearcut"].drop_duplicates(["stand", "regime"])
    first = first.merge(layer.assign(hectares=layer.area / 10_000), on="stand").eval("age = age + year - 1")
    first = first[first["thinned"] | (first["species"] == "eucalypt")].merge(curves, on=["curve", "age"])
    assert set(first["species"]) == {"pine", "eucalypt"} and len(first) > 300
    assert first["volume_m3"].tolist() == pytest.approx((first["hectares"] * first["volume_t_ha"]).tolist(), rel=0.01)


def test_no_committed_plan_holds_more_of_the_chilean_stands_than_their_years():
    schedules = list(ROOT.glob("results/plans/chile*/schedule.csv"))
    assert {tuple(pd.read_csv(path, nrows=0)) for path in schedules} == {("stand", "year")}


@pytest.mark.parametrize("limit", [20, 30, 40, 50, 80])
def test_the_fewest_moves_are_those_of_the_best_of_all_schedules(limit):
    six, _ = hl.datasets.six_stands()
    counts = []
    for years in itertools.product(range(4), repeat=6):  # four colours suffice for any map
        cuts = [[i for i, own in zip(six.areas, years, strict=True) if own == year] for year in range(4)]
        blocks = [block for cut in cuts for block in six.blocks(cut)]
        if max(map(six.area, blocks)) <= limit:
            counts.append(len(blocks))
    assert other_forests.fewest_moves(six, limit) == min(counts)
