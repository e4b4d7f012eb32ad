"""Rules without geography: what is cut at all, and when, and the least value."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, listing, require_number, require_whole
from .base import TOTAL_TOLERANCE, Rule, describe
from .model import Model


@dataclass(frozen=True)
class CutAll(Rule):
    """Each stand that has an option takes one: ``sum(x[i,t] for all t) = 1`` [4.4]."""

    def add_rows(self, model: Model) -> None:
        for stand in model.yields.options:
            model.require(stand)

    def required_stands(self, yields: Yields) -> Collection[str]:
        return yields.options.keys()

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for stand in harvest.yields.options:
            if stand not in harvest.chosen:
                yield f"stand {stand} is never cut"


@dataclass(frozen=True)
class Lock(Rule):
    """The stand is cut in ``year``, ``x[i,year] = 1``; or, with ``year=None``, neither cut nor thinned."""

    stand: str
    year: int | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stand", str(self.stand))
        if self.year is not None:
            require_whole(f"the year to which stand {self.stand} is locked", self.year)

    def add_rows(self, model: Model) -> None:
        if self.year is None:
            model.forbid(model.ever_cut(self.stand))
        else:
            model.require_cut(self.stand, self.year)

    def required_stands(self, yields: Yields) -> Collection[str]:
        return () if self.year is None else (self.stand,)

    def bans(self, forest: Forest, yields: Yields) -> Iterator[tuple[str, Collection[int], str]]:
        if self.year is None:
            yield self.stand, yields.years, "it is locked out of harvest"

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        years = sorted({year for option in usable.options.get(self.stand, ()) for year in option.years})
        if self.year is not None and self.year not in years:
            when = f"can be cut only in year {listing(years)}" if years else "cannot be cut in any year"
            yield f"Stand {self.stand} is locked to year {self.year}, but {when}."

    def cautions(self, forest: Forest, usable: Yields) -> Iterable[str]:
        if self.stand not in forest.areas:
            raise InputError(f"{describe(self)}: the forest has no stand {self.stand}")
        if (self.year or 0) > usable.horizon:
            raise InputError(f"{describe(self)}: the plan ends in year {usable.horizon}")
        return ()

    def violations(self, harvest: Harvest) -> Iterator[str]:
        if self.year is None and self.stand in harvest.chosen:
            yield f"stand {self.stand} is cut, but is locked out of harvest"
        if self.year is not None and self.stand not in harvest.cut(self.year):
            yield f"stand {self.stand} is not cut in year {self.year}, to which it is locked"


@dataclass(frozen=True)
class MinNPV(Rule):
    """``sum c[i,t] x[i,t] >= npv`` [6.3, 6.11]."""

    npv: float

    def __post_init__(self) -> None:
        require_number("the least NPV", self.npv)

    def add_rows(self, model: Model) -> None:
        model.add_total(model.npv() >= self.npv - model.allowance * max(abs(self.npv), 1), unit=model.npv_unit)

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterator[str]:
        if usable.is_sample:
            return
        choices = ((usable.left_alone(stand), *usable.options.get(stand, ())) for stand in forest.areas)
        most = sum(max(option.npv for option in options) for options in choices)
        if self._is_short(most):
            yield f"The NPV must reach {self.npv:,.0f}, but every stand at its best gives only {most:,.0f}."

    def violations(self, harvest: Harvest) -> Iterator[str]:
        if self._is_short(harvest.npv):
            yield f"the NPV, {harvest.npv:,.2f}, is under {self.npv:,.2f}"

    def _is_short(self, npv: float) -> bool:
        return npv < self.npv - TOTAL_TOLERANCE * max(abs(self.npv), 1)
