"""A connected area that is never harvested."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import require_choice, require_positive
from .algebra import Sum
from .base import AREA_TOLERANCE, Rule
from .hints import Patches, PatchLimit
from .model import Model
from .trees import Members, count_blocks


@dataclass(frozen=True)
class Reserve(Rule):
    """Some connected set of stands that are neither cut nor thinned has ``hectares`` or more.

    ``w[i] + sum(x[i,t] for all t) <= 1`` and ``sum(a_i w[i]) >= hectares``, with ``w`` connected by the rows of
    ``Connected``, in either ``formulation``. Stands without a harvest option can belong to it, unless
    they have no trees.
    """

    hectares: float
    _: KW_ONLY
    formulation: str = "cuts"

    needs_adjacency = True

    def __post_init__(self) -> None:
        require_positive("the reserve's area", self.hectares)
        require_choice("the formulation of Reserve", self.formulation, ("cuts", "martin"))

    def add_rows(self, model: Model) -> None:
        areas = model.forest.areas
        member: Members = {stand: model.add_variable(whole=True) for stand in self._wooded(model.forest, model.yields)}
        for stand, kept in member.items():
            model += kept + model.ever_cut(stand) <= 1
        least = self.hectares if model.is_for_export else self.hectares - AREA_TOLERANCE  # as the check allows
        model += sum((areas[stand] * kept for stand, kept in member.items()), Sum()) >= least
        pieces = model.memo[id(self)] = count_blocks(model, member, self.formulation)
        pieces.cap(model, 1)

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        model.memo[id(self)].add_cuts(point, most=1)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        wooded = self._wooded(model.forest, model.yields)
        return [PatchLimit({}, Patches.COVER, size=self.hectares, total=self.hectares, idle=wooded)]

    def _largest_uncut(self, forest: Forest, yields: Yields, harvested: Collection[str]) -> float:
        uncut = [stand for stand in self._wooded(forest, yields) if stand not in harvested]
        return max(map(forest.area, forest.blocks(uncut)), default=0)

    def _wooded(self, forest: Forest, yields: Yields) -> list[str]:
        return [stand for stand in forest.areas if stand not in yields.bare]

    def depends_on(self, forest: Forest, yields: Yields) -> object:
        return sorted(yields.bare) or None

    def published(self) -> Rule:
        return replace(self, formulation="martin")

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        most = self._largest_uncut(forest, usable, required)
        if most < self.hectares - AREA_TOLERANCE:
            yield (
                f"The reserve needs {self.hectares:g} ha in one piece, but the largest piece of forest that may stay "
                f"uncut has {most:,.1f} ha." + (" Stands that must be cut cannot belong to it." if required else "")
            )

    def violations(self, harvest: Harvest) -> Iterator[str]:
        largest = self._largest_uncut(harvest.forest, harvest.yields, harvest.chosen)
        if largest < self.hectares - AREA_TOLERANCE:
            yield f"the largest connected uncut area has {largest:,.2f} ha, under the reserve's {self.hectares:g}"
