"""The files of a plan that are for people and their programs, beside the two that ``Problem.load`` reads."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..core.harvest import Harvest
from ..outputs import files, folders, tables
from . import storage, words
from .result import Result


def export(plan: Result, folder: Path, command: str | None = None) -> Path:
    """``command`` is the text of ``command.txt``. Gives the folder that holds the files."""
    writers = {} if plan.harvest is None else _writers(plan, plan.harvest)
    if command is not None:
        writers = {storage.COMMAND: lambda path: files.write_text(path, command), **writers}
    return storage.save(folder, plan.problem, plan.harvest, plan.summary(), writers)


def captioned(harvest: Harvest, advice: Iterable[str]) -> Harvest:
    """The schedule, with the advice among the notes that every map and chart prints."""
    notes = [harvest.yields.note, *(sentence.rstrip(".") for sentence in advice)]
    return replace(harvest, yields=replace(harvest.yields, note=".\n".join(filter(None, notes))))


def _writers(plan: Result, harvest: Harvest) -> folders.Writers:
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
        shown = captioned(harvest, plan.advice)
        by_name["plan.gpkg"] = lambda path: _write_layer(shown, path)
        by_name["map.png"] = lambda path: _write_map(shown, path)
    return by_name


def _write_layer(harvest: Harvest, path: Path) -> None:
    from ..outputs import gis

    with files.replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a schematic map has none
        gis.stand_layer(harvest).to_file(scratch, layer="plan")


def _write_map(harvest: Harvest, path: Path) -> None:
    from ..outputs import maps

    with files.replacing(path) as scratch:
        maps.plan_map(harvest).savefig(scratch, dpi=150)
