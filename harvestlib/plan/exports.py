"""The files of a plan that are for people and their programs, beside the two that ``Problem.load`` reads."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.harvest import Harvest
from ..outputs import files, folders, tables
from . import storage, words

if TYPE_CHECKING:
    from .plan import Plan


def export(plan: Plan, folder: Path, command: str | None = None) -> Path:
    """``command`` is the text of ``command.txt``. Gives the folder that holds the files."""
    writers = {} if plan.harvest is None else _writers(plan, plan.harvest)
    if command is not None:
        writers = {storage.COMMAND: lambda path: files.write_text(path, command), **writers}
    return storage.save(folder, plan.problem, plan.harvest, plan.summary(), writers)


def _writers(plan: Plan, harvest: Harvest) -> folders.Writers:
    """By file name: a function that writes that file to the path that it is given."""
    sheets = {
        "schedule": tables.by_stand(harvest, plan.problem.rules),
        "years": tables.by_year(harvest),
        "blocks": tables.by_block(harvest),
        "summary": (("item", "value"), words.summary_rows(plan)),
    }
    by_name = {
        "years.csv": lambda path: files.write_csv(path, sheets["years"]),
        "plan.xlsx": lambda path: files.write_xlsx(path, sheets),
    }
    if plan.problem.forest.geometry is not None:
        by_name["plan.gpkg"] = lambda path: _write_layer(plan, path)
        by_name["map.png"] = lambda path: _write_map(plan, path)
    return by_name


def _write_layer(plan: Plan, path: Path) -> None:
    with files.replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a schematic map has none
        plan.to_geodataframe().to_file(scratch, layer="plan")


def _write_map(plan: Plan, path: Path) -> None:
    with files.replacing(path) as scratch:
        plan.plot_map().savefig(scratch, dpi=150)
