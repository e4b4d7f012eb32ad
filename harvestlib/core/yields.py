"""What each stand gives, for each way of managing it."""

from __future__ import annotations

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import limits
from ..errors import InputError, require_choice, require_number, require_positive, require_whole
from .fixed_costs import FixedCosts
from .ledger import Ledger

if TYPE_CHECKING:
    import pandas as pd

CLEARCUT, THIN, GROW = ACTIONS = ("clearcut", "thin", "grow")


class Cut(NamedTuple):
    """What a whole stand gives in one year."""

    year: int
    volume_m3: float
    npv: float


class Option(NamedTuple):
    """Rows that are chosen together. A stand takes at most one of its options. Only the ``cuts`` open it."""

    cuts: tuple[Cut, ...]
    regime: str = ""
    thinnings: tuple[Cut, ...] = ()
    growth: tuple[Cut, ...] = ()

    @property
    def years(self) -> tuple[int, ...]:
        """Of its clear-cuts."""
        return tuple(cut.year for cut in self.cuts)

    @property
    def thinning_years(self) -> tuple[int, ...]:
        return tuple(cut.year for cut in self.thinnings)

    @property
    def npv(self) -> float:
        return sum([cut.npv for cut in self.cuts + self.thinnings + self.growth])

    @property
    def volumes(self) -> dict[int, float]:
        """By year, thinnings included."""
        volumes = {cut.year: cut.volume_m3 for cut in self.cuts}
        for cut in self.thinnings:
            volumes[cut.year] = volumes.get(cut.year, 0) + cut.volume_m3
        return volumes

    @property
    def rows(self) -> list[tuple[Cut, str]]:
        """With their actions, in order of time."""
        kinds = zip((self.cuts, self.thinnings, self.growth), ACTIONS, strict=True)
        return sorted(((cut, action) for cuts, action in kinds for cut in cuts), key=lambda row: row[0].year)


NOTHING = Option(())

# How much of something a stand gives, or holds, under an option in a year. An idle stand has its idle option.
Account = Callable[[str, Option, int], float]


class Unlisted(Mapping[str, tuple[Option, ...]]):
    """The options of stands that have too many to list. Looking a stand up lists its own, or raises ``LimitError``."""

    @abstractmethod
    def count(self) -> float:
        """Of all stands' options."""

    @abstractmethod
    def can_be_listed(self) -> bool: ...

    @abstractmethod
    def allows(self, stand: str, years: Sequence[int]) -> bool:
        """Whether an option cuts the stand in just these years."""

    @abstractmethod
    def option(self, stand: str, years: Sequence[int]) -> Option: ...

    @abstractmethod
    def sample(self, stand: str, banned_years: Collection[int] = ()) -> tuple[Option, ...]:
        """For each year in which the stand can be cut, and in no banned year before: one option that ends then."""

    @abstractmethod
    def in_order(self) -> object:
        """All that decides the options, for a fingerprint."""


@dataclass(frozen=True)
class Column:
    """An account that a table of yields lists."""

    amounts: dict[tuple[str, Option, int], float]

    def __call__(self, stand: str, option: Option, year: int) -> float:
        return self.amounts.get((stand, option, year), 0.0)


