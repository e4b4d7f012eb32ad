"""A row of marks for each entry in a folder of hand-ins."""

import csv
import io
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import harvestlib as hl
from harvestbook import assignments, files

from . import handins, solutions

MOST_FAULTS = 5  # in a comment
LONGEST_COMMENT = 2000
ROUNDING = 1e-6  # as a share; a solver's bound is no finer


class Mark(NamedTuple):
    student: str
    assignment: int | None
    valid: bool
    gap: float | None
    comment: str


def mark_folder(folder: Path, course: str = "") -> Iterator[Mark]:
    names = {path: handins.name_of(path) for path in handins.listed(folder)}
    if not names:
        raise hl.InputError(f"{folder}: has no hand-ins")
    for path, name in names.items():
        try:
            valid, gap, comment = _judge(path, name, course)
        except hl.InputError as error:
            valid, gap, comment = False, None, f"Not marked: {error}"
        if twins := [other.name for other in names if other != path and name.student and names[other] == name]:
            comment = f"Handed in more than once, also as {', '.join(twins)}. {comment}"
        yield Mark(*name, valid, gap, f"{comment.rstrip('.')[:LONGEST_COMMENT]} ({path.name})")


def _judge(path: Path, name: handins.Name, course: str) -> tuple[bool, float | None, str]:
    handins.refuse_unfit(path)
    task = assignments.draw(name.assignment or 0, name.student, course)
    schedule, doubts = handins.read(path, task.forest)
    aside = "".join(f". In reading it: {doubt}" for doubt in doubts)
    if faults := task.check(schedule):
        return False, None, f"Invalid: {_the_first_of(faults)}{aside}"
    gap, comment = _against_the_bound(task, task.npv(schedule))
    return True, gap, comment + aside


def _the_first_of(faults: list[str]) -> str:
    """And the last, since the check lists the new rule's faults after the old rules'."""
    if len(faults) > MOST_FAULTS:
        faults = [*faults[: MOST_FAULTS - 1], faults[-1], f"And {len(faults) - MOST_FAULTS} more"]
    return ". ".join(faults)


def _against_the_bound(task: assignments.Assignment, npv: int) -> tuple[float | None, str]:
    """The gap is a share of the bound, so that a plan that cuts nothing has one too."""
    said = f"Valid, with an NPV of {npv:,}"
    try:
        best = solutions.solve(task)
    except hl.SolverError as error:
        return None, f"{said}. It has no gap, since the model solution failed: {error}"
    if npv > best.bound * (1 + ROUNDING):
        return None, f"{said}. It has no gap, since it beats the model solution's bound, which is then no bound"
    said += f". No valid plan exceeds {best.bound:,.0f}"
    if not best.is_proven:
        said += ". The model solution ran out of time, so the gap may be overstated: mark again"
    return max(0.0, 1 - npv / best.bound), said


def write(path: Path, marks: Iterable[Mark]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(Mark._fields)
    for mark in marks:
        gap = "" if mark.gap is None else f"{mark.gap:.6f}"
        writer.writerow([mark.student, mark.assignment, mark.valid, gap, _inert(mark.comment)])
    files.write(path, text.getvalue())


def _inert(comment: str) -> str:
    """No cell can start a formula: an id starts with a letter or a digit, and a comment with our own words.

    But a comment quotes the student, and a spreadsheet may part cells at a semicolon, a tab or a line's end.
    """
    return "".join(letter if letter.isprintable() else " " for letter in comment.replace(";", ","))
