"""A saved plan: a folder with ``schedule.csv`` and ``summary.json``."""

import platform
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
    needed[SUMMARY] = lambda path: files.write_json(path, summary)
    written = [*needed, *exports]
    paths = [folder / name for name in (SCHEDULE, *written, *_stale(folder, written))]
    files.refuse_inputs(paths + [folders.previous(folder / name) for name in _stale(folder, written)], problem.files)
    return folders.write_together(folder, needed, exports, lambda written: _stale(folder, written))


def _stale(folder: Path, written: Collection[str]) -> list[str]:
    """An earlier plan's files that the new ones do not replace. Where there is no new plan, that is all of them."""
    if SCHEDULE not in written and (folder / SCHEDULE).exists():
        names = [SUMMARY, SCHEDULE, *EXPORTS] if (folder / SUMMARY).exists() else [SCHEDULE]
    else:
        names = [name for name in EXPORTS if name not in written] if (folder / SUMMARY).exists() else []
    return [name for name in names if (folder / name).exists()]
