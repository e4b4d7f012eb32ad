"""Tells a student whether an answer is right. Only a digest of each is kept here, so reading this spoils nothing.

The solutions work every answer out, and assert that it passes. For a new one, ``digest`` gives the entry.
"""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np

import harvestlib as hl

UNITS = re.compile(r"m[3³]")
NUMBER = re.compile(r"-?(?:\d{1,2}(?:[,_ ]\d{3})+(?![\d,])(?:\.\d+)?|\d+\.\d+|^\d+,\d{1,2}(?=\s*%?$)|\d+)")


class Key(NamedTuple):
    """Numbers are compared after rounding to ``digits``. With ``None``, the answer is a whole number as it is."""

    digest: str
    hint: str
    digits: int | None = None


KEYS = {
    "1.1": Key("e1e0e2d1d3de", "Change the one number in hl.MaxOpening, and read the NPV."),
    "1.2": Key("597db3189f94", "Each sentence that check gives is one violation."),
    "1.3": Key("e009e3912712", "plan.by_year() has a row for each year."),
    "2.1": Key("108483817697", "Use the land value, not the value of one rotation."),
    "2.2": Key("1a5d6350ba42", "What is an endless yearly payment worth today?", digits=0),
    "2.3": Key(
        "79980b6cc2dd", "You need one row for each year but the first. Compare with free.objective_value.", digits=1
    ),
    "2.4": Key("b8c5cc9d13a5", "Take the difference of two NPVs, both with the band.", digits=-2),
    "2.5": Key("953fcd7aa45b", "Each row of npvs is a stand. Find the column of its largest value."),
    "3.1": Key("681cd933fd59", "Give the loss against 800. Each year needs a row on the sum of the areas cut."),
    "3.2": Key("e79fb20d8108", "Solve with hl.CutAll() and MostArea(40)."),
    "3.3": Key("cd5cb1f3521b", "Call model.optimize(relax=True).", digits=0),
    "3.4": Key("1ba62d05619f", "Look for the row of stand '1' with the highest NPV in each table."),
    "3.5": Key("3ed17442d0ef", "Solve before and after you forbid the cuts of year 1.", digits=0),
    "4.1": Key("bea5d846092f", "Every stand must still be cut."),
    "4.2": Key("f78de5847be6", "Look at each pair of neighbours in each two years running."),
    "4.3": Key("bf7372080aa8", "Try the same fraction for all three stands.", digits=1),
    "4.4": Key("de1198f0d2f2", "Count each stand's neighbours within the set."),
    "4.5": Key("17b1a5e1b137", "It is one row for each year."),
    "4.6": Key("7b89cede3080", "Use free_plan.harvest.blocks(year) and bituruna.area(block)."),
    "5.1": Key("c14e8b7628a2", "The six stands have 80 ha in all, and each must be cut."),
    "5.2": Key("c0c01df20703", "In each year, at least one stand of each minimal set must stay uncut."),
    "5.3": Key("0c9cad97a1ff", "Each small set has a boundary row for each of its stands, in each year.", digits=0),
    "5.4": Key("d288b11a0298", "Solve both with relax=True.", digits=0),
    "5.5": Key("3bec4a41833a", "A stand that is cut needs a neighbour in the same year."),
    "5.6": Key("c712d1bf3636", "Count stands, not blocks, and only in years 1-5."),
    "6.1": Key("5573f18ea22a", "Give the loss against 800."),
    "6.2": Key("0d9608621178", "Something must force y up when both ends are cut."),
    "6.3": Key("2ce73d30411b", "The formula above turns a residual degree into pairs.", digits=1),
    "6.4": Key("50b361c7ecdc", "Their variables must agree in every year."),
    "6.5": Key("a01444f1619f", "Such a stand is cut in the same year as all its neighbours."),
    "7.1": Key("b54ccf0aaca8", "chain.blocks(stands) gives the blocks of the stands that are cut."),
    "7.2": Key("20ae7f154d90", "Go on until the harvest is one block."),
    "7.3": Key("043b1aee74a7", "Solve both with relax=True."),
    "7.4": Key("0dfeb00915e8", "Leave hl.CutAll() out, since a reserve is never cut."),
    "7.5": Key("dfea74c05006", "Each stand that is cut needs a roadside stand in its year."),
    "7.6": Key("764a869189b1", "networkx calls them articulation points."),
    "7.7": Key("4e211de3dd72", "A reserve is a stand that is locked into year 1."),
    "8.1": Key("fc2256528202", "Look at the ends of both ranges."),
    "8.2": Key("cf234f6dab5c", "Both have the same difference on top.", digits=2),
    "8.3": Key("135c82b15bb3", "Hold one scenario's plan against the other's bound."),
    "8.4": Key("7005536fc9ac", "model.volume(year) is the sum that gives a year's volume."),
    "8.5": Key("0d006a6ab051", "plan.changes(other) has a row for each such stand."),
    "9.1": Key("730e76079eac", "Read the layer twice, and compare len(forest.pairs)."),
    "9.2": Key("aeaa10b61d8a", "Keep the horizon of 12 and the least age of 6. Printing the yields shows the number."),
    "9.6": Key("549786ad18e1", "Give base_year, and any price. yields.options has the stands that can be cut."),
    "10.1": Key("792d03f49392", "Only the roots of years 2 and 3 are paid for."),
    "10.2": Key("a785e1cad306", "The claim must be above the true optimum, which the chapter found."),
    "10.3": Key("06bf92606d1c", "with_fixed_costs takes block_cost and shared_costs at once."),
    "10.5": Key("de4cd5c98496", "A block of year t costs 50,000 / 1.1 ** (t - 1).", digits=0),
    "11.1": Key("cb96ba1605e1", "Each best NPV lies between its plan and its bound."),
    "11.2": Key("5c7a8cca69f3", "Add up the amounts in plan.shortfalls."),
    "11.3": Key("2c3e18feba30", "Which promised years do two neighbours share?"),
    "11.4": Key("eb6818242652", "Give hl.VolumeBounds the argument years=[1].", digits=0),
    "12.1": Key("dff2ca3c7ced", "Take each plan's mean over the two futures first."),
    "12.2": Key("92382d3ef076", "Find the plan for the average future, and play it through all three.", digits=1),
    "12.3": Key("55531661988a", "Only the good future can have a surplus in a well-spread plan.", digits=1),
    "13.1": Key("786dd1d90ef1", "Divide the NPV that is lost by the tonnes that are gained.", digits=1),
    "13.2": Key("00b1a97b3afd", "Discount the lost income to today, and set it equal to the saving.", digits=0),
    "13.3": Key("a5583c01afb0", "Keep the west mill's rows and the row on carbon."),
    "14.1": Key("78010dc5c8f6", "Count each segment that is needed once, and double the sum."),
    "14.2": Key("fa0861efb5eb", "The machines need not come back the way that they went."),
    "14.3": Key("d58b1ba20a66", "A stand needs every segment between it and the yard, and each is driven twice."),
}


