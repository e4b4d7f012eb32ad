"""What each stand gives, for each way of harvesting it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from . import limits
from .errors import InputError, require_number, require_whole

if TYPE_CHECKING:
    import pandas as pd


class Cut(NamedTuple):
    """One clear-cut of a whole stand."""

    year: int
    volume_m3: float
    npv: float


class Option(NamedTuple):
    """Cuts that are chosen together. A stand takes at most one of its options."""

    cuts: tuple[Cut, ...]
    regime: str = ""

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(cut.year for cut in self.cuts)

    @property
    def npv(self) -> float:
        return sum(cut.npv for cut in self.cuts)


class OptionCollector:
    """Groups yield rows into options, refusing each bad row as it comes."""

    def __init__(self) -> None:
        self._cuts: dict[str, dict[str | int, dict[int, Cut]]] = {}

    def add(self, stand: str, year: int, volume_m3: float, npv: float, regime: str = "") -> None:
        require_whole("year", year)
        if year > limits.HORIZON:
            raise InputError(
                f"year {year} is past the limit of {limits.HORIZON}: number the plan's years from 1, "
                "not by the calendar, or use longer periods"
            )
        require_number("volume_m3", volume_m3, least=0)
        require_number("npv", npv)
        cuts = self._cuts.setdefault(stand, {}).setdefault(regime or int(year), {})
        if year in cuts:
            raise InputError(f"stand {stand} has year {year} twice" + (f" in regime {regime}" if regime else ""))
        cuts[int(year)] = Cut(int(year), float(volume_m3), float(npv))

    def options(self) -> dict[str, tuple[Option, ...]]:
        return {
            stand: tuple(
                Option(tuple(sorted(cuts.values())), key if isinstance(key, str) else "")
                for key, cuts in regimes.items()
            )
            for stand, regimes in self._cuts.items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class Yields:
    """The options of each stand, in years 1 to ``horizon``. ``note`` is printed on maps and charts."""

    options: Mapping[str, tuple[Option, ...]]
    horizon: int
    note: str = ""
    files: tuple[Path, ...] = ()  # what was read, and so must not be overwritten

    def __post_init__(self) -> None:
        if sum(map(len, self.options.values())) > limits.OPTIONS:
            raise InputError(f"more than {limits.OPTIONS:,} harvest options: use longer periods or fewer regimes")
        object.__setattr__(self, "options", MappingProxyType({s: o for s, o in self.options.items() if o}))

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Any]], *, horizon: int | None = None, note: str = "") -> Yields:
        """From rows of ``(stand, year, volume_m3, npv)``, with ``regime`` as an optional fifth.

        The horizon is the last year named, unless a later one is given.
        """
        collector = OptionCollector()
        last = 0
        for number, (stand, year, *rest) in enumerate(rows, 1):
            try:
                collector.add(str(stand), year, *rest)
            except InputError as error:
                raise InputError(f"yields, row {number}: {error}") from None
            last = max(last, int(year))
        if not last:
            raise InputError("the yields have no rows, so no stand can be cut")
        if horizon is not None:
            require_whole("horizon", horizon, least=last)
        return cls(collector.options(), horizon or last, note)

    def __reduce__(self) -> tuple[Any, ...]:
        return Yields, (dict(self.options), self.horizon, self.note, self.files)

    def __repr__(self) -> str:
        count = sum(map(len, self.options.values()))
        return f"Yields({count:,} options for {len(self.options):,} stands in {self.horizon} years)"

    @property
    def years(self) -> range:
        return range(1, self.horizon + 1)

    def rows(self) -> list[tuple[str, int, float, float, str]]:
        """The rows that ``from_rows`` takes."""
        return [
            (stand, *cut, option.regime)
            for stand, options in self.options.items()
            for option in options
            for cut in option.cuts
        ]

    def table(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=["stand", "year", "volume_m3", "npv", "regime"])
