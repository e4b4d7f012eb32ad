import json
from pathlib import Path

import pytest
from helpers import without_warnings

import harvestlib as hl
from harvestlib.plan import storage

pytestmark = [without_warnings, pytest.mark.usefixtures("in_a_new_folder")]


def by_hand(*names, text="made by hand"):
    for name in names:
        Path(name).write_text(text)


def contents():
    return {path.name: path.read_text() for path in Path().iterdir() if path.is_file()}


def save(plan, *exports):
    return storage.save(Path(), plan.problem, plan.harvest, plan.summary(), dict.fromkeys(exports, Path.touch))


@pytest.mark.parametrize("name", ["plan.xlsx", "schedule.csv", "summary.json"])
@pytest.mark.parametrize("text", ["made by hand", '{"status": "draft"}'])
def test_a_file_that_no_plan_wrote_is_not_replaced(plan, name, text):
    by_hand(name, text=text)
    with pytest.warns(hl.HarvestWarning, match=f"{name} cannot be replaced, since no plan in that folder wrote it"):
        folder = save(plan, "plan.xlsx")
    assert (contents(), plan.problem.load(folder).npv) == ({name: text}, plan.npv)


def test_only_a_plans_own_files_are_set_aside(plan):
    by_hand("map.png", "plan.gpkg", "years.previous.csv")
    before = contents()
    assert save(plan, "years.csv") == save(plan) == Path()
    assert before.items() < contents().items()
    assert contents().keys() - before.keys() == {"schedule.csv", "summary.json", "years.previous-2.csv"}


@pytest.mark.parametrize("summary", ["with no list", "cut short", "deleted"])
def test_a_plans_folder_is_known_without_a_list_of_files(plan, summary):
    save(plan, "years.csv", "plan.xlsx", "command.txt")
    by_hand("map.png")
    text = json.dumps(plan.summary())  # as every earlier release wrote it
    by_hand("summary.json", text=text[:99] if summary == "cut short" else text)
    if summary == "deleted":
        Path("summary.json").unlink()
    assert save(plan, "years.csv", "command.txt") == Path()
    assert {"map.png", "plan.previous.xlsx"} <= contents().keys()