class OptionCollector:
    """Groups yield rows into options, refusing each bad row as it comes."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[str | tuple[int, str], dict[tuple[int, str], Cut]]] = {}
        self._amounts: list[tuple[str, str | tuple[int, str], int, Mapping[str, float]]] = []
        self.last_year = 0

    def add(
        self,
        stand: str,
        year: int,
        volume_m3: float,
        npv: float,
        regime: str = "",
        action: str = CLEARCUT,
        accounts: Mapping[str, float] | None = None,
    ) -> None:
        require_whole("year", year)
        if year > limits.HORIZON:
            raise InputError(
                f"year {year} is past the limit of {limits.HORIZON}: number the plan's years from 1, "
                "not by the calendar, or use longer periods"
            )
        require_number("volume_m3", volume_m3, least=0)
        require_number("npv", npv)
        require_choice("action", action, ACTIONS)
        if action == GROW and volume_m3:
            raise InputError("a grow row harvests nothing, so its volume must be 0; give stock a column of its own")
        year = int(year)
        # Without a regime, each harvest is an option by itself, and the grow rows are the stand left alone.
        key = regime or ("" if action == GROW else (year, action))
        rows = self._rows.setdefault(stand, {}).setdefault(key, {})
        if (year, action) in rows:
            rest = f" in regime {regime}" if regime else ". If a column tells its alternatives apart, head it regime"
            raise InputError(f"stand {stand} has year {year} twice{rest}")
        rows[year, action] = Cut(year, float(volume_m3), float(npv))
        self.last_year = max(self.last_year, year)
        if accounts:
            for name, amount in accounts.items():
                require_number(name, amount)
            self._amounts.append((stand, key, year, accounts))

    def yields(self, horizon: int | None = None, **rest: Any) -> Yields:
        made: dict[tuple[str, str | tuple[int, str]], Option] = {}
        options: dict[str, list[Option]] = {}
        idle: dict[str, Option] = {}
        for stand, regimes in self._rows.items():
            for key, rows in regimes.items():
                cuts, thinnings, growth = (tuple(sorted(c for (_, a), c in rows.items() if a == b)) for b in ACTIONS)
                option = made[stand, key] = Option(cuts, key if isinstance(key, str) else "", thinnings, growth)
                if cuts or thinnings:
                    options.setdefault(stand, []).append(option)
                elif idle.setdefault(stand, option) != option:
                    raise InputError(
                        f"stand {stand} has two regimes of grow rows alone, {idle[stand].regime!r} and "
                        f"{option.regime!r}; only one can be what it does when left alone"
                    )
        if not options:
            raise InputError("no row is a clear-cut or a thinning, so no stand can be cut")
        columns: dict[str, Column] = {}
        for stand, key, year, amounts in self._amounts:
            for name, amount in amounts.items():
                column = columns.setdefault(name, Column({}))
                place = (stand, made[stand, key], year)
                column.amounts[place] = column(*place) + amount
        rest = {"accounts": columns} | rest
        return Yields({s: tuple(own) for s, own in options.items()}, horizon or self.last_year, idle=idle, **rest)


@dataclass(frozen=True, eq=False, repr=False)
class Yields:
    """The options of each stand, in years 1 to ``horizon``, each ``period`` real years long.

    ``idle`` is what a stand does when it takes no option, if that is worth anything. ``ages`` are those of year 1, and
    ``bare`` stands have no trees. ``unit`` names the volumes. ``note`` is printed on maps and charts.
    """

    options: Mapping[str, tuple[Option, ...]]
    horizon: int
    note: str = ""
    files: tuple[Path, ...] = ()  # what was read, and so must not be overwritten
    idle: Mapping[str, Option] = field(default_factory=dict)
    accounts: Mapping[str, Account] = field(default_factory=dict)
    ages: Mapping[str, float] = field(default_factory=dict)
    period: float = 1
    bare: frozenset[str] = frozenset()
    unit: str = "m3"
    read_as: Mapping[str, str] = field(default_factory=dict)
    has_ending_value: bool = False  # the options' growth is the worth of what stands at the end, and no year's income
    discount_rate: float | None = None  # of the NPVs, if it is known
    fixed_costs: FixedCosts | None = None
    has_curves: bool = False
    uncuttable: Mapping[str, str] = field(default_factory=dict)  # with curves: why a stand has no option
    base_year: int | None = None  # the calendar year in which the plan begins
    is_sample: bool = False  # of options that are unlisted, so it says nothing of the most that a stand can give
    ledger: Ledger = field(default_factory=Ledger)
    has_npv: bool = True  # if not, they are all zero

    def __post_init__(self) -> None:
        require_positive("the period", self.period)
        if self.unlisted is not None:
            return
        if self.count_options() > limits.OPTIONS:
            raise InputError(f"more than {limits.OPTIONS:,} harvest options: use longer periods or fewer regimes")
        object.__setattr__(self, "options", MappingProxyType({s: o for s, o in self.options.items() if o}))

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Sequence[Any]],
        *,
        horizon: int | None = None,
        note: str = "",
        ages: Mapping[Any, float] | None = None,
        period: float = 1,
    ) -> Yields:
        """From rows of ``(stand, year, volume_m3, npv)``, and optionally ``regime``, ``action``, ``{account: amount}``.

        The horizon is the last year named, unless a later one is given. Some rules need the stands' ``ages``.
        """
        collector = OptionCollector()
        for number, (stand, *rest) in enumerate(rows, 1):
            try:
                collector.add(str(stand), *rest)
            except InputError as error:
                raise InputError(f"yields, row {number}: {error}") from None
        if not collector.last_year:
            raise InputError("the yields have no rows, so no stand can be cut")
        if horizon is not None:
            require_whole("horizon", horizon, least=collector.last_year)
        for stand, age in (ages or {}).items():
            require_number(f"the age of stand {stand}", age, least=0)
        known = {str(stand): float(age) for stand, age in (ages or {}).items()}
        return collector.yields(horizon, note=note, ages=known, period=period)

    def __reduce__(self) -> tuple[Any, ...]:
        options = self.unlisted or dict(self.options)
        return Yields, (options, *(getattr(self, each.name) for each in fields(self)[1:]))

    def __repr__(self) -> str:
        span = f"{self.horizon} years" if self.period == 1 else f"{self.horizon} periods of {self.period:g} years"
        return f"Yields({self.count_options():,.0f} options for {len(self.options):,} stands in {span})"

    @property
    def unlisted(self) -> Unlisted | None:
        """The options, if they are so many that a solve generates them as it needs them."""
        return self.options if isinstance(self.options, Unlisted) else None

    def count_options(self) -> float:
        return self.unlisted.count() if self.unlisted else sum(map(len, self.options.values()))

    def candidates(self, stand: str, years: Sequence[int]) -> tuple[Option, ...]:
        """Some of the stand's options, among them all that clear-cut it in just these years."""
        if self.unlisted is None:
            return self.options.get(stand, ())
        return (self.unlisted.option(stand, years),) if self.unlisted.allows(stand, years) else ()

    def listed(self) -> Yields:
        """With every option in a list. It raises ``LimitError`` if they are too many."""
        return replace(self, options=dict(self.options)) if self.unlisted else self

    @cached_property
    def _sample(self) -> Yields:
        assert self.unlisted
        return replace(self, options={stand: self.unlisted.sample(stand) for stand in self.unlisted}, is_sample=True)

    def sampled(self) -> Yields:
        """With every option if they are listed, and otherwise with a sample."""
        return self._sample if self.unlisted else self

    @cached_property
    def digest(self) -> str:
        """A hash of the options and the fixed costs, however their files were sorted."""
        listed = self.sampled()
        content: list[object] = [sorted(listed.rows()), self.horizon]
        if self.fixed_costs is not None:
            content.append((self.fixed_costs.in_order(), float(self.period)))
        if self.unlisted:
            content.append(self.unlisted.in_order())
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @property
    def years(self) -> range:
        return range(1, self.horizon + 1)

    def calendar_year(self, year: int) -> int | None:
        """In which that period begins."""
        return None if self.base_year is None else self.base_year + int((year - 1) * self.period + 1e-9)

    def left_alone(self, stand: str) -> Option:
        return self.idle.get(stand, NOTHING)

    def age(self, stand: str, option: Option, year: int) -> float:
        """After that year's clear-cut, if there is one. The end of the plan is year ``horizon + 1``."""
        for cut in reversed(option.cuts):
            if cut.year <= year:
                return (year - cut.year) * self.period
        return self.ages[stand] + (year - 1) * self.period

    def rows(self) -> list[tuple[Any, ...]]:
        """The rows that ``from_rows`` takes, without accounts. They have an action only if some are not clear-cuts."""
        options = [(stand, option) for stand, own in self.options.items() for option in own] + [*self.idle.items()]
        if any(option.thinnings or option.growth for _, option in options):
            return [(stand, *cut, option.regime, action) for stand, option in options for cut, action in option.rows]
        return [(stand, *cut, option.regime) for stand, option in options for cut in option.cuts]

    def table(self, every_year: bool = False) -> pd.DataFrame:
        """A table of yields that ``read_yields`` reads back, with a column for each of the yields' own accounts.

        An account such as the standing stock has amounts in years that have no row. It is left out, unless
        ``every_year`` adds rows of growth for those years. An option of several rows gets a name if it has none, since
        that is what keeps its rows together.
        """
        import pandas as pd

        options = [(stand, option) for stand, own in self.options.items() for option in own]
        stands = dict.fromkeys((*self.options, *self.idle, *self.ages))
        options += [(stand, self.left_alone(stand)) for stand in stands]
        accounts = {
            name: account
            for name, account in self.accounts.items()
            if every_year or not any(self._years_without_a_row(*each, [account]) for each in options)
        }
        rows = [row for stand, option in options for row in self._table_rows(stand, option, [*accounts.values()])]
        columns = ["stand", "year", f"volume_{self.unit}", "npv", "regime", "action", *accounts]
        table = pd.DataFrame(rows, columns=columns)
        return table.drop(columns="action") if (table["action"] == CLEARCUT).all() else table

    def _years_without_a_row(self, stand: str, option: Option, accounts: Sequence[Account]) -> list[int]:
        """Those in which one of the accounts has an amount all the same."""
        named = {cut.year for cut, _ in option.rows}
        others = [year for year in self.years if year not in named] if accounts else []
        return [year for year in others if any(account(stand, option, year) for account in accounts)]

    def _table_rows(self, stand: str, option: Option, accounts: Sequence[Account]) -> list[tuple[Any, ...]]:
        rows = option.rows + [
            (Cut(year, 0.0, 0.0), GROW) for year in self._years_without_a_row(stand, option, accounts)
        ]
        amounts = {cut.year: [account(stand, option, cut.year) for account in accounts] for cut, _ in rows}
        regime = option.regime
        if not regime and len(rows) > 1 and (option.cuts or option.thinnings):
            regime = "_".join([*(f"y{year}" for year in option.years), *(f"t{year}" for year in option.thinning_years)])
        none = [0.0] * len(accounts)  # a year's amounts stand in its first row alone
        rows.sort(key=lambda row: row[0].year)
        return [(stand, *cut, regime, action, *amounts.pop(cut.year, none)) for cut, action in rows]
