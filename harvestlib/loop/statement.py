"""What a plan answers: a forest, its yields, rules and an objective."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.columns import column_named
from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import ACTIONS, CLEARCUT, GROW, THIN, Option, Yields
from ..errors import InputError, listing
from ..rules.base import MaxNPV, Objective, Rule, describe, is_built_in
from ..rules.on_accounts import ReadsAccount


@dataclass(frozen=True, eq=False)
class Statement:
    forest: Forest
    yields: Yields
    rules: Sequence[Rule] = ()
    objective: Objective = field(default_factory=MaxNPV)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", (self.rules,) if isinstance(self.rules, Rule) else tuple(self.rules))
        parts = [
            (self.forest, Forest),
            (self.yields, Yields),
            (self.objective, Objective),
            *((r, Rule) for r in self.rules),
        ]
        for part, kind in parts:
            if not isinstance(part, kind):
                raise InputError(f"expected an instance of {kind.__name__}, not {part!r:.80}")
        if unknown := [
            stand
            for stand in (*self.yields.options, *self.yields.idle, *self.yields.ages)
            if stand not in self.forest.areas
        ]:
            raise InputError(f"the yields name stands that are not in the forest: {listing(unknown)}")

    @property
    def files(self) -> tuple[Path, ...]:
        return self.forest.files + self.yields.files

    @property
    def is_built_in(self) -> bool:
        """A rule or objective of the user's own may be edited at any time, which no fingerprint would show."""
        return all(map(is_built_in, (*self.rules, self.objective)))

    @property
    def fingerprint(self) -> str:
        """A hash of all that decides which plans are valid and how good they are. Saved plans depend on its form.

        It is worked out each time, since a forest's columns can be edited in place.
        """
        yields = self.yields.sampled()
        aim: list[Any] = [self.objective] if isinstance(self.objective, ReadsAccount) else []
        parts = [_full_name(self.objective)]
        for rule in (*self.rules, *aim):
            order = rule.order_of_options(yields) if isinstance(rule, ReadsAccount) else None
            parts.append(f"{_full_name(rule)} {_rounded(rule.depends_on(self.forest, yields))} {order}")
        content = (
            sorted(self.forest.areas.items()),
            sorted(map(sorted, self.forest.pairs)),
            self.yields.digest,
            sorted(parts),
        )
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @property
    def cells_read(self) -> str:
        """A hash of the columns that the rules read. It shows whether one was edited since a solve."""
        named = [column_named(self.forest, name) for rule in self.rules for name in rule.columns_read()]
        return hashlib.sha256(repr([self.forest.attributes.get(name) for name in named]).encode()).hexdigest()

    def violations(self, harvest: Harvest) -> list[str]:
        foreign = [s for s, option in harvest.chosen.items() if option not in self.yields.candidates(s, option.years)]
        found = [f"stand {stand} takes an option that the yields do not offer" for stand in foreign]
        return found + [violation for rule in self.rules for violation in rule.violations(harvest)]

    def match(self, cuts: Iterable[Sequence[Any]]) -> tuple[Harvest, list[str]]:
        """The schedule that these ``(stand, year, regime)`` rows describe, and the rows that fit no option.

        A row may have its action as a fourth.
        """
        rows: dict[str, list[tuple[int, str, str]]] = {}
        for stand, year, regime, *action in cuts:
            if year is not None and action != [GROW]:
                rows.setdefault(stand, []).append((year, regime, "".join(action)))
        chosen: dict[str, Option] = {}
        misfits = []
        for stand, own in rows.items():
            years = sorted(row[0] for row in own)
            # The last row may be that of the ending value, in a schedule that has lost its column of actions.
            fits = _fitting(self.yields.candidates(stand, years), own)
            fits = fits or _fitting(self.yields.candidates(stand, years[:-1]), own)
            if len(fits) > 1:
                fits = [option for option in fits if not option.regime and option.cuts] or fits
            if len(fits) == 1:
                chosen[stand] = fits[0]
            elif fits:
                raise InputError(f"stand {stand} has several regimes for year {listing(years)}: add a regime column")
            else:
                misfits.append(f"stand {stand} has no option to be cut in year {' and '.join(map(str, years))}")
        return Harvest(self.forest, self.yields, chosen), misfits


def _full_name(part: object) -> str:
    """A user's rule may have the name of one of ours."""
    return describe(part) if is_built_in(part) else f"{type(part).__module__}.{describe(part)}"


def _rounded(value: object) -> str:
    """The last digit of a sum differs between versions of Python, and no check looks further than the seventh."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_rounded, value))}]"
    return f"{value:.9g}" if isinstance(value, float) else repr(value)


def _fitting(options: Sequence[Option], rows: list[tuple[int, str, str]]) -> list[Option]:
    """The rows may list an option's harvests, its clear-cuts alone, or all its years."""
    regimes = {regime for _, regime, _ in rows} - {""}
    years = sorted(year for year, _, _ in rows)
    stated = {(year, action) for year, _, action in rows if action}
    options = [option for option in options if regimes <= {option.regime, f"'{option.regime}"}]
    for actions in ((CLEARCUT, THIN), (CLEARCUT,), ACTIONS):
        listed = ((o, [(cut.year, action) for cut, action in o.rows if action in actions]) for o in options)
        if fits := [option for option, own in listed if [year for year, _ in own] == years and stated <= set(own)]:
            return fits
    return []
