"""The objective of meeting a yearly volume as nearly as can be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..core.harvest import Harvest
from ..errors import require_number
from .algebra import Row
from .base import Objective
from .hints import Score
from .model import Model, Role

# The first tangents touch at misses that shrink by this factor, from the largest possible down to the least.
TANGENT_SPACING = 1.3
TANGENT_SPACING_FOR_EXPORT = 1.01
LEAST_MISS = 0.01  # in the model's unit of volume
CUT_SCALE = 1000  # makes a small shortfall of a square count as breaking its row


@dataclass(frozen=True)
class TargetVolume(Objective):
    """Minimise ``sum((V[t] - volume) ** 2)``.

    Each square is a column ``q[t]`` above its tangents, ``q[t] >= 2 d (V[t] - volume) - d ** 2``. A square is never
    under a tangent, so these exclude no plan. A spread of them is there from the start, and one more is added wherever
    a candidate lands. A model file has them 1% apart, so it understates a square by 0.003% at most.
    """

    volume: float

    maximise = False
    by_tangents = True

    def __post_init__(self) -> None:
        require_number("the target volume", self.volume, 0)

    def add_rows(self, model: Model) -> None:
        unit = model.volume_unit
        target = self.volume / unit
        spacing = TANGENT_SPACING_FOR_EXPORT if model.is_for_export else TANGENT_SPACING
        for year in model.years:
            total = model.add_variable(math.inf, role=Role.SCORE)
            square = model.add_variable(math.inf, role=Role.SCORE)
            model.memo["target", year] = total, square
            model += model.volume(year) / unit == total
            model.objective += unit**2 * square
            most = sum(model.volumes_by_stand(year, max).values()) / unit
            for sign, miss in ((-1, target), (1, most - target)):
                while miss > LEAST_MISS:
                    model += self._tangent(model, year, sign * miss, scale=1)
                    miss /= spacing

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        for year in model.years:
            total = sum(volume * point[column] for volume, (column,) in model.volume(year))
            miss = (total - self.volume) / model.volume_unit
            scale = max(CUT_SCALE / (1 + miss**2), 1)  # a large miss gives large coefficients by itself
            model.add_cut(("tangent", year, round(miss, 9)), self._tangent(model, year, miss, scale))

    def _tangent(self, model: Model, year: int, miss: float, scale: float) -> Row:
        total, square = model.memo["target", year]
        side = -2 * miss * self.volume / model.volume_unit - miss**2
        return scale * (square - 2 * miss * total) >= scale * side

    def scores(self, model: Model) -> list[Score]:
        scores = []
        for year in model.years:
            over = Score(model.volume(year), side=self.volume, squared=True)
            under = Score(-model.volume(year), side=-self.volume, squared=True)
            scores += [over, under]
        return scores

    def value(self, harvest: Harvest) -> float:
        return sum((harvest.volume(year) - self.volume) ** 2 for year in harvest.yields.years)
