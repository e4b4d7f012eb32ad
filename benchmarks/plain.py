"""Problems that users bring, against the best plain model that we know, on HiGHS alone.

``python -m benchmarks.plain`` rewrites ``plain.json`` and its table in docs/performance.md. It needs an idle machine.
"""

import argparse
import json
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import mip
import networkx as nx
import numpy as np
import pandas as pd

import harvestlib as hl
from harvestbook.files import fill, markdown_table
from harvestlib.loop.mip_model import empty_model
from harvestlib.loop.task import relative_gap
from harvestlib.outputs.files import write_json

from .forests import FIXED_YIELDS
from .report import DOCS
from .run import PUBLIC

RESULTS = Path(__file__).with_name("plain.json")
CORRIDORS = PUBLIC / "grizzly-corridors"
SECONDS = 30
SETS_A_BLOCK = 20
TIE = 0.2  # times that differ by less than this share


class Case(NamedTuple):
    """``plain`` builds the peer's model. Without it, the peer tries both all rows up front and chapter 4's loop."""

    problem: hl.Problem
    gap: float
    plain: Callable[[], Any] | None = None


# --- Corridors


def corridor(cells: int) -> Case:
    table = pd.read_csv(CORRIDORS / f"cells_{cells}.csv", dtype={"stand": str}).set_index("stand")
    pairs = pd.read_csv(CORRIDORS / f"pairs_{cells}.csv", dtype=str)
    forest = hl.Forest(table["area_ha"].to_dict(), list(pairs.itertuples(index=False, name=None)))
    yields = hl.Yields.from_rows((cell, 1, 1, -cost) for cell, cost in table["cost"].items())
    reserves = list(table.index[table["reserve"] > 0])
    problem = hl.Problem(forest, yields, [hl.Connected(), *(hl.Lock(cell, 1) for cell in reserves)])
    return Case(problem, 0, partial(tree_with_flows, forest.graph, table["cost"].to_dict(), reserves))


def tree_with_flows(graph: nx.Graph, costs: dict[str, float], reserves: list[str]) -> Any:
    """A tree from the first reserve, along whose arcs a unit of flow goes to each of the others."""
    root, *targets = reserves
    model = empty_model("highs")
    arcs = {arc: model.add_var(var_type=mip.BINARY) for arc in graph.to_directed().edges if arc[1] != root}
    model.objective = mip.maximize(-costs[root] - mip.xsum(costs[cell] * used for (_, cell), used in arcs.items()))
    for target in targets:
        flows = {arc: model.add_var() for arc in arcs}
        for arc, flow in flows.items():
            model += flow <= arcs[arc]
        for cell in graph:
            net = mip.xsum(flows.get((other, cell), 0) - flows.get((cell, other), 0) for other in graph[cell])
            if graph[cell]:
                model += net == (cell == target) - (cell == root)
    return model


# --- A user's own variables


def bituruna(*rules: hl.Rule, objective: hl.Objective | None = None, gap: float = 0.005) -> Case:
    forest, _ = hl.datasets.bituruna()
    yields = hl.read_yields(FIXED_YIELDS, forest)
    return Case(hl.Problem(forest, yields, [hl.MaxOpening(60), *rules], objective or hl.MaxNPV()), gap)


@dataclass(frozen=True)
class Zones(hl.Rule):
    """In any three years, each zone of 80 stands cuts at most a quarter of its area."""

    by_variables: bool

    def zones(self, forest: hl.Forest) -> list[list[str]]:
        return [list(forest.areas)[first : first + 80] for first in range(0, len(forest.areas), 80)]

    def add_rows(self, model: Any) -> None:
        for zone in self.zones(model.forest):
            cut = {year: sum(model.forest.areas[i] * model.x[i, year] for i in zone) for year in model.years}
            for year in model.years if self.by_variables else ():
                hectares = model.add_variable(upper=math.inf)
                model += hectares == cut[year]
                cut[year] = hectares
            for year in model.years[:-2]:
                model += cut[year] + cut[year + 1] + cut[year + 2] <= model.forest.area(zone) / 4

    def violations(self, harvest: hl.Harvest) -> Iterator[str]:
        for zone in self.zones(harvest.forest):
            cut = [harvest.forest.area(harvest.cut(year) & set(zone)) for year in harvest.yields.years]
            if np.convolve(cut, np.ones(3)).max() > harvest.forest.area(zone) / 4 + 1e-6:
                yield f"the zone of stand {zone[0]} cuts too much"


