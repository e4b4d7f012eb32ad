"""The whole model, for a reader: as a python-mip model, or as a file for another solver."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import mip

from ..loop import mip_model
from ..loop.task import Task
from ..rules.model import Model, constant_of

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
    model, _ = mip_model.write_rules(task, for_export=True)
    names = [f"x_{stand}_{'_'.join(map(str, o.years))}_{o.regime}".strip("_") for stand, o in model.options]
    names += map(_name_of, model.column_authors[len(names) :])
    with mip_model.one_at_a_time():
        solver = _build(model, task, _distinct(names))
        cuts = {(stand, year): model.x(stand, year) for stand in task.forest.areas for year in model.years}
        x = Variables(task, None if all(cuts.values()) else solver.add_var("never", 0, 0))
        for key, columns in cuts.items():
            if own := [solver.vars[column] for column in columns]:
                x[key] = own[0] if len(own) == 1 else mip.xsum(own)
    return solver, x


def write_model(task: Task, path: Path) -> None:
    """Columns are ``x<n>_y<years>`` for the options of the n-th stand, and ``h<k>`` for helpers."""
    model, _ = mip_model.write_rules(task, for_export=True)
    number = {stand: number for number, stand in enumerate(task.forest.areas, 1)}
    names = []
    for column, (stand, option) in enumerate(model.options):
        name = f"x{number[stand]}_y{'_'.join(map(str, option.years))}"
        years_may_repeat = option.regime or option.thinnings
        names.append(f"{name}_r{column}" if years_may_repeat else name)
    names += [f"h{column}" for column in range(len(names), len(model.upper))]
    with mip_model.one_at_a_time():
        _build(model, task, names).solver.write(str(path))
    with path.open("rb") as file:  # the solver does not notice a full disk
        file.seek(max(path.stat().st_size - 20, 0))
        if file.read().split()[-1:] not in ([b"ENDATA"], [b"end"]):
            raise OSError("it was cut short; is the disk full?")
    if path.suffix == ".lp":
        text = re.sub(r"^(min|max|st|bin|gen)$", lambda short: HEADINGS[short[0]], path.read_text(), flags=re.M)
        path.write_text(re.sub(r"^(semi|Binaries|Generals)\n(?=\S)", "", text, flags=re.M))


def _build(model: Model, task: Task, names: list[str]) -> mip.Model:
    solver = mip_model.to_mip(model, task, column_names=names, row_names=_row_names(model))
    if constant := constant_of(model.objective):  # solvers disagree on how a file gives a constant
        solver.add_var("left_alone", 1, 1, constant)
    return solver


def _name_of(author: object) -> str:
    return "once" if author is None else type(author).__name__


def _row_names(model: Model) -> list[str]:
    """The rule that wrote each row, with its stands and its years where they are few."""
    names = []
    for (terms, _, _), author in zip(model.rows, model.row_authors, strict=True):
        own = [model.options[column] for column, _ in terms if column < len(model.options)]
        stands = list(dict.fromkeys(stand for stand, _ in own))
        years = sorted({year for _, option in own for year in option.years})
        parts = [_name_of(author)]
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
