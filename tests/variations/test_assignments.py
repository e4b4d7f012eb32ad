"""A class of thirty does each assignment. With ``-s`` it prints the figures that docs/teaching.md gives."""

import csv
import time

import pytest

from harvestbook import assignments

solutions = pytest.importorskip("marking.solutions", reason="the teacher has withheld marking/")
command = pytest.importorskip("marking.__main__")

CLASS = [f"s{number:03}" for number in range(1, 31)]


def ignoring_the_new_rule(task):
    model, x = task.problem.to_mip()
    model.verbose, model.max_mip_gap = 0, 0
    model.optimize()
    return {stand: year for (stand, year), cut in x.items() if cut.x > 0.5}


def marks_of(folder, tasks, schedules):
    folder.mkdir()
    for task, schedule in zip(tasks, schedules, strict=True):
        rows = "".join(f"{stand},{year}\n" for stand, year in schedule.items())
        (folder / f"{task.number}_{task.student}.csv").write_text(f"stand,year\n{rows}")
    assert command.main([str(folder), "--out", str(folder.with_suffix(".csv"))]) == 0
    with folder.with_suffix(".csv").open() as marks:
        rows = list(csv.DictReader(marks))
    assert [row["student"] for row in rows] == CLASS
    return rows


def in_the_same_places(schedule, source, task):
    """A copy by a student who takes the trouble to change the stands' numbers."""
    own = dict(zip(source.forest.areas, task.forest.areas, strict=True))
    return {own[stand]: year for stand, year in schedule.items()}


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_class_of_thirty(number, tmp_path):
    tasks = [assignments.draw(number, student) for student in CLASS]
    best = [solutions.solve(task).schedule for task in tasks]
    free = [ignoring_the_new_rule(task) for task in tasks]

    began = time.process_time()
    model_rows = marks_of(tmp_path / "model", tasks, best)
    seconds = time.process_time() - began
    assert {row["valid"] for row in model_rows} == {"True"}
    gaps = [float(row["gap"]) for row in model_rows]
    assert max(gaps) < 0.01
    assert all(row["comment"].startswith("Invalid") for row in marks_of(tmp_path / "free", tasks, free))
    assert {row["valid"] for row in marks_of(tmp_path / "copied", tasks, best[1:] + best[:1])} == {"False"}

    copies = [
        (task, own, in_the_same_places(theirs, source, task))
        for task, own in zip(tasks, best, strict=True)
        for source, theirs in zip(tasks, best, strict=True)
        if source is not task
    ]
    losses = [1 - task.npv(copy) / task.npv(own) for task, own, copy in copies if not task.check(copy)]
    lucky = [loss for loss in losses if loss < 0.01]

    costs = [1 - task.npv(own) / task.npv(ignoring) for task, own, ignoring in zip(tasks, best, free, strict=True)]
    print(
        f"\nAssignment {number}: widest gap {max(gaps):.4%}; marked in {seconds:.0f} s of CPU; the rule costs "
        f"{min(costs):.2%} to {max(costs):.2%}; {len(losses)} of {len(copies)} renumbered copies are valid, and "
        f"{len(lucky)} within 1% of the best; the least loss is {min(losses, default=1):.2%}"
    )
    # Like any guess, such a copy may be lucky, above all on the small forest of assignment 3.
    assert len(lucky) < 0.02 * len(copies)
