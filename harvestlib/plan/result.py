"""What a solve found: a schedule or why there is none, and how good it is."""

from dataclasses import dataclass, field
from typing import Any

from ..core.harvest import Harvest
from ..loop.statement import Statement
from ..loop.task import FINEST_GAP, Progress, Settings, relative_gap, within_gap
from ..rules.shortfall import Shortfall
from . import storage

WIDE_GAP = 0.05
TRY_NEXT = "Allow more time, loosen the tightest rule, or hold the spatial rules to fewer years."


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """``bound`` is proven for the whole problem, in the objective's units.

    Without a schedule, ``harvest`` and the totals are ``None`` and ``reasons`` says why. With one, it says what went
    wrong in the solve, if anything. ``rows`` counts the rows that rules and objective gave the solver. If rules on
    accounts leave no plan, ``shortfalls`` has the ``rule``, ``year`` and ``amount`` of each miss of the nearest one.
    """

    problem: Statement
    harvest: Harvest | None
    settings: Settings
    bound: float | None = None
    infeasible: bool = False
    seconds: float = 0
    rows: int = 0
    reasons: tuple[str, ...] = ()
    history: tuple[Progress, ...] = ()
    interrupted: bool = False
    shortfalls: list[Shortfall] = field(default_factory=list)
    cells_read: str = ""  # the problem's, when it was solved

    @property
    def status(self) -> str:
        """``optimal`` (within the gap asked for), ``feasible``, ``infeasible`` (proven) or ``no_plan``."""
        if self.harvest is None:
            return "infeasible" if self.infeasible else "no_plan"
        return "optimal" if within_gap(self.objective, self.bound, self.settings.gap) else "feasible"

    @property
    def objective(self) -> float | None:
        return None if self.harvest is None else self.problem.objective.value(self.harvest)

    @property
    def gap(self) -> float | None:
        """The most that a better plan could gain, as a share of this one's objective."""
        return relative_gap(self.objective, self.bound)

    @property
    def npv(self) -> float | None:
        return None if self.harvest is None else self.harvest.npv

    @property
    def fixed_costs(self) -> float | None:
        """Discounted. The NPV is net of them."""
        return None if self.harvest is None else self.harvest.fixed_costs

    @property
    def volume_m3(self) -> float | None:
        return None if self.harvest is None else sum(map(self.harvest.volume, self.problem.yields.years))

    @property
    def advice(self) -> tuple[str, ...]:
        """What the reader must know before trusting this plan, and what to try."""
        if self.harvest is None:
            return ()
        if not self.harvest.chosen:
            if self.status != "optimal":
                return (f"This plan cuts nothing, and a better one may exist. {TRY_NEXT}",)
            if (self.gap or 0) > FINEST_GAP:  # an ending value can be most of the NPV
                return ("This plan cuts nothing, and a better one may exist. Ask for a smaller gap.",)
            return ("This plan cuts nothing, and none does better. Check the prices and costs, or loosen a rule.",)
        if self.status == "optimal" or (self.gap is not None and self.gap <= WIDE_GAP):
            return ()
        if self.gap is None:
            return ("No gap is proven, so this plan may be far from the best. Solve again, with more time.",)
        return (f"The gap is {self.gap:.0%}, so this plan may be far from the best. {TRY_NEXT}",)

    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        results = ["status", "objective", "bound", "gap", "npv", "fixed_costs", "volume_m3"]
        results += ["seconds", "rows", "reasons", "shortfalls", "advice"]
        summary = {name: getattr(self, name) for name in results} | storage.provenance(self.problem, self.settings)
        if self.cells_read not in ("", self.problem.cells_read):  # the proof is for a problem that is no more
            summary["fingerprint"] = ""
        return summary | {"history": self.history}
