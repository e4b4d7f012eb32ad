"""What a solver process is asked to do, and what comes back."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Option, Yields
from ..errors import require_choice, require_number, require_positive, require_whole
from ..rules.base import Objective, Rule

SOLVERS = ("highs", "cbc", "gurobi")
FINEST_GAP = 1e-6  # solvers prove nothing finer than their own tolerance

Chosen = dict[str, Option]


@dataclass(frozen=True)
class Settings:
    time_limit: float = 60
    gap: float = 0.001
    solver: str = "highs"
    seed: int = 0
    cores: int = 1
    search: bool = True
    work_limit: float | None = None

    def __post_init__(self) -> None:
        require_positive("the time limit", self.time_limit)
        require_number("the gap (0.01 means 1%)", self.gap, 0, 1)
        require_choice("the solver", self.solver, SOLVERS)
        require_whole("the seed", self.seed, least=0)
        require_whole("cores", self.cores)
        if self.work_limit is not None:
            require_positive("the work limit", self.work_limit)


@dataclass(frozen=True)
class Task:
    forest: Forest
    yields: Yields
    rules: tuple[Rule, ...]
    objective: Objective
    settings: Settings
    start: Chosen | None = None
    any_plan: bool = False  # stop at the first valid plan
    lists_regimes: bool = False  # the worker lists them first, since the time limit can stop it there

    def violations(self, chosen: Chosen) -> list[str]:
        harvest = Harvest(self.forest, self.yields, chosen)
        return [violation for rule in self.rules for violation in rule.violations(harvest)]


class Progress(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """``|bound - objective| / |objective|``; ``None`` where that has no value."""
    if objective is None or bound is None:
        return None
    if math.isclose(objective, bound, rel_tol=1e-9):
        return 0.0
    return abs(bound - objective) / abs(objective) if objective else None


def within_gap(objective: float | None, bound: float | None, gap: float) -> bool:
    reached = relative_gap(objective, bound)
    return reached is not None and reached <= max(gap, FINEST_GAP)