def check(exercise: str, answer: object = None, *more: object) -> None:
    """Say whether the answer is right. ``None`` is no answer yet. An answer of several parts needs no brackets."""
    if more:
        answer = (answer, *more)
    if answer is None:
        print(f"Exercise {exercise}: put your answer in place of None.")
    elif is_right(exercise, answer):
        print(f"Exercise {exercise}: right.")
    else:
        print(f"Exercise {exercise}: not yet. {KEYS[exercise].hint}")


def is_right(exercise: str, answer: object) -> bool:
    if exercise not in KEYS:
        raise hl.InputError(f"exercise {exercise!r} has no check; write its chapter and number, such as '3.1'")
    return digest(exercise, answer, KEYS[exercise].digits) == KEYS[exercise].digest


def digest(exercise: str, answer: object, digits: int | None = None) -> str:
    spelt = ", ".join(_spelt(part, digits) for part in _parts(answer))
    return hashlib.sha256(f"{exercise}: {spelt}".encode()).hexdigest()[:12]


def _parts(answer: object) -> list[object]:
    """The numbers or words of an answer, however they are packed. Words may come in any order."""
    if isinstance(answer, bool | np.bool_):
        return ["yes" if answer else "no"]
    if isinstance(answer, str):
        text = UNITS.sub("", answer.casefold())
        if numbers := NUMBER.findall(text):
            return [_number(each) for each in numbers]
        words = [word for word in re.findall("[a-z]+", text) if word != "and"]
        return sorted(words[0] if len(words) == 1 and set(words[0]) <= set("abcdef") else words)
    if isinstance(answer, np.ndarray):
        answer = answer.tolist()
    if not isinstance(answer, Iterable):
        return [answer]
    parts = [part for each in (answer.values() if isinstance(answer, Mapping) else answer) for part in _parts(each)]
    return sorted(parts, key=str) if all(isinstance(part, str) for part in parts) else parts


def _number(typed: str) -> float:
    """A comma before three digits parts the thousands. Any other is a decimal comma."""
    return float(re.sub(r"[,_ ](?=\d{3}(?!\d))", "", typed).replace(",", "."))


def _spelt(part: object, digits: int | None) -> str:
    if not isinstance(part, Real | Decimal) or not math.isfinite(part):
        return str(part)
    number = float(part)
    if digits is None:  # a relaxation's 779.6 must not pass for a plan's 780
        return f"{number:z.0f}" if abs(number - round(number)) < 0.01 else repr(number)
    return f"{round(number, digits):z.{max(digits, 0)}f}"
