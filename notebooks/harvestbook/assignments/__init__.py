"""The marked assignments, as students get them: a forest for each id, and a check. No formulation is here."""

import harvestlib as hl

from . import contract, corridor, stream
from .assignment import Assignment
from .draws import Draws, tidy_id

DRAWERS = {1: stream.draw, 2: corridor.draw, 3: contract.draw}


def draw(number: int, student: object, course: object = "") -> Assignment:
    """That student's own assignment. The same id and ``course`` word give the same one on any computer."""
    if number not in DRAWERS:
        raise hl.InputError(f"there is no assignment {number!r}: the assignments are {', '.join(map(str, DRAWERS))}")
    return DRAWERS[number](Draws(number, student, course))


__all__ = ["Assignment", "draw", "tidy_id"]
