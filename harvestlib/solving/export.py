"""The model as a file for another solver."""

from pathlib import Path

import mip
import numpy as np

from .backend import Backend
from .state import Table, build_model, vector
from .task import Task


def write_model(task: Task, path: Path) -> None:
    """Columns are ``x<n>_y<years>`` for the options of the n-th stand, and ``h<k>`` for helpers."""
    model = build_model(task)
    width, number = len(model.upper), {stand: position for position, stand in enumerate(task.forest.areas, 1)}
    names = [
        f"x{number[stand]}_y{'_'.join(map(str, option.years))}" + (f"_r{column}" if option.regime else "")
        for column, (stand, option) in enumerate(model.options)
    ]
    names += [f"h{column}" for column in range(len(names), width)]
    cost = vector(model.objective, width)
    backend = Backend("highs", cost, np.zeros(width), np.array(model.upper), np.array(model.whole), names)
    backend.model.sense = mip.MAXIMIZE if task.objective.maximise else mip.MINIMIZE
    table = Table.of(model.rows, width)
    backend.add_rows(table.matrix, table.lower, table.upper)
    backend.model.solver.write(str(path))
