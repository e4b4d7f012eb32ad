"""The measures of chapters 12 and 13, worked out from a schedule by other code than the pages'."""

import auditing
import networkx as nx
import numpy as np
import pytest


def discount(plan, page, year):
    return (1 + page["discount_rate"]) ** -((year - 1) * plan.problem.yields.period)


def years_of(plan, page, futures):
    """For each year: what its cuts earn in each future, and how much the mill then lacks."""
    for year, stands in auditing.cuts(plan).items():
        places = [list(plan.problem.forest.areas).index(stand) for stand in stands]
        earned, volume = (array[:, places, year - 1].sum(axis=1) for array in page[futures])
        yield year, earned, (page["mill"].demand - volume).clip(0)


def npvs(plan, page, futures="judging"):
    years = years_of(plan, page, futures)
    return sum(earned - page["premium"] * discount(plan, page, year) * lacking for year, earned, lacking in years)


def years_short(plan, page):
    return sum(lacking > 0 for _, _, lacking in years_of(plan, page, "judging"))


def cvar(plan, page):
    """Each future's share in the mean of the worst fifth, which gives the sampling error too."""
    values = npvs(plan, page)
    worst = sorted(values)[: round(len(values) / 5)]
    terms = [worst[-1] + min(value - worst[-1], 0) * len(values) / len(worst) for value in values]
    assert np.mean(terms) == pytest.approx(np.mean(worst))
    return terms


def moves(plan, page):
    years = auditing.blocks_by_year(plan).items()
    return sum(page["block_cost"] * len(blocks) * discount(plan, page, year) for year, blocks in years)


def after_roads(plan, page):
    bill, paid = 0, set()
    for year, stands in auditing.cuts(plan).items():
        ways = [nx.dijkstra_path(page["graph"], page["gate"], page["junction_of"][stand]) for stand in stands]
        new = {segment for way in ways for segment in nx.utils.pairwise(way)} - paid
        costs = [round(page["road_cost"] * page["graph"].edges[segment]["weight"]) for segment in new]
        bill += sum(costs) * discount(plan, page, year)
        paid |= new
    return auditing.npv(plan) - bill


ORACLES = {
    "mean NPV": (npvs, True),
    "years short": (years_short, False),
    "CVaR": (cvar, True),
    "mean NPV after moves": (lambda plan, page: npvs(plan, page) - moves(plan, page), True),
    "the same, if fires take any stands": (lambda plan, page: npvs(plan, page, "anywhere") - moves(plan, page), True),
    "NPV after roads": (after_roads, True),
}
