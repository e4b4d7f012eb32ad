"""What rules and objectives tell the local search, beyond their linear rows."""

from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import NamedTuple

from .algebra import Terms, Variable


class Patches(IntEnum):
    """What the connected patches of a set of stands must be like."""

    AT_MOST = 0  # no patch is larger than ``size``
    AT_LEAST = 1  # no patch is smaller than ``size``
    FEW = 2  # there are at most ``total`` patches
    COVER = 3  # the patches of ``size`` or more add up to ``total``
    ONE_TREE = 4  # at most one patch holds one of the ``roots``, or has no cycle
    PRICED = 5  # any will do, but each adds ``price`` to the bill
    NEAR = 6  # any will do, but no two of the set's stands are as many steps apart as it has stands


class PatchLimit(NamedTuple):
    """A set of stands that the plan decides, such as "cut in year 3" or "never cut", and a limit on its patches.

    ``members`` gives the variable that puts each stand in the set, or ``ONE`` if it always is. ``idle`` has the stands
    that are in it when they take no option. Sizes are hectares or, if ``counted``, numbers of stands.

    Bounds rely on ``AT_MOST`` and ``AT_LEAST``, so every valid plan must obey those. The other kinds only steer the
    search, and may ask for more than the rule does.
    """

    members: Mapping[str, Variable]
    kind: Patches
    size: float = 0
    total: float = 0
    idle: Collection[str] = ()
    counted: bool = False
    roots: Collection[str] = ()
    price: float = 0


class Score(NamedTuple):
    """A part of an objective, to be kept low: ``price * max(0, terms + pairs * P - side)``.

    ``P`` counts the pairs of neighbours that are cut in the same year. If ``squared``, the excess is squared.
    """

    terms: Terms
    pairs: float = 0
    side: float = 0
    price: float = 1
    squared: bool = False
