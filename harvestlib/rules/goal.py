"""Chapter 6: goal programming, which weighs clustering against NPV."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..core.harvest import Harvest
from ..errors import InputError, require_number, require_positive
from .algebra import Sum
from .base import Objective
from .clustering import Clustering
from .hints import Score
from .model import Model, Role


@dataclass(frozen=True)
class Goal(Objective):
    """Goal programming [6.25, 6.34]: minimise ``w1 * miss / target + w2 * shortfall / npv_target``.

    ``miss`` is how far ``clustering`` (``MostNeighbours`` or ``LeastResidualDegree``) stays from ``target``, and
    ``shortfall`` how far the NPV stays under ``npv_target``. Doing better than a target earns nothing.
    """

    clustering: Objective
    target: float
    npv_target: float
    weights: tuple[float, float] = (1, 1)

    maximise = False
    spatial = True

    def __post_init__(self) -> None:
        if not isinstance(self.clustering, Clustering):
            raise InputError("a goal needs MostNeighbours() or LeastResidualDegree() as its first argument")
        require_positive("the spatial target", self.target)
        require_positive("the NPV target", self.npv_target)
        object.__setattr__(self, "weights", tuple(self.weights))
        if len(self.weights) != 2:
            raise InputError(f"a goal takes two weights, spatial and NPV, not {self.weights!r}")
        for weight in self.weights:
            require_number("a goal's weight", weight, 0)

    def add_rows(self, model: Model) -> None:
        spatial_weight, npv_weight = self.weights
        self.clustering.add_rows(model)
        miss = model.add_variable(math.inf, role=Role.SCORE)
        shortfall = model.add_variable(math.inf, role=Role.SCORE)
        sign = 1 if self.clustering.maximise else -1
        model += sign * model.objective + miss >= sign * self.target

        # The shortfall counts in this unit, which keeps the row's side between ten and a million.
        unit = min(max(model.npv_unit, self.npv_target / 1e6), self.npv_target / 10)
        # An option that meets the target whatever else is cut needs no more weight, and a huge one upsets the solver.
        enough = self.npv_target - sum(npv * model.most(variable) for npv, variable in model.npv() if npv < 0)
        npv = Sum((min(npv, enough) / unit, option) for npv, option in model.npv())
        model += npv + shortfall >= self.npv_target / unit
        model.objective = spatial_weight / self.target * miss + npv_weight * unit / self.npv_target * shortfall

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        self.clustering.add_cuts(model, point)

    def scores(self, model: Model) -> list[Score]:
        spatial_weight, npv_weight = self.weights
        (spatial,) = self.clustering.scores(model)
        side = -self.target if self.clustering.maximise else self.target
        return [
            spatial._replace(side=side, price=spatial_weight / self.target),
            Score(-model.npv(), side=-self.npv_target, price=npv_weight / self.npv_target),
        ]

    def value(self, harvest: Harvest) -> float:
        spatial_weight, npv_weight = self.weights
        reached = self.clustering.value(harvest)
        miss = max(0, self.target - reached if self.clustering.maximise else reached - self.target)
        shortfall = max(0, self.npv_target - harvest.npv)
        return spatial_weight * miss / self.target + npv_weight * shortfall / self.npv_target
