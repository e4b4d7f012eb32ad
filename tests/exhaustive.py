"""Small random forests, and every schedule that they have."""

import itertools
import math
import random
import time

import networkx as nx
from hypothesis import strategies as st

import harvestlib as hl
from harvestlib.solving import diagnosis, strategy, supervisor
from harvestlib.solving.state import State
from harvestlib.solving.task import Outcome, Settings, Task

seeds = st.integers(0, 10**6).map(random.Random)


def random_forest(draw, most=7):
    """From sparse and in pieces to dense. Areas are whole, so that blocks land exactly on limits."""
    stands = [f"s{number}" for number in range(draw.randint(3, most))]
    density = draw.choice((0.25, 0.45, 0.7))
    pairs = [pair for pair in itertools.combinations(stands, 2) if draw.random() < density]
    return hl.Forest({stand: draw.choice((5, 10, 10, 15, 20)) for stand in stands}, pairs)


def random_yields(draw, forest):
    """Some stands have no option, some lose money, some are cut twice, and a year may have no option."""
    horizon, rows = draw.randint(2, 3), []
    for stand, area in forest.areas.items():
        regimes = [(year,) for year in range(1, horizon + 1) if draw.random() < 0.8]
        if draw.random() < 0.2:
            regimes = [*regimes[:2], (1, horizon)]
        for number, years in enumerate(regimes):
            rows += [(stand, t, area * draw.randint(8, 12), area * draw.randint(-3, 20), f"r{number}") for t in years]
    return hl.Yields.from_rows(rows or [("s0", 1, 10, 10)], horizon=horizon)


def every_schedule(forest, yields):
    for options in itertools.product(*((None, *own) for own in yields.options.values())):
        yield hl.Harvest(
            forest, yields, {s: option for s, option in zip(yields.options, options, strict=True) if option}
        )


def best_by_enumeration(problem):
    valid = (
        harvest
        for harvest in every_schedule(problem.forest, problem.yields)
        if not any(True for rule in problem.rules for _ in rule.violations(harvest))
    )
    return (max if problem.objective.maximise else min)(map(problem.objective.value, valid), default=None)


def solve_here(problem, solver, search):
    """The solver process's work without the process, which would take most of the time."""
    task = Task(
        problem.forest, problem.yields, problem.rules, problem.objective, Settings(30, 0, solver, search=search)
    )
    outcome = Outcome()
    strategy.run(
        State(task, time.monotonic() + 30, lambda kind, content: supervisor.record(task, outcome, kind, content))
    )
    return outcome, diagnosis.plain_causes(task)


def assert_agrees(problem, solver, search=True):
    best = best_by_enumeration(problem)
    outcome, plain_causes = solve_here(problem, solver, search)
    assert outcome.infeasible == (best is None)
    if best is not None:
        assert not plain_causes
        assert math.isclose(outcome.objective, best, abs_tol=1e-6)
        assert math.isclose(outcome.bound, best, rel_tol=1e-5, abs_tol=1e-4)
    return best


def connected_sets(graph):
    subsets = (s for size in range(1, len(graph) + 1) for s in itertools.combinations(graph, size))
    return [frozenset(stands) for stands in subsets if nx.is_connected(graph.subgraph(stands))]
