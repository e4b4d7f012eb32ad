"""A saved plan: a folder with ``schedule.csv`` and ``summary.json``."""

import contextlib
import json
import platform
import re
from collections.abc import Callable, Collection
from dataclasses import asdict
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ..core.harvest import Harvest
from ..inputs import unused
from ..loop.statement import Statement
from ..loop.task import Settings
from ..outputs import files, folders, tables
from ..rules.base import describe

FORMAT_VERSION = 1
FINGERPRINT_VERSION = 2  # a summary that names none has the first
SCHEDULE = "schedule.csv"
SUMMARY = "summary.json"
COMMAND = "command.txt"
EXPORTS = ("years.csv", "plan.xlsx", "plan.gpkg", "map.png", COMMAND)
# How these two files begin, in every release.
SCHEDULE_START = re.compile(rb"stand,year,block,area_ha,volume_")
SUMMARY_START = re.compile(rb'{\s*"status": "(optimal|feasible|infeasible|no_plan)",\s*"objective"')
WRITTEN_TOGETHER = (("years.csv", "plan.xlsx"), ("plan.gpkg", "map.png"), (COMMAND,))


@cache
def versions() -> dict[str, str]:
    packages = ("harvestlib", "mip", "highsbox", "cbcbox", "networkx", "numba", "numpy", "scipy")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in packages}


def provenance(problem: Statement, settings: Settings) -> dict[str, Any]:
    return {
        "rules": [describe(rule) for rule in problem.rules],
        "objective_name": describe(problem.objective),
        "note": problem.yields.note,
        "read_as": {**problem.forest.read_as, **problem.yields.read_as},
        "unused": unused.left_over(problem.forest, problem.yields, problem.rules),
        "regimes": "generated" if problem.yields.unlisted else "listed",
        "settings": {name: value for name, value in asdict(settings).items() if value is not None},
        "fingerprint": problem.fingerprint,
        "fingerprint_version": FINGERPRINT_VERSION,
        "versions": dict(versions()),
        "format_version": FORMAT_VERSION,
    }


def save(
    folder: Path, problem: Statement, harvest: Harvest | None, summary: dict[str, Any], exports: folders.Writers
) -> Path:
    """An earlier plan's other files must not pass for this one's, so they are set aside. Gives the folder used."""
    needed: dict[str, Callable[[Path], None]] = {}
    if harvest is not None:
        needed[SCHEDULE] = lambda path: files.write_csv(path, tables.by_stand(harvest, problem.rules))
    written = [*needed, SUMMARY, *exports]
    needed[SUMMARY] = lambda path: files.write_json(path, summary | {"files": written})
    touched = [*written, *_earlier(folder, written).set_aside]
    files.refuse_inputs([folder / name for name in touched], problem.files)
    return folders.write_together(folder, needed, exports, lambda written: _earlier(folder, written))


def _earlier(folder: Path, written: Collection[str]) -> folders.Earlier:
    """Files that the new ones do not replace are set aside. Where there is no new plan, all of an old one are."""
    listed = _files_of_a_plan(folder)
    own = [name for name in (SUMMARY, SCHEDULE, *EXPORTS) if name in listed and (folder / name).exists()]
    if SCHEDULE in own and SCHEDULE not in written:
        return folders.Earlier([], own)
    return folders.Earlier([name for name in own if name in written], [name for name in own if name not in written])


def _files_of_a_plan(folder: Path) -> Collection[str]:
    """As its summary lists them. If that is an earlier release's, damaged or gone, the files must show it."""
    summary = _content(folder / SUMMARY)
    with contextlib.suppress(ValueError, RecursionError):
        match json.loads(summary):
            case {"format_version": _, "fingerprint": _, "files": list(names)}:
                return names
            case {"format_version": _, "fingerprint": _, "objective": objective}:
                return [SUMMARY, COMMAND] if objective is None else [SUMMARY, SCHEDULE, *_exports_in(folder)]
        return []
    if SCHEDULE_START.match(_content(folder / SCHEDULE)):
        return [SUMMARY, SCHEDULE, *_exports_in(folder)]
    return [SUMMARY, COMMAND] if SUMMARY_START.match(summary) else []


def _exports_in(folder: Path) -> list[str]:
    """A map with no layer beside it, for one, is not a plan's."""
    return [name for names in WRITTEN_TOGETHER if all((folder / name).exists() for name in names) for name in names]


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""
