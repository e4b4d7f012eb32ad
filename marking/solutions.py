"""The model solutions. The body of each ``add_`` function can be pasted into a student's notebook."""

from typing import Any, NamedTuple

import mip

import harvestlib as hl
from harvestbook.assignments import Assignment
from harvestbook.assignments.contract import Contract
from harvestbook.assignments.corridor import Corridor
from harvestbook.assignments.stream import Stream

GAP = 0.0001
TIME_LIMIT = 30  # seconds. A solve that is stopped still has a true bound, but a looser one


def add_shade(model: mip.Model, x: Any, task: Stream) -> None:
    """``e[r,t]`` is 1 if reach ``r`` is exposed in year ``t``, and ``g`` is the green-up.

        e[r,t] >= sum(x[i,u] for t - g < u <= t)    for the stand i on each bank of r
        sum(e[r,t] for r in S) <= |S| - 1           for each shortest run S of reaches that passes the limit

    The first sum is 0 or 1, since a stand is cut once at most. The runs are chapter 4's minimal sets, on a line.
    """
    for year in task.yields.years:
        recent = range(max(1, year - task.green_up + 1), year + 1)
        exposed = {reach: model.add_var(var_type=mip.BINARY) for reach in task.reaches}
        for reach in task.reaches:
            for stand in (reach.north, reach.south):
                model += exposed[reach] >= mip.xsum(x[stand, cut] for cut in recent)
        for first in range(len(task.reaches)):
            for end in range(first + 1, len(task.reaches) + 1):
                run = task.reaches[first:end]
                if sum(reach.length_m for reach in run) > task.limit_m:
                    model += mip.xsum(exposed[reach] for reach in run) <= len(run) - 1
                    break


def add_corridor(model: mip.Model, x: Any, task: Corridor) -> None:
    """In each year ``t``, one unit of flow ``f`` goes from the west reserve to the east one. ``a`` is the cover age.

        sum(f[west,i,t] for i) = 1
        inflow[i,t] = outflow[i,t]                              for each stand i
        inflow[i,t] <= 1 - sum(x[i,u] for t - a < u <= t)       or 0, if i has not yet grown to age a

    The flow may split, and need not be whole: any flow at all shows a chain of stands with cover.
    """
    arcs = [(stand, other) for stand, around in task.forest.neighbours.items() for other in around]
    arcs += [("west", stand) for stand in task.west] + [(stand, "east") for stand in task.east]
    for year in task.yields.years:
        recent = range(max(1, year - task.cover_age + 1), year + 1)
        flow = {arc: model.add_var() for arc in arcs}
        model += mip.xsum(flow["west", stand] for stand in task.west) == 1
        for stand, age in task.forest.attributes["age"].items():
            inflow = mip.xsum(flow[tail, head] for tail, head in arcs if head == stand)
            model += inflow == mip.xsum(flow[tail, head] for tail, head in arcs if tail == stand)
            if age + year - 1 < task.cover_age:
                model += inflow <= 0
            else:
                model += inflow <= 1 - mip.xsum(x[stand, cut] for cut in recent)


def add_contract(model: mip.Model, x: Any, task: Contract) -> None:
    """A joint chance constraint. ``z[s]`` is 1 if the contract for ``D`` a year may fail in future ``s``.

        sum(v[s,i,t] x[i,t] for i) >= D (1 - z[s])      for each future s and year t of the contract
        sum(z[s] for s) <= the futures that may fail

    One ``z`` serves all the years of a future, and it must be whole.
    """
    fails = {future: model.add_var(var_type=mip.BINARY) for future in task.volumes}
    model += mip.xsum(fails.values()) <= task.may_fail
    for future, volumes in task.volumes.items():
        for year in task.years:
            delivered = mip.xsum(volumes[stand, year] * x[stand, year] for stand in task.forest.areas)
            model += delivered >= task.demand_m3 * (1 - fails[future])


ADD_ROWS: dict[int, Any] = {1: add_shade, 2: add_corridor, 3: add_contract}


class Solution(NamedTuple):
    schedule: dict[str, int]
    bound: float  # on the NPV of every valid schedule
    is_proven: bool  # to be within GAP of it


def model_of(task: Assignment, solver: str = "highs") -> tuple[mip.Model, Any]:
    model, x = task.problem.to_mip(solver)
    model.verbose, model.max_mip_gap = 0, GAP
    ADD_ROWS[task.number](model, x, task)
    return model, x


def solve(task: Assignment, solver: str = "highs") -> Solution:
    model, x = model_of(task, solver)
    status = model.optimize(max_seconds=TIME_LIMIT)
    if status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
        raise hl.SolverError(f"the solver ended without a plan ({status.name})")
    schedule = {stand: year for (stand, year), cut in x.items() if cut.x > 0.5}
    if faults := task.check(schedule):
        raise hl.SolverError(f"its plan failed the check: {faults[0]}")
    return Solution(schedule, model.objective_bound, status == mip.OptimizationStatus.OPTIMAL)
