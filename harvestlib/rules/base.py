"""The interface between rules, objectives and the solve loop."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields, is_dataclass, replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, require_choice, require_whole
from .hints import PatchLimit, Score
from .model import Model

# The checks allow for rounding in sums, and for nothing more.
AREA_TOLERANCE = 1e-7  # hectares
TOTAL_TOLERANCE = 1e-7  # share of a volume or an NPV


class Rule:
    """Something that every plan must obey. Subclass it as a frozen dataclass.

    ``add_rows`` and ``violations`` say the same thing twice, on purpose: once to the solver, and once in
    plain code that checks the solver's answer. The other methods are optional, and
    docs/maintaining.md says when to write each.
    """

    needs_adjacency: ClassVar[bool] = False

    def add_rows(self, model: Model) -> None:
        """Write the rows that are needed from the start."""

    def violations(self, harvest: Harvest) -> Iterable[str]:
        """One sentence for each way in which ``harvest`` breaks the rule."""
        raise NotImplementedError(f"{type(self).__name__} needs a violations method: every plan is checked")

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        """Offer rows that ``point``, a value for each column, breaks. It may be fractional."""

    def patch_limits(self, model: Model) -> Iterable[PatchLimit]:
        """The rule as limits on connected patches. The search then follows these, and not the rule's rows."""
        return ()

    def published(self) -> "Rule":
        """The same rule in the dissertation's formulation, with all rows up front."""
        return self

    def depends_on(self, forest: Forest, yields: Yields) -> object:
        """What the rule reads beyond areas, neighbours and the yields' rows. A saved bound holds only for the same."""
        return None

    def columns_read(self) -> Collection[str]:
        """The columns of the stands that the rule reads, so that they are not listed as unused."""
        return ()

    def required_stands(self, yields: Yields) -> Collection[str]:
        """The stands that must be cut."""
        return ()

    def bans(self, forest: Forest, yields: Yields) -> Iterable[tuple[str, Collection[int], str]]:
        """``(stand, years, reason)`` for the cuts that can never be part of a valid plan."""
        return ()

    def obstacles(self, forest: Forest, usable: Yields, required: Collection[str]) -> Iterable[str]:
        """Plain reasons why there is no plan, given the options that no rule bans."""
        return ()

    def cautions(self, forest: Forest, usable: Yields) -> Iterable[str]:
        """What the user should hear before solving. Raise ``InputError`` if the rule does not fit the data."""
        return ()

    def clashes_with(self, other: "Rule", yields: Yields) -> Iterable[str]:
        """What the user should hear if another spatial rule leaves this one no harvest."""
        return ()


@dataclass(frozen=True)
class SpatialRule(Rule):
    """A rule on neighbours that holds in some ``years`` (default: all), written in one of several ways."""

    years: Iterable[int] | None = field(default=None, kw_only=True)
    formulation: str = field(default="cuts", kw_only=True)

    formulations: ClassVar[tuple[str, ...]] = ()
    needs_adjacency = True

    def __post_init__(self) -> None:
        require_choice(f"the formulation of {type(self).__name__}", self.formulation, self.formulations)
        object.__setattr__(self, "years", tidy_years(self.years))

    def published(self) -> Rule:
        return replace(self, formulation=self.formulations[-1])

    def held_in(self, yields: Yields) -> list[int]:
        """The rule's years that lie within the plan."""
        return years_within(self.years, yields)

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        if not self.held_in(usable):
            raise InputError(f"{describe(self)} holds in no year of the plan, which runs from 1 to {usable.horizon}")
        yield from super().cautions(forest, usable)


class Objective:
    """What a plan is judged by. Subclass it as a frozen dataclass, with ``add_rows`` and ``value``.

    As with a rule, the two say the same thing twice: once to the solver, and once in plain code.
    """

    maximise: ClassVar[bool] = True
    whole: ClassVar[bool] = False  # its value is a count, so a bound can be rounded
    by_tangents: ClassVar[bool] = False  # its rows understate it, until ``add_cuts`` has seen the plan
    spatial: ClassVar[bool] = False  # it counts neighbours

    def add_rows(self, model: Model) -> None:
        """Set ``model.objective`` to a sum of the model's variables, in the units of ``value``."""
        raise NotImplementedError(f"{type(self).__name__} needs an add_rows method that sets model.objective")

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        """Offer rows that tighten the relaxation at ``point``."""

    def value(self, harvest: Harvest) -> float:
        """The objective, worked out from the schedule alone."""
        raise NotImplementedError(f"{type(self).__name__} needs a value method: every plan is valued from its schedule")

    def scores(self, model: Model) -> Sequence[Score]:
        """The objective as the search sees it, if ``model.objective`` has more than the options in it."""
        return ()


@dataclass(frozen=True)
class MaxNPV(Objective):
    """Maximise ``sum c[i,t] x[i,t]``, the net present value [4.3]."""

    def add_rows(self, model: Model) -> None:
        model.objective = model.npv()

    def value(self, harvest: Harvest) -> float:
        return harvest.npv


def tidy_years(years: Iterable[int] | None) -> tuple[int, ...] | None:
    if years is None:
        return None
    if isinstance(years, str) or not isinstance(years, Iterable):
        raise InputError(f"years must be a list or a range, such as range(1, 6), not {years!r}")
    years = list(years)
    for year in years:
        require_whole("a rule's year", year)
    if not years:
        raise InputError("years is empty: leave it out for a rule that holds in all years")
    return tuple(sorted({int(year) for year in years}))


def years_within(years: Iterable[int] | None, yields: Yields) -> list[int]:
    return [year for year in years or yields.years if year <= yields.horizon]


def is_built_in(rule: object) -> bool:
    return type(rule).__module__.startswith("harvestlib.")


def describe(rule: object) -> str:
    """A rule as its user would type it, without the arguments left at their defaults."""
    if not is_dataclass(rule):
        return f"{type(rule).__name__}({', '.join(f'{name}={_brief(value)}' for name, value in vars(rule).items())})"
    positional = [argument for argument in fields(rule) if not argument.kw_only]
    keywords = [argument for argument in fields(rule) if argument.kw_only]
    parts: list[str] = []
    for position, argument in enumerate(positional + keywords):
        value = getattr(rule, argument.name)
        if is_given(argument, value):
            follows_a_default = len(parts) < position
            needs_name = argument.kw_only or follows_a_default
            parts.append(f"{argument.name}={_brief(value)}" if needs_name else _brief(value))
    return f"{type(rule).__name__}({', '.join(parts)})"


def is_given(argument: Field[Any], value: object) -> bool:
    """Whether the value is not the default. An array or a Series compares cell by cell, and so counts as given."""
    differs = argument.default is MISSING or value != argument.default
    return bool(differs) if isinstance(differs, bool | np.bool_) else True


def _brief(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.15g}"
    if isinstance(value, tuple) and len(value) > 2 and all(isinstance(item, int) for item in value):
        run = range(value[0], value[0] + len(value))
        return repr(run if value == tuple(run) else value)
    return describe(value) if is_dataclass(value) else repr(value)
