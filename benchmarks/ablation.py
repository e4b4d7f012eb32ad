"""What each of the engine's jobs gains: some classes are solved without it, on one core and by counted work.

``python -m benchmarks.ablation`` rewrites ``ablation.json`` and the table in docs/performance.md. Counted work repeats
exactly, so the machine need not be idle.
"""

import argparse
import json
import math
import time
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

from harvestlib.cli import building, command_files
from harvestlib.loop.record import Record
from harvestlib.loop.task import Settings, Task, relative_gap
from harvestlib.outputs.files import write_json
from harvestlib.solving import strategy
from harvestlib.solving.driver import Driver
from harvestlib.solving.scheduling import Job

from . import forests, report
from .run import CLASSES, PLANNERS, PUBLIC, ROADS, WORK

RESULTS = Path(__file__).with_name("ablation.json")
# One or two of each kind of problem. Generated regimes hand their pools to these same jobs.
CHOSEN = (
    "ARM 50", "block 30", "cluster", "connected", "ARM 50, 10,000", "Bituruna, 30-60 ha", "Bituruna, 30-60 ha, cut-all",
    "Ferradura, ARM 200", "Chile, ARM 100", "Woodlot, ARM 20", "Chile, thinning and ending stock",
    "75 stands, volume target", "50,000 a block",
)  # fmt: skip
WORK_LIMIT = 10  # in rough seconds
LONGER = {"Bituruna, 30-60 ha": 25, "Bituruna, 30-60 ha, cut-all": 25}  # their bounds only begin after the usual limit
MATTERS = 1.25  # so many times the work to the goal, or the gap at the limit


def task_of(name: str) -> Task:
    case = (CLASSES | PLANNERS)[name]
    words = ["solve", *forests.inputs(case.forest, WORK, PUBLIC), *case.rules.split(), "--out=unused"]
    problem = building.problem_from(command_files.parse(words))
    settings = Settings(time_limit=600, gap=case.gap, work_limit=LONGER.get(name, WORK_LIMIT))
    return Task(problem.forest, problem.yields, tuple(problem.rules), problem.objective, settings)


def solve(task: Task, without: str = "") -> dict[str, Any]:
    """The gap, whether that meets the goal, and the work that each job did."""
    spent: dict[str, float] = {}
    attempt = Driver.attempt

    def counting(driver: Driver, job: Job) -> float:
        job.has_failed |= job.name == without
        work = attempt(driver, job)
        spent[job.name] = spent.get(job.name, 0) + work
        return work

    record = Record(task)
    with mock.patch.object(Driver, "attempt", counting):
        strategy.run(task, time.monotonic() + task.settings.time_limit, record.take)
    worked = {name: round(work, 2) for name, work in spent.items() if work > 0.01}
    return {"met": bool(record.is_settled), "gap": relative_gap(record.objective, record.bound), "work": worked}


def change(usual: dict[str, Any], other: dict[str, Any]) -> float:
    """How many times worse the ``other`` run is: in work if both met the goal, and otherwise in gap."""
    if usual["met"] and other["met"]:
        return sum(other["work"].values()) / sum(usual["work"].values())
    if usual["met"] != other["met"]:
        return math.inf if usual["met"] else 0
    return 1 if usual["gap"] == other["gap"] else (other["gap"] or math.inf) / (usual["gap"] or math.inf)


def in_words(run: dict[str, Any]) -> str:
    if run["met"]:
        return f"goal after {sum(run['work'].values()):.1f}"
    return "no plan or no bound" if run["gap"] is None else f"gap {run['gap']:.2%}"


def table(results: dict[str, dict[str, Any]]) -> str:
    lines = [
        "| Job | Classes where it works | Worse without it | Better without it | Its best case: with it; without it |"
    ]
    lines.append("| --- | --- | --- | --- | --- |")
    for job in dict.fromkeys(job for runs in results.values() for job in runs if job):
        changes = {name: change(runs[""], runs[job]) for name, runs in results.items() if job in runs}
        best = max(changes, key=lambda name: (changes[name], results[name][job]["gap"] or math.inf))
        worse = sum(times >= MATTERS for times in changes.values())
        better = sum(times <= 1 / MATTERS for times in changes.values())
        case = f"{best}: {in_words(results[best][''])}; {in_words(results[best][job])}"
        lines.append(f"| {job.capitalize()} | {len(changes)} | {worse} | {better} | {case} |")
    return "\n".join(lines)


def main() -> None:
    warnings.simplefilter("ignore")
    forests.write_roads(ROADS)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--classes", nargs="*", choices=CHOSEN, default=CHOSEN)
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    for name in parser.parse_args().classes:
        if (CLASSES | PLANNERS)[name].forest in forests.PUBLIC and not PUBLIC.is_dir():
            print(f"{name}: skipped, since the public stand layers are not in {PUBLIC}; set PUBLIC_FORESTS")
            continue
        task = task_of(name)
        usual = solve(task)
        results[name] = {"": usual} | {job: solve(task, without=job) for job in usual["work"]}
        print(name, {job: in_words(run) for job, run in results[name].items()}, flush=True)
        write_json(RESULTS, results)
    report.fill(report.DOCS / "performance.md", ablation=table(results))


if __name__ == "__main__":
    main()
