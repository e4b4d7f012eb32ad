"""Holding the ensemble's committed schedules against their rules and totals, with no code of chapter 8's page."""

import re

import pytest
from helpers import committed

import harvestlib as hl
from harvestbook import ensemble, growth, published

FIVE, TEN = range(1, 6), range(1, 11)
RULES = {
    r"^flow 10%": lambda: hl.EvenFlow(0.10),
    r"^flow 15%|a block|^trees|^floor": lambda: hl.EvenFlow(0.15),
    r"URM": lambda: hl.NoAdjacent(years=TEN),
    r"ARM (\d+)": lambda limit: hl.MaxOpening(limit, years=TEN),
    r"ring (\d+)": lambda least: hl.MinBlock(least, years=FIVE),
    r"blocks (\d+)-(\d+)": lambda least, top: hl.ListedBlocks(least, top, years=FIVE),
    r"^trees": lambda: hl.SpanningTree(published.roots()["roots 148|163|226|191|20"]),
}


def check(number, names=None):
    """Gives how many of this member's schedules were checked."""
    (member,) = ensemble.members([number])
    forest, _ = hl.datasets.bituruna()
    yields = member.yields(forest)
    cuts = {(stand, year): rest for stand, year, *rest in growth.stand_in_rows(forest, member.assumptions)}
    rows = committed("ensemble").query("member == @number").drop_duplicates("name").set_index("name")
    planned = rows.loc[names or rows.index].dropna(subset="npv")
    for name, row in planned.iterrows():
        schedule = {i: int(t) for i, t in zip(forest.areas, row["years"].split(), strict=True) if t != "0"}
        rules = [make(*map(int, found.groups())) for words, make in RULES.items() if (found := re.search(words, name))]
        assert rules or name == "free"
        if name.startswith("floor"):
            rules.append(hl.MinNPV(round(0.995 * rows.loc["flow 15%", "npv"])))
        assert hl.Problem(forest, yields, rules).check(schedule) == [], name

        barred = set()
        if name.endswith(ensemble.NEVER):
            barred = set(hl.generators.stranded_stands(forest.graph, *map(int, re.findall(r"\d+", name)[1:])))
        assert barred.isdisjoint(schedule), name
        if member.cut_all != name.endswith(ensemble.OTHER_READING):
            assert set(schedule) == set(forest.areas) - barred, name

        volume, npv = map(sum, zip(*(cuts[cut] for cut in schedule.items()), strict=True))
        if name == "50,000 a block":
            by_year = {year: [i for i in schedule if schedule[i] == year] for year in yields.years}
            npv -= sum(50_000 * len(forest.blocks(cut)) / 1.1 ** (year - 1) for year, cut in by_year.items())
        assert (volume, npv) == pytest.approx((row["volume_m3"], row["npv"]), abs=0.01), name
    return len(planned)
