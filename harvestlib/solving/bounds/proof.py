"""The best bound so far, and what it would take to finish."""

import math

from ...loop.task import within_gap
from ..state import State

COUNT_TOLERANCE = 1e-4  # a bound this little above a whole number may be that number, with a rounding error


class Proof:
    """No valid plan costs less than ``bound``. Only a model that excludes no valid plan may raise it.

    There is one exception. Some cuts hold only for the plans that cost less than ``ceiling`` (see ``volumes``). A model
    with those cuts that proves ``b`` shows that each plan costs at least ``b`` *or* at least the ceiling. So the bound
    is the lower of the two.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.bound = -math.inf
        self.ceiling = math.inf

    def raise_to(self, bound: float, *, announce: bool = True) -> None:
        """An infinite ``bound`` says that the model has no solution."""
        unit = self.state.formulation.unit
        bound = min(bound, self.ceiling)
        if self.state.task.objective.whole and math.isfinite(bound):
            # No plan has a count between two whole numbers, so the bound can move up to the next.
            bound = math.ceil(bound * abs(unit) - COUNT_TOLERANCE) / abs(unit)
        if bound > self.bound:
            self.bound = bound
            if announce:
                self.state.tell("bound", bound * unit)

    def target(self) -> float:
        """The bound that would prove the best plan to be within the gap asked for."""
        state = self.state
        if state.best is None:
            return math.inf
        room = state.task.settings.gap * abs(state.cost)
        if state.task.objective.whole:
            # The gap allows so many whole steps. A bound that is less than one further step away is rounded up to that.
            unit = abs(state.formulation.unit)
            return state.cost - (math.floor(room * unit) + 0.9) / unit
        return state.cost - 0.999 * room  # a little inside the gap, so that rounding cannot put it outside

    def is_complete(self) -> bool:
        state = self.state
        if state.best is None:
            return self.bound == math.inf
        if state.task.any_plan or self.bound >= state.cost:
            return True
        unit = state.formulation.unit
        return within_gap(state.cost * unit, self.bound * unit, state.task.settings.gap)
