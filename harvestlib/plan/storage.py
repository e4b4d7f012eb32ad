"""A saved plan: a folder with ``schedule.csv`` and ``summary.json``."""

import json
import platform
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ..core.harvest import Harvest
from ..core.statement import Statement
from ..core.task import Settings
from ..errors import InputError
from ..inputs import unused
from ..inputs.sheets import existing_file
from ..outputs import files, folders, tables
from ..rules.base import describe

FORMAT_VERSION = 1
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
    holds_a_plan = (folder / SUMMARY).exists()
    not_written = [name for name in EXPORTS if name not in exports] if holds_a_plan else []
    if harvest is None:
        not_written.append(SCHEDULE)
    stale = [name for name in not_written if (folder / name).exists()]
    paths = [folder / name for name in (SCHEDULE, SUMMARY, *exports, *stale)]
    files.refuse_inputs(paths + [folders.previous(folder / name) for name in stale], problem.files)
    return folders.write_together(folder, needed, exports, stale)


def read_summary(folder: Path) -> dict[str, Any]:
    path = existing_file(folder / SUMMARY)
    try:
        summary = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path}: is not valid JSON ({error})") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format_version, so it is not a saved plan")
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}, which needs a newer harvestlib")
    number = (int, float, type(None))
    summary.setdefault("shortfalls", [])  # the first releases had none
    kinds = {"status": str, "fingerprint": str, "settings": dict, "rows": int}
    kinds |= {"reasons": list, "shortfalls": list, "history": list}
    for name, kind in (kinds | {"bound": number, "objective": number, "seconds": number[:2]}).items():
        if name not in summary or not isinstance(summary[name], kind):
            raise InputError(f"{path}: {name} is missing or damaged")
    if not all(isinstance(step, list) and len(step) == 3 for step in summary["history"]):
        raise InputError(f"{path}: history is damaged")
    try:
        summary["settings"] = Settings(**summary["settings"])
    except (TypeError, InputError) as error:
        raise InputError(f"{path}: the settings are damaged ({error})") from None
    return summary
