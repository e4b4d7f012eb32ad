"""Maximum openings on OR-Tools' CP-SAT, in the best form that we know for it.

It takes the arguments of ``harvestlib solve``, and writes a ``summary.json``. Each stand has a literal "open in year
t", and each minimal set over the limit is a clause in each year: not all of its stands are open. CP-SAT takes no rows
during a solve, so all the clauses are there from the start. It runs eight workers even on two cores, since fewer
leave out the strategies that find its plans. Its clock starts only when the model is built.
"""

import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import harvestlib as hl
from harvestlib.cli import arguments, building
from harvestlib.loop.task import Settings, Task, relative_gap
from harvestlib.outputs.files import write_json
from harvestlib.rules.hints import PatchLimit
from harvestlib.solving.model.formulation import Formulation

WORKERS = 8
SCALE = 1000  # CP-SAT takes whole coefficients, and ours are near 10

History = list[tuple[float, float | None, float | None]]


def build(formulation: Formulation) -> tuple[cp_model.CpModel, list[Any]]:
    model = cp_model.CpModel()
    x = [model.new_bool_var("") if allowed else model.new_constant(0) for allowed in formulation.upper > 0]
    table = formulation.table
    for (start, end), lower, upper in zip(pairwise(table.matrix.indptr), table.lower, table.upper, strict=True):
        variables = [x[column] for column in table.matrix.indices[start:end]]
        weights = table.matrix.data[start:end]
        if upper == 1 and (weights == 1).all():  # a stand's own row
            (model.add_exactly_one if lower == 1 else model.add_at_most_one)(variables)
        else:
            total = cp_model.LinearExpr.weighted_sum(variables, _whole(weights))
            model.add_linear_constraint(total, *_whole(np.clip([lower, upper], -1e12, 1e12)))
    forest = formulation.task.forest
    can_be_open = {stand for limit in formulation.patch_limits for stand in limit.members}
    graph = forest.graph.subgraph(can_be_open).copy()
    sets = hl.generators.minimal_sets_over(graph, formulation.patch_limits[0].size)
    for limit in formulation.patch_limits:
        closed = _closed_literals(model, x, limit)
        for stands in sets:
            if all(stand in closed for stand in stands):
                model.add_bool_or([closed[stand] for stand in stands])
    model.minimize(cp_model.LinearExpr.weighted_sum(x, _whole(formulation.cost)))
    return model, x


def _whole(values: Any) -> list[int]:
    return [round(SCALE * value) for value in values]


def _closed_literals(model: cp_model.CpModel, x: list[Any], limit: PatchLimit) -> dict[str, Any]:
    closed = {}
    for stand, columns in limit.members.items():
        closed[stand] = model.new_bool_var("")
        model.add_exactly_one([closed[stand], *(x[column] for column in columns)])
    return closed


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self, unit: float) -> None:
        super().__init__()
        self.history: History = []
        self._unit = unit

    def on_solution_callback(self) -> None:
        step = round(self.wall_time, 2), self.objective_value * self._unit, self.best_objective_bound * self._unit
        self.history.append(step)


def solve(problem: hl.Problem, settings: Settings) -> dict[str, Any]:
    began = time.monotonic()
    task = Task(problem.forest, problem.yields, tuple(problem.rules), problem.objective, settings)
    formulation = Formulation(task)
    model, x = build(formulation)
    summary: dict[str, Any] = {"building_seconds": round(time.monotonic() - began, 2)}

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = WORKERS
    solver.parameters.max_time_in_seconds = settings.time_limit
    solver.parameters.relative_gap_limit = settings.gap
    solver.parameters.random_seed = settings.seed
    unit = formulation.unit / SCALE
    recorder = _Recorder(unit)
    status = solver.solve(model, recorder)
    summary |= {"status": "no_plan", "gap": None, "seconds": solver.wall_time, "history": recorder.history}
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return summary

    chosen = formulation.chosen(np.array([solver.value(variable) for variable in x]))
    if violations := task.violations(chosen):
        raise hl.SolverError(f"the peer's plan failed its check: {violations[0]}")
    value, bound = solver.objective_value * unit, solver.best_objective_bound * unit
    recorder.history.append((round(solver.wall_time, 2), value, bound))
    gap = relative_gap(value, bound)
    return summary | {"status": "optimal" if gap is not None and gap <= settings.gap else "feasible", "gap": gap}


def main() -> None:
    flags = arguments.parser().parse_args(sys.argv[1:])
    try:
        summary = solve(building.problem_from(flags), Settings(flags.time_limit, flags.gap, seed=flags.seed))
    except hl.InputError as error:  # as the command line does
        print(error, file=sys.stderr)
        sys.exit(2)
    write_json(Path(flags.out, "summary.json"), summary)


if __name__ == "__main__":
    main()
