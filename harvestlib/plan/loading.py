"""Reading a saved plan. Its schedule is checked again, and its proof is believed only if nothing speaks against it."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError, listing, warn
from ..inputs.sheets import existing_file
from ..inputs.tables import read_cuts
from ..loop import refuting
from ..loop.statement import Statement
from ..loop.task import Progress, Settings, Task, relative_gap
from . import first_fingerprints, storage
from .plan import Plan

NUMBER = int | float | None
KINDS = {
    "status": str,
    "fingerprint": str,
    "settings": dict,
    "rows": int,
    "reasons": list,
    "shortfalls": list,
    "history": list,
    "bound": NUMBER,
    "objective": NUMBER,
    "seconds": int | float,
}


def load(problem: Statement, folder: Path) -> Plan:
    summary = read_summary(folder)
    is_old = "fingerprint_version" not in summary
    own = first_fingerprints.fingerprint(problem, "regimes" not in summary) if is_old else problem.fingerprint
    is_same_problem = problem.is_built_in and summary["fingerprint"] == own
    weakness = first_fingerprints.doubt(problem) if is_old else None
    doubt = weakness and f"it was proven by a release that mishandled {weakness}"
    plan = Plan(problem, None, summary["settings"], seconds=summary["seconds"], rows=summary["rows"])
    if is_same_problem:
        plan = replace(plan, bound=summary["bound"], reasons=tuple(summary["reasons"]), cells_read=problem.cells_read)

    if summary["status"] in ("infeasible", "no_plan"):
        if not is_same_problem:
            raise InputError(f"{folder}: holds no schedule, and may have been saved for another problem")
        plan = replace(plan, infeasible=summary["status"] == "infeasible", shortfalls=summary["shortfalls"])
    else:
        path = folder / storage.SCHEDULE
        harvest, misfits = problem.match(read_cuts(path, problem.forest))
        if violations := misfits + problem.violations(harvest):
            raise InputError(f"{path}: is not a valid plan for this problem: {listing(violations, 3)}")
        history = tuple(Progress(*step) for step in summary["history"]) if is_same_problem else ()
        plan = replace(plan, harvest=harvest, history=history)

    if plan.bound is not None or plan.infeasible:
        doubt = doubt or _contradiction(plan, summary, look_further=is_old)
    if not doubt:
        return plan
    warn(f"{folder}: the saved bound is dropped, since {doubt}. Solve again for a new one")
    history = tuple(step._replace(bound=None) for step in plan.history)
    return replace(plan, bound=None, infeasible=False, history=history)


def _contradiction(plan: Plan, summary: dict[str, Any], look_further: bool) -> str | None:
    """The first fingerprint could not tell a user's rule from ours of that name, so those get a further look."""
    problem = plan.problem
    if plan.bound is not None and plan.objective is not None:
        is_beaten = plan.objective > plan.bound if problem.objective.maximise else plan.objective < plan.bound
        if is_beaten and not math.isclose(plan.objective, plan.bound, rel_tol=1e-9):
            return "the schedule beats it"
        if summary.get("gap") != relative_gap(summary["objective"], plan.bound) and summary.get("gap"):
            return "it does not give the saved gap"
    task = Task(problem.forest, problem.yields, tuple(problem.rules), problem.objective, plan.settings)
    chosen = None if plan.harvest is None else dict(plan.harvest.chosen)
    if look_further and refuting.counterexample(task, chosen, plan.bound) is not None:
        return "another valid plan beats it"
    return None


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        path = existing_file(folder / storage.SUMMARY)
        summary = json.loads(path.read_bytes(), parse_constant=_refuse, parse_float=_finite)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{folder / storage.SUMMARY}: cannot be read ({error.strerror})") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error})") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format_version, so it is not a saved plan")
    if version > storage.FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}, which needs a newer harvestlib")
    summary.setdefault("shortfalls", [])  # the first releases had none
    for name, kind in KINDS.items():
        if name not in summary or not isinstance(summary[name], kind):  # type: ignore[arg-type]
            raise InputError(f"{path}: {name} is missing or damaged")
    statuses = ("infeasible", "no_plan") if summary["objective"] is None else ("optimal", "feasible")
    if summary["status"] not in statuses:
        raise InputError(f"{path}: status is damaged")
    if not all(isinstance(reason, str) for reason in summary["reasons"]):
        raise InputError(f"{path}: reasons is damaged")
    for step in summary["history"]:
        if not (isinstance(step, list) and len(step) == 3 and all(isinstance(part, NUMBER) for part in step)):
            raise InputError(f"{path}: history is damaged")
    try:
        summary["settings"] = Settings(**summary["settings"])
    except (TypeError, InputError) as error:
        raise InputError(f"{path}: the settings are damaged ({error})") from None
    return summary


def _finite(text: str) -> float:
    return float(text) if math.isfinite(float(text)) else _refuse(text)


def _refuse(text: str) -> NoReturn:
    raise ValueError(f"{text} is no finite number")
