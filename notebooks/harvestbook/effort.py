"""How hard a notebook's scenarios are solved."""

from dataclasses import dataclass, field
from typing import Any

import harvestlib as hl

PROFILES = ("full", "quick")
PATIENCE = 15  # seconds of time limit for each unit of work: enough for a slow, busy machine to do all of the work


@dataclass(frozen=True)
class Effort:
    """A notebook's parameters. ``time_limit`` and ``gap``, if given, replace each scenario's own."""

    profile: str = "full"
    solver: str = "highs"
    time_limit: float | None = None
    gap: float | None = None
    patience: float = field(default=PATIENCE, repr=False, compare=False)  # it changes no plan, so no key holds it

    def __post_init__(self) -> None:
        if self.profile not in PROFILES:
            raise hl.InputError(f"the profile must be one of {', '.join(PROFILES)}, not {self.profile!r}")

    def __call__(self, gap: float, work: float, quick_gap: float = 0.05) -> dict[str, Any]:
        """Settings for ``hl.sweep``: stop at ``gap``, or after ``work``, which is roughly seconds.

        Work is counted and not timed, so each run stops at the same plan. The quick profile stops at ``quick_gap``.
        """
        if self.gap is not None:
            gap = self.gap
        elif self.profile == "quick":
            gap = quick_gap
        if self.time_limit is not None:
            return {"solver": self.solver, "gap": gap, "time_limit": self.time_limit, "work_limit": None}
        return {"solver": self.solver, "gap": gap, "time_limit": 30 + self.patience * work, "work_limit": work}
