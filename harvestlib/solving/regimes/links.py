"""A model that has no column for a regime. The rules write the same rows on *links*, such as "cut in year 3".

A regime is made of *events*: its spans, and for each year, which cut was the last up to then. A link's value under a
regime is a sum over those events. So prices on the links give each span a length, and a regime's price is its path's.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from ...core import accounts
from ...core.forest import Forest
from ...core.yields import Account, Cut, Option, Yields
from ...growth.crops import discounted
from ...growth.rotations import Rotations, Years
from ...rules.algebra import ONE, Columns, Sum, Variable
from ...rules.base import TOTAL_TOLERANCE
from ...rules.model import Kind, Model, Role, Vector, unit_of
from .network import Array, Paths

SPAN = 0  # the event [SPAN, stand, s, t]: a cut in t, or the end, comes next after the cut in s, or the start
STANDING = 1  # the event [STANDING, stand, s, t]: the last cut up to year t was in s, or there was none
Regime = tuple[int, Years]  # a stand's position, and its cuts


class LinkedModel(Model):
    """``stands`` are those with options. ``is_allowed`` marks the spans that neither their yields nor a rule bans."""

    def __init__(self, forest: Forest, yields: Yields) -> None:
        super().__init__(forest, replace(yields, options={}), TOTAL_TOLERANCE, is_for_export=False)
        assert isinstance(yields.options, Rotations)
        self.yields = yields
        self.regimes = yields.options
        self.stands = list(self.regimes)
        self.end = yields.horizon + 1
        self._position = {stand: position for position, stand in enumerate(self.stands)}
        self._shape = (2, len(self.stands), self.end + 1, self.end + 1)
        self._events: dict[int, list[tuple[int, Vector]]] = {}  # of each link: a first event, and the values from there
        self._spans_of: dict[int, tuple[int, slice, int | slice]] = {}  # the spans that a ban on a link closes
        self.is_allowed = np.zeros(self._shape[1:], bool)
        self._least: dict[int, float] = {}  # of each link on one year, which is never above 1
        self._npv = Sum()
        for stand in self.stands:
            self._add_links(stand)
        others = [stand for stand in forest.areas if stand not in self._position]
        self._npv.append((sum(yields.left_alone(stand).npv for stand in others), ONE))
        self.npv_unit = unit_of([weight for weight, variable in self._npv if variable is not ONE])
        self.volume_unit = unit_of([volume for terms in self._volume.values() for volume, _ in terms])
        shortest_gap = min((gaps[0] for gaps in self.regimes.gaps.values() if gaps), default=self.end)
        self.most_spans = 1 + min(self.regimes.most_cuts, 1 + (yields.horizon - 1) // shortest_gap)

    def _add_links(self, stand: str) -> None:
        position = self._position[stand]
        allowed, volumes, npvs = _spans(self.regimes, stand)
        npvs[0, self.end] = self.yields.left_alone(stand).npv  # as the check has it, even if a user has changed it
        self.is_allowed[position] = allowed
        self._npv.extend(self._link(stand, [(SPAN, year, npvs[:, year]) for year in range(1, self.end + 1)]))
        ((_, self._ever_cut[stand]),) = self._link(stand, [(SPAN, self.end, self._ones(range(1, self.end)))])
        self._spans_of[self._ever_cut[stand][0]] = position, slice(1, None), slice(None)
        for year in self.years:
            if allowed[:, year].any():
                ((_, cut),) = self._link(stand, [(STANDING, year, self._ones([year]))])
                self._x[year][stand] = cut
                self._spans_of[cut[0]] = position, slice(None), year
                self._volume[year].extend(self._link(stand, [(SPAN, year, volumes[:, year])]))

    def _ones(self, years: Iterable[int]) -> Vector:
        values = np.zeros(self.end + 1)
        values[list(years)] = 1
        return values

    def _link(self, stand: str, parts: Sequence[tuple[int, int, Vector]]) -> list[tuple[float, Columns]]:
        """The term, if any, of a new link. A part is a kind of event, its ``t``, and a value for each ``s``."""
        size = max(float(np.abs(values).max()) for _, _, values in parts)
        if not size:
            return []
        link = self.add_variable(role=Role.OPTION)
        width = self.end + 1
        first_events = [(kind * len(self.stands) + self._position[stand]) * width**2 + t for kind, t, _ in parts]
        self._events[link[0]] = [(first, part[2] / size) for first, part in zip(first_events, parts, strict=True)]
        self._least[link[0]] = min(float(values.min()) for _, _, values in parts) / size
        return [(size, link)]

    # --- What the rules call

    def cut_in(self, *years: int) -> dict[str, Columns]:
        """The years follow one another. A stand is cut in one of them if its last cut, up to their end, is."""
        if len(years) == 1:
            return self._x[years[0]]
        assert list(years) == list(range(years[0], years[-1] + 1))
        if ("cut_in", years) not in self.memo:
            stands = [stand for stand in self.stands if any(stand in self._x[year] for year in years)]
            part = STANDING, years[-1], self._ones(years)
            self.memo["cut_in", years] = {stand: self._link(stand, [part])[0][1] for stand in stands}
        return self.memo["cut_in", years]

    def worked_in(self, year: int) -> dict[str, Columns]:
        return self._x[year]

    def volumes_by_stand(self, year: int, pick: Callable[[float, float], float]) -> dict[str, float]:
        """A link's weight is the most that the stand can give. It may give less, but not less than nothing."""
        return {stand: pick(0, most) for stand, (most, _) in zip(self._x[year], self._volume[year], strict=True)}

    def _npv_of_options(self) -> Sum:
        return self._npv

    def account(self, name: str, year: int, stands: Collection[str] | None = None) -> Sum:
        if stands is None:
            if ("whole", name, year) not in self.memo:
                self.memo["whole", name, year] = self._as_one_variable(
                    super().account(name, year), self.account_unit(name)
                )
            return self.memo["whole", name, year]
        amount = accounts.named(self.forest, self.yields, name)
        terms = Sum()
        for stand in stands:
            if ("account", name, year, stand) not in self.memo:
                self.memo["account", name, year, stand] = self._account_of(stand, amount, year)
            terms.extend(self.memo["account", name, year, stand])
        return terms

    def account_unit(self, name: str) -> float:
        if ("unit", name) not in self.memo:
            terms = [term for year in self.years for term in super(LinkedModel, self).account(name, year)]
            self.memo["unit", name] = unit_of([weight for weight, variable in terms if variable is not ONE])
        return self.memo["unit", name]

    def _as_one_variable(self, terms: Sum, unit: float) -> Sum:
        """A total that many rows share, as year 1's volume under even flow, would otherwise make them all dense."""
        least = sum(weight if variable is ONE else weight * self._least[variable[0]] for weight, variable in terms)
        most = sum(weight for weight, _ in terms)
        above_least = self.add_variable((most - least) / unit)
        self.rows.add(terms / unit - above_least, "==", least / unit, Kind.TOTAL)
        return Sum([(unit, above_least), (least, ONE)])

    def _account_of(self, stand: str, amount: Account, year: int) -> list[tuple[float, Columns]]:
        """With curves, an account depends on the last cut before that year, and on whether there is one in it."""
        if stand not in self._position:
            return [(amount(stand, self.yields.left_alone(stand), year), ONE)]
        if_cut = np.zeros(self.end + 1)
        for before in np.flatnonzero(self.is_allowed[self._position[stand], :, year]).tolist():
            if_cut[before] = amount(stand, self.regimes.option(stand, (before, year) if before else (year,)), year)
        if_not = self._by_last_cut(stand, lambda stand, option: amount(stand, option, year), year - 1)
        return self._link(stand, [(SPAN, year, if_cut), (STANDING, year, if_not)])

    def standing(self, amount: Callable[[str, Option], float], year: int, stands: Iterable[str] | None = None) -> Sum:
        kind = SPAN if year == self.end else STANDING
        terms = Sum()
        for stand in self.forest.areas if stands is None else stands:
            if stand in self._position:
                terms.extend(self._link(stand, [(kind, year, self._by_last_cut(stand, amount, year))]))
            else:
                terms.append((amount(stand, self.yields.left_alone(stand)), ONE))
        return terms

    def _by_last_cut(self, stand: str, amount: Callable[[str, Option], float], latest: int) -> Vector:
        values = np.zeros(self.end + 1)
        values[0] = amount(stand, self.yields.left_alone(stand))
        for year in self.years[:latest]:
            if stand in self._x[year]:
                values[year] = amount(stand, _cut_in(year))
        return values

    def total(self, amount: Callable[[str, Option], float], stands: Iterable[str] | None = None) -> Sum:
        raise NotImplementedError("an amount that may depend on a whole regime is no sum over its events")

    def require(self, stand: str) -> None:
        self.is_allowed[self._position[stand], 0, self.end] = False

    def require_cut(self, stand: str, year: int) -> None:
        """No span may leap over that year."""
        if stand in self._position:
            self.is_allowed[self._position[stand], :year, year + 1 :] = False

    def forbid(self, variable: Variable) -> None:
        for link in variable:
            self.is_allowed[self._spans_of[link]] = False

    # --- What column generation calls, once the rules have written

    @cached_property
    def _weights(self) -> sparse.csr_array:
        """By event and column."""
        parts = [(link, first, values) for link, own in self._events.items() for first, values in own]
        links, firsts, values = map(np.array, zip(*parts, strict=True))
        part, last_cut = np.nonzero(values)
        events = firsts[part] + last_cut * (self.end + 1)
        shape = int(np.prod(self._shape)), len(self.upper)
        self._events.clear()
        return sparse.csr_array((values[part, last_cut], (events, links[part])), shape=shape)

    def values(self, regimes: Sequence[Regime]) -> sparse.csr_array:
        """By regime and column."""
        stands = np.array([stand for stand, _ in regimes], np.intp)
        is_node = np.zeros((len(regimes), self.end + 1), bool)
        for row, (_, cuts) in enumerate(regimes):
            is_node[row, [*cuts, self.end]] = True
        last_node = np.maximum.accumulate(np.where(is_node, np.arange(self.end + 1), 0), axis=1)

        span_rows, span_ends = np.nonzero(is_node)
        spans = SPAN, stands[span_rows], last_node[span_rows, span_ends - 1], span_ends
        rows, years = np.indices((len(regimes), self.end)).reshape(2, -1)
        standing = STANDING, stands[rows], last_node[rows, years], years
        events = np.append(np.ravel_multi_index(spans, self._shape), np.ravel_multi_index(standing, self._shape))
        shape = len(regimes), self._weights.shape[0]
        return sparse.csr_array((np.ones(len(events)), (np.append(span_rows, rows), events)), shape) @ self._weights

    def paths(self, prices: Vector) -> Paths:
        """A span from ``s`` to ``t`` pays for itself, and for standing on the cut of ``s`` in each year until ``t``."""
        events = (self._weights @ prices).reshape(self._shape)
        lengths = events[SPAN]
        lengths[:, :, 1:] += np.cumsum(events[STANDING], axis=2)[:, :, :-1]
        return Paths(np.where(self.is_allowed, lengths, np.inf), self.most_spans)

    def allows(self, position: int, years: Years) -> bool:
        if years and not self.regimes.allows(self.stands[position], years):
            return False
        return bool(self.is_allowed[position, [0, *years], [*years, self.end]].all())


@cache
def _cut_in(year: int) -> Option:
    return Option((Cut(year, 0, 0),))


def _spans(regimes: Rotations, stand: str) -> tuple[np.ndarray, Array, Array]:
    """By ``[from, to]``: whether the yields allow the span, and the volume and the NPV of what ends it."""
    crop = regimes.crops[stand]
    end = regimes.horizon + 1
    volumes = np.zeros((end + 1, end + 1))
    incomes = np.zeros((end + 1, end + 1))
    for year in regimes.first_years[stand]:
        volumes[0, year], incomes[0, year] = crop.felled(crop.growth.curve, regimes.first_age(stand, year))
    for gap in regimes.gaps[stand]:
        earlier = np.arange(regimes.first_years[stand][0], end - gap)
        felling = crop.felled(crop.growth.regrown, gap * regimes.period)
        volumes[earlier, earlier + gap] = felling.volume
        incomes[earlier, earlier + gap] = felling.income
    npvs = incomes * [discounted(1, regimes.discount_rate, (year - 1) * regimes.period) for year in range(end + 1)]
    npvs[:end, end] = regimes.endings.get(stand, 0)
    is_allowed = volumes > 0
    is_allowed[:end, end] = True
    return is_allowed, volumes, npvs
