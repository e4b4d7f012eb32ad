"""The whole model, for a reader: as a python-mip model, or as a file for another solver."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import mip
import numpy as np

from ..core.task import Task
from ..solving.model.backend import Backend, collecting_by_hand
from ..solving.model.formulation import Formulation

# HiGHS shortens the headings of an LP file. CBC does not know the short ones, and takes every column as continuous.
HEADINGS = {"min": "Minimize", "max": "Maximize", "st": "Subject To", "bin": "Binaries", "gen": "Generals"}
MOST_NAMED = 3  # a row on more stands, or more years, than this does not have them in its name


class Variables(dict[tuple[str, int], Any]):
    """``x[stand, year]``. A year in which the stand has no option is no key, and gives a variable held at zero."""

    def __init__(self, task: Task, never: Any) -> None:
        self._task = task
        self._never = never

    def __missing__(self, key: tuple[str, int]) -> Any:
        if key[0] not in self._task.forest.areas or key[1] not in self._task.yields.years:
            raise KeyError(f"{key!r}: give a stand's id as text, and a year from 1 to {self._task.yields.horizon}")
        return self._never


def to_mip(task: Task) -> tuple[mip.Model, Variables]:
    """Columns are ``x_<stand>_<years>`` for the options, and named after their rule for the others."""
    formulation = Formulation(task, for_export=True)
    stands, years = task.forest.areas, task.yields.years
    names = [f"x_{stand}_{'_'.join(map(str, o.years))}_{o.regime}".strip("_") for stand, o in formulation.model.options]
    with collecting_by_hand():
        backend = _build(formulation, _distinct(names + formulation.column_authors[len(names) :]))
        cuts = {(stand, year): formulation.model.x(stand, year) for stand in stands for year in years}
        x = Variables(task, None if all(cuts.values()) else backend.model.add_var("never", 0, 0))
        for key, columns in cuts.items():
            if own := [backend.columns[column] for column in columns]:
                x[key] = own[0] if len(own) == 1 else mip.xsum(own)
    return backend.model, x


def write_model(task: Task, path: Path) -> None:
    """Columns are ``x<n>_y<years>`` for the options of the n-th stand, and ``h<k>`` for helpers."""
    formulation = Formulation(task, for_export=True)
    names = []
    for column, (stand, option) in enumerate(formulation.model.options):
        name = f"x{formulation.position[stand] + 1}_y{'_'.join(map(str, option.years))}"
        years_may_repeat = option.regime or option.thinnings
        names.append(f"{name}_r{column}" if years_may_repeat else name)
    names += [f"h{column}" for column in range(len(names), formulation.width)]
    with collecting_by_hand():
        backend = _build(formulation, names)
        backend.model.solver.write(str(path))
    with path.open("rb") as file:  # the solver does not notice a full disk
        file.seek(max(path.stat().st_size - 20, 0))
        if file.read().split()[-1:] not in ([b"ENDATA"], [b"end"]):
            raise OSError("it was cut short; is the disk full?")
    if path.suffix == ".lp":
        text = re.sub(r"^(min|max|st|bin|gen)$", lambda short: HEADINGS[short[0]], path.read_text(), flags=re.M)
        path.write_text(re.sub(r"^(semi|Binaries|Generals)\n(?=\S)", "", text, flags=re.M))


def _build(formulation: Formulation, names: list[str]) -> Backend:
    task = formulation.task
    lower = np.zeros(formulation.width)
    backend = Backend(task.settings.solver, formulation.objective, lower, formulation.upper, formulation.whole, names)
    backend.model.sense = mip.MAXIMIZE if task.objective.maximise else mip.MINIMIZE
    backend.write_rows(formulation.table, _row_names(formulation))
    if formulation.offset:  # solvers disagree on how a file gives a constant
        backend.model.add_var("left_alone", 1, 1, formulation.offset * formulation.unit)
    return backend


def _row_names(formulation: Formulation) -> list[str]:
    """The rule that wrote each row, with its stands and its years where they are few."""
    options = formulation.model.options
    matrix = formulation.table.matrix
    names = []
    for author, columns in zip(formulation.row_authors, np.split(matrix.indices, matrix.indptr[1:-1]), strict=False):
        own = [options[column] for column in columns.tolist() if column < formulation.count]
        stands = list(dict.fromkeys(stand for stand, _ in own))
        years = sorted({year for _, option in own for year in option.years})
        parts = [author]
        if len(stands) <= MOST_NAMED:
            parts += stands
        if len(years) < MOST_NAMED:
            parts += [f"year{year}" for year in years]
        names.append("_".join(parts))
    return _distinct(names)


def _distinct(names: list[str]) -> list[str]:
    """Names that any model file can hold. One that repeats is numbered."""
    names = [re.sub(r"\W", "_", name[:60], flags=re.ASCII) for name in names]
    total = Counter(names)
    seen = Counter[str]()
    for position, name in enumerate(names):
        seen[name] += 1
        if total[name] > 1:
            names[position] = f"{name}.{seen[name]}"
    return names
