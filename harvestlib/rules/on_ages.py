"""What the rules that read the stands' ages share."""

from collections.abc import Iterator

from ..core.forest import Forest
from ..core.yields import Yields
from ..errors import InputError, listing
from .base import Rule, describe


class OnAges(Rule):
    def depends_on(self, forest: Forest, yields: Yields) -> object:
        return sorted(yields.ages.items()), float(yields.period)

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        if not usable.ages:
            raise InputError(
                f"{describe(self)} needs the stands' ages: name their column with --age when the yields are read"
            )
        if unknown := [stand for stand in forest.areas if stand not in usable.ages and stand not in usable.bare]:
            yield f"Stands {listing(unknown)} have no age, so {describe(self)} leaves them out."
        yield from super().cautions(forest, usable)