@dataclass(frozen=True)
class LessShortfalls(hl.Objective):
    """The NPV, less the mean cost of buying at 40 what a year lacks of 90,000 m3, over 20 futures."""

    def futures(self, forest: hl.Forest) -> list[dict[str, float]]:
        factors = np.random.default_rng(0).uniform(0.7, 1.3, (20, len(forest.areas)))
        return [dict(zip(forest.areas, own.tolist(), strict=True)) for own in factors]

    def add_rows(self, model: Any) -> None:
        bought = []
        for factor in self.futures(model.forest):
            for year in model.years:
                bought.append(model.add_variable(upper=math.inf))
                own = model.total(lambda i, option, f=factor, t=year: f[i] * option.volumes.get(t, 0))
                model += own + bought[-1] >= 90_000
        model.objective = model.npv() - 40 / 20 * sum(bought)

    def value(self, harvest: hl.Harvest) -> float:
        short = 0.0
        for factor in self.futures(harvest.forest):
            for year in harvest.yields.years:
                volume = sum(factor[i] * harvest.chosen[i].volumes[year] for i in harvest.cut(year))
                short += max(90_000 - volume, 0)
        return harvest.npv - 40 / 20 * short


@dataclass(frozen=True)
class LessRoads(hl.Objective):
    """The NPV, less 60,000 for each segment of a tree of roads from stand 77, paid in the year of its first use."""

    def parents(self, forest: hl.Forest) -> dict[str, str]:
        return dict(nx.bfs_predecessors(forest.graph, "77"))

    def add_rows(self, model: Any) -> None:
        parents = self.parents(model.forest)
        built = {(i, year): model.add_variable() for i in parents for year in model.years}
        bill = []
        for (i, year), by_then in built.items():
            model += by_then >= sum(model.x[i, earlier] for earlier in range(1, year + 1))
            if year > 1:
                model += by_then >= built[i, year - 1]
            if parents[i] in parents:
                model += built[parents[i], year] >= by_then
            later = 1.1**-year if year < model.yields.horizon else 0
            bill.append(60_000 * (1.1 ** (1 - year) - later) * by_then)
        model.objective = model.npv() - sum(bill)

    def value(self, harvest: hl.Harvest) -> float:
        parents, first_use = self.parents(harvest.forest), {}  # type: ignore[var-annotated]
        for year in harvest.yields.years:
            for stand in harvest.cut(year):
                while stand in parents:
                    first_use.setdefault(stand, year)
                    stand = parents[stand]
        return harvest.npv - sum(60_000 * 1.1 ** (1 - year) for year in first_use.values())


CASES: dict[str, Callable[[], Case]] = {
    "Six stands, ARM 40": lambda: Case(hl.Problem(*hl.datasets.six_stands(), [hl.CutAll(), hl.MaxOpening(40)]), 0),
    "Flow and ARM 60": lambda: bituruna(hl.EvenFlow(0.1)),
    "Corridor, 242 cells": lambda: corridor(242),
    "Corridor, 3,299 cells": lambda: corridor(3299),
    "Zones, on x": lambda: bituruna(hl.EvenFlow(0.1), Zones(by_variables=False)),
    "Zones, by defined variables": lambda: bituruna(hl.EvenFlow(0.1), Zones(by_variables=True)),
    "Shortfalls in 20 futures": lambda: bituruna(objective=LessShortfalls(), gap=0.004),
    "Roads that are built once": lambda: bituruna(hl.EvenFlow(0.1), objective=LessRoads()),
}


def ours(case: Case, seed: int) -> dict[str, Any]:
    began = time.monotonic()
    plan = case.problem.solve(SECONDS, gap=case.gap, seed=seed, progress=False)
    return {"seconds": time.monotonic() - began, "objective": plan.objective, "gap": plan.gap}


def peer(case: Case) -> dict[str, Any]:
    """The best of its forms."""
    runs = [up_front(case)] if case.plain else [up_front(case), in_a_loop(case)]
    return min(runs, key=lambda run: rank([run], case.gap))


def up_front(case: Case) -> dict[str, Any]:
    began = time.monotonic()
    model = case.plain() if case.plain else case.problem.to_mip()[0]
    model.max_mip_gap, model.threads = case.gap, 1
    built = time.monotonic()
    model.optimize(max_seconds=SECONDS)
    return outcome("all rows up front", began, built, model.objective_value, model.objective_bound)


