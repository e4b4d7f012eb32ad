"""The cuts that rules ban outright, and what that leaves of each stand's options."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ..core.forest import Forest
from ..core.yields import Option, Yields
from .base import Rule


class Bans:
    """``on_purpose`` has the stands that a rule bans by name, as a lock does."""

    def __init__(self, forest: Forest, yields: Yields, rules: Iterable[Rule]) -> None:
        self._yields = yields
        self._reasons: dict[str, dict[str, set[int]]] = defaultdict(dict)  # by stand, each with the years that it bans
        self.on_purpose: set[str] = set()
        banned_years: dict[str, set[int]] = defaultdict(set)
        for rule in rules:
            for stand, years, reason in rule.bans(forest, yields):
                banned_years[stand].update(years)
                self._reasons[stand].setdefault(reason, set()).update(years)
                if not rule.needs_adjacency:
                    self.on_purpose.add(stand)
        banned = [stand for stand in yields.options if stand in banned_years]
        self.in_every_year = [stand for stand, years in banned_years.items() if years.issuperset(yields.years)]
        self._left = {stand: self._options_left(stand, banned_years[stand]) for stand in banned}

    def usable(self) -> Yields:
        """With the options that no rule bans or, if they are unlisted, a sample of those."""
        sampled = self._yields.sampled()
        return replace(sampled, options={**sampled.options, **self._left})

    def stuck(self) -> dict[str, str]:
        """Why each stand that has no option left has none."""
        return {stand: self._why_stuck(stand) for stand, left in self._left.items() if not left}

    def _why_stuck(self, stand: str) -> str:
        reasons = self._reasons[stand]
        enough = (reason for reason, years in reasons.items() if not self._options_left(stand, years))
        return next(enough, " and ".join(reasons))

    def _options_left(self, stand: str, banned_years: set[int]) -> tuple[Option, ...]:
        if self._yields.unlisted:
            return self._yields.unlisted.sample(stand, banned_years)
        return tuple(option for option in self._yields.options[stand] if banned_years.isdisjoint(option.years))
