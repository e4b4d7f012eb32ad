"""What a plan answers: a forest, its yields, rules and an objective."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import InputError, listing
from ..rules.base import MaxNPV, Objective, Rule, describe, is_built_in
from .forest import Forest
from .harvest import Harvest
from .yields import ACTIONS, CLEARCUT, GROW, THIN, Option, Yields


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

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides which plans are valid and how good they are. Saved plans depend on its form."""
        yields = self.yields.sampled()
        content = (
            sorted(self.forest.areas.items()),
            sorted(map(sorted, self.forest.pairs)),
            sorted(yields.rows()),
            self.yields.horizon,
            sorted(map(describe, self.rules)),
            describe(self.objective),
        )
        reads = [(describe(rule), rule.depends_on(self.forest, yields)) for rule in self.rules]
        more = sorted((name, repr(read)) for name, read in reads if read is not None)
        if self.yields.fixed_costs is not None:
            more.append(("fixed costs", repr((self.yields.fixed_costs.in_order(), float(self.yields.period)))))
        if self.yields.unlisted:
            more.append(("regimes", repr(self.yields.unlisted.in_order())))
        return hashlib.sha256(repr((*content, *more)).encode()).hexdigest()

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