def in_a_loop(case: Case) -> dict[str, Any]:
    """Solve, check, cut. An opening that is too large gives the rows of some minimal sets in it, for every year."""
    began, forest = time.monotonic(), case.problem.forest
    (opening,) = (rule for rule in case.problem.rules if isinstance(rule, hl.MaxOpening))
    model, x = replace(case.problem, rules=[rule for rule in case.problem.rules if rule is not opening]).to_mip()
    model.max_mip_gap, model.threads = case.gap, 1
    built, years = time.monotonic(), case.problem.yields.years
    while (left := built + SECONDS - time.monotonic()) > 0:
        model.optimize(max_seconds=left)
        if model.objective_value is None:
            break
        cut = [{i for i in forest.areas if (i, year) in x and x[i, year].x > 0.5} for year in years]
        too_large = [block for own in cut for block in forest.blocks(own) if forest.area(block) > opening.hectares]
        if not too_large:
            return outcome("solve, check, cut", began, built, model.objective_value, model.objective_bound)
        for block in too_large:
            for group in hl.generators.minimal_sets_over(forest.graph.subgraph(block), opening.hectares)[:SETS_A_BLOCK]:
                for year in years:
                    if all((i, year) in x for i in group):
                        model += mip.xsum(x[i, year] for i in group) <= len(group) - 1
    return outcome("solve, check, cut", began, built, None, None)


def outcome(form: str, began: float, built: float, objective: float | None, bound: float | None) -> dict[str, Any]:
    times = {"seconds": time.monotonic() - began, "building_seconds": built - began}
    return {"form": form, **times, "objective": objective, "gap": relative_gap(objective, bound)}


def in_words(runs: list[dict[str, Any]], goal: float) -> str:
    gap, _ = rank(runs, goal)
    seconds = [run["seconds"] for run in runs]
    if gap > goal + 1e-6:
        return f"{'no harvest' if gap == math.inf else f'a gap of {gap:.2%}'} after {median(seconds):.0f} s"
    digits = 3 if max(seconds) < 0.1 else 1
    spread = f" ({min(seconds):.{digits}f} to {max(seconds):.{digits}f})" * (len(runs) > 1)
    return f"{median(seconds):.{digits}f} s{spread}"


def rank(runs: list[dict[str, Any]], goal: float) -> tuple[float, float]:
    """Of two that meet the goal the quicker wins, and otherwise the one with the smaller gap."""
    gap = median(math.inf if run["gap"] is None else run["gap"] for run in runs)
    return max(gap, goal + 1e-6), median(run["seconds"] for run in runs)


def table(results: dict[str, Any]) -> str:
    rows = []
    for name, result in results.items():
        own, other, goal = result["ours"], result["peer"], result["gap"]
        ranks = [rank(runs, goal) for runs in (own, other)]
        building = f"{median(run['building_seconds'] for run in other):.2g} s"
        winner = "harvestlib" if ranks[0] < ranks[1] else "plain HiGHS"
        if ranks[0][0] == ranks[1][0] and math.isclose(ranks[0][1], ranks[1][1], rel_tol=TIE):
            winner = "a tie"
        times = in_words(own, goal), in_words(other, goal)
        rows.append((name, f"{100 * goal:g}%", *times, other[0]["form"], building, winner))
    header = "Problem", "Goal", "harvestlib", "Plain HiGHS", "Its better form", "Its building", "Winner"
    return markdown_table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="*", choices=CASES, default=list(CASES))
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    for name in parser.parse_args().cases:
        if name.startswith("Corridor") and not CORRIDORS.is_dir():
            print(f"{name}: skipped, since its cells are not in {CORRIDORS}; set PUBLIC_FORESTS")
            continue
        case = CASES[name]()
        if name.startswith("Six"):  # the first of each loads its libraries
            ours(case, 0), peer(case)
        results[name] = {"gap": case.gap, "ours": [ours(case, seed) for seed in range(3)], "peer": [peer(case)]}
        print(name, results[name], flush=True)
        write_json(RESULTS, results)
    fill(DOCS / "performance.md", plain=table({name: results[name] for name in CASES if name in results}))


if __name__ == "__main__":
    main()
