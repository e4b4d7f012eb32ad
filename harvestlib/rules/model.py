"""The model that rules write on: variables and rows, with no solver attached."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from enum import IntEnum
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .. import limits
from ..core import accounts
from ..core.forest import Forest
from ..core.yields import Option, Yields
from ..errors import InputError, LimitError, require_choice, warn
from ..generators import Stands
from ..separation.levels import TRACE
from .algebra import ONE, ZERO, Columns, Row, Sum, Terms, Variable, parts_of, terms_of, times

Vector = NDArray[np.float64]

SENSES = ("<=", ">=", "==")
USUAL_SIZE = 10  # of a coefficient, once it is scaled. Solvers' tolerances suit numbers of about this size
PRICED_OUT = 1e4  # a value this many times the small ones is meant as a ban, and says nothing of the usual size
EASE = 1e-4  # more keeps solvers further from their tolerance; less lets fewer plans through to be rejected


class Role(IntEnum):
    """Why a column exists. A search for plans leaves out the columns that it can do without, and their rows."""

    OPTION = 0
    HELPER = 1
    SCORE = 2  # only the objective needs it
    PROOF = 3  # only tightens the bound
    SPARE = 4  # most plans need it at zero, so annealing holds it there


class Kind(IntEnum):
    HARD = 0
    TOTAL = 1  # on a sum over many stands, such as a year's volume
    CUT = 2  # a cutting plane, which the engine gives the solver only once it is needed


class Rows:
    """A growing sparse matrix with a lower and an upper side."""

    def __init__(self) -> None:
        self._starts = array("i", [0])
        self._columns = array("i")
        self._weights = array("d")
        self.lower = array("d")
        self.upper = array("d")
        self.kinds = array("b")

    def __len__(self) -> int:
        return len(self.lower)

    def __iter__(self) -> Iterator[tuple[list[tuple[int, float]], float, float]]:
        """Each row's ``(column, weight)`` entries, and its two sides."""
        for (start, end), lower, upper in zip(pairwise(self._starts), self.lower, self.upper, strict=True):
            yield list(zip(self._columns[start:end], self._weights[start:end], strict=True)), lower, upper

    def add(self, terms: Terms, sense: str, side: float, kind: Kind = Kind.HARD) -> None:
        if sense not in SENSES:
            require_choice("a row's sense", sense, SENSES)
        row: dict[int, float] = {}
        for weight, variable in terms:
            for column in variable:
                row[column] = row.get(column, 0.0) + weight
        side -= row.pop(ONE[0], 0.0)
        self._columns.extend(row)
        self._weights.extend(row.values())
        self._starts.append(len(self._columns))
        self.lower.append(-math.inf if sense == "<=" else side)
        self.upper.append(math.inf if sense == ">=" else side)
        self.kinds.append(kind)
        if len(self._columns) > limits.COEFFICIENTS:
            self.expect(0)

    def expect(self, coefficients: float) -> None:
        """Refuse now, if the rows that are about to be written have so many that they would pass the limit."""
        if len(self._columns) + coefficients > limits.COEFFICIENTS:
            raise LimitError(
                f"the model passes the limit of {limits.COEFFICIENTS:,} coefficients: "
                "use the default formulations, fewer years or a smaller district"
            )

    def matrix(self, width: int) -> sparse.csr_array:
        parts = np.array(self._weights), np.array(self._columns), np.array(self._starts)
        return sparse.csr_array(parts, shape=(len(self), width))


class CutVariables:
    """``x[stand, year]`` or ``x(stand, year)``. It has no column where the stand has no such option."""

    def __init__(self, forest: Forest, by_year: dict[int, dict[str, Columns]]) -> None:
        self._forest = forest
        self._by_year = by_year
        self._has_warned = False

    def __call__(self, stand: str, year: int) -> Columns:
        """Released rules may count on zero for an unknown stand, so this only warns of one."""
        if stand not in self._forest.areas and not self._has_warned:
            self._has_warned = True
            warn(f"A rule asks for x({stand!r}, {year}), but the forest has no stand {stand!r}, so it counts as zero.")
        return self._by_year[year].get(stand, ZERO)

    def __getitem__(self, key: tuple[str, int]) -> Columns:
        if key[0] not in self._forest.areas or key[1] not in self._by_year:
            raise InputError(f"x[{key!r}]: give a stand's id as text, and a year from 1 to {len(self._by_year)}")
        return self._by_year[key[1]].get(key[0], ZERO)

    def __contains__(self, key: tuple[str, int]) -> bool:
        return key[0] in self._by_year.get(key[1], ())


class YearlyVolumes:
    """The least and the most that a year can give. The engine lends a model tighter limits than these."""

    def least(self, year: int) -> float:
        return 0

    def most(self, year: int) -> float:
        return math.inf


class Model:
    """``x[i, t]`` is 1 if stand ``i`` is cut in year ``t``. Each stand takes at most one of its options.

    The first columns are the ``options``, stand by stand, and rules may add their own. ``upper``, ``whole`` and
    ``roles`` go by column. ``memo`` is where rules, which are frozen, keep their variables between calls.

    ``allowance`` is the share by which the checks let a total pass its limit. The rows must allow as much, or they
    would exclude a valid plan. A model that ``is_for_export`` is for a reader, and is neither scaled nor eased.
    """

    def __init__(self, forest: Forest, yields: Yields, allowance: float, is_for_export: bool) -> None:
        self.forest = forest
        self.yields = yields
        self.years = yields.years
        self.allowance = allowance
        self.is_for_export = is_for_export
        self.rows = Rows()
        self.options: list[tuple[str, Option]] = []
        self._takes: list[Columns] = []  # the variable of each option
        self._ever_cut: dict[str, Columns] = {}
        self._choice_row: dict[str, int] = {}
        self._x: dict[int, dict[str, Columns]] = {year: {} for year in self.years}
        self._volume = {year: Sum() for year in self.years}
        for stand in forest.areas:
            self._add_stand(stand)

        self.x = CutVariables(forest, self._x)
        self.upper = [1.0] * len(self.options)
        self.whole = [True] * len(self.options)
        self.roles = [Role.OPTION] * len(self.options)
        self.thinning_years = {cut.year for _, option in self.options for cut in option.thinnings}
        self.npv_unit = unit_of([option.npv for _, option in self.options])
        self.volume_unit = unit_of([volume for terms in self._volume.values() for volume, _ in terms])
        self.volume_limits = YearlyVolumes()
        self.memo: dict[Hashable, Any] = {}
        self.locked: list[tuple[str, int]] = []  # the stands and years of the cuts that every valid plan has
        self.bill = Sum()  # the fixed costs, which ``bill.Bill`` writes
        self._objective = Sum()
        self._cut_keys: set[Hashable] = set()
        # The rule, objective or fixed costs that wrote each. The model's own have None.
        self.row_authors: list[object] = [None] * len(self.rows)
        self.column_authors: list[object] = [None] * len(self.upper)

    def credit(self, author: object) -> None:
        """With all that was written since the last call."""
        self.row_authors += [author] * (len(self.rows) - len(self.row_authors))
        self.column_authors += [author] * (len(self.upper) - len(self.column_authors))

    def _add_stand(self, stand: str) -> None:
        first = len(self.options)
        columns_by_year: dict[int, list[int]] = {}
        for column, option in enumerate(self.yields.options.get(stand, ()), first):
            self.options.append((stand, option))
            self._takes.append(Columns([column]))
            for cut in option.cuts:
                columns_by_year.setdefault(cut.year, []).append(column)
            for year, volume in option.volumes.items():
                self._volume[year].append((volume, self._takes[column]))
        for year, columns in columns_by_year.items():
            self._x[year][stand] = self._takes[columns[0]] if len(columns) == 1 else Columns(columns)
        self._ever_cut[stand] = Columns(range(first, len(self.options)))
        if self._ever_cut[stand]:
            self._choice_row[stand] = len(self.rows)
            self.rows.add([(1, self._ever_cut[stand])], "<=", 1)

    @property
    def objective(self) -> Sum:
        """It can be set to any sum of variables and numbers, or to a list of ``(weight, variable)`` terms."""
        return self._objective

    @objective.setter
    def objective(self, expression: Any) -> None:
        self._objective = Sum(terms_of(expression))

    def ever_cut(self, stand: str) -> Columns:
        return self._ever_cut[stand]

    def cut_in(self, *years: int) -> dict[str, Columns]:
        """For each stand that can be: the variable "cut in one of these years"."""
        if len(years) == 1:
            return self._x[years[0]]
        if ("cut_in", years) not in self.memo:
            merged: dict[str, Columns] = {}
            for year in years:
                for stand, variable in self._x[year].items():
                    merged[stand] = Columns({*merged.get(stand, ()), *variable})
            self.memo["cut_in", years] = merged
        return self.memo["cut_in", years]

    def worked_in(self, year: int) -> dict[str, Columns]:
        """For each stand that can be: the variable "cut or thinned in that year"."""
        columns: dict[str, list[int]] = {}
        for _, (column,) in self._volume[year]:
            columns.setdefault(self.options[column][0], []).append(column)
        return {stand: Columns(own) for stand, own in columns.items()}

    def volume(self, year: int) -> Sum:
        """The terms of that year's volume, in cubic metres."""
        return self._volume[year]

    def volumes_by_stand(self, year: int, pick: Callable[[float, float], float]) -> dict[str, float]:
        """What each stand gives in that year; where its options differ, the ``min`` or the ``max``."""
        volumes: dict[str, float] = {}
        for volume, (column,) in self._volume[year]:
            stand = self.options[column][0]
            volumes[stand] = pick(volume, volumes.get(stand, volume))
        return volumes

    def npv(self) -> Sum:
        """Net of the fixed costs."""
        return self._npv_of_options() - self.bill

    def _npv_of_options(self) -> Sum:
        if self.yields.idle:
            return self.total(lambda stand, option: option.npv)
        return Sum((option.npv, taken) for taken, (_, option) in zip(self._takes, self.options, strict=True))

    def account(self, name: str, year: int, stands: Collection[str] | None = None) -> Sum:
        """The terms of an account in that year, over these stands (default: all)."""
        amount = accounts.named(self.forest, self.yields, name)
        if stands is not None:
            return self.total(lambda stand, option: amount(stand, option, year), stands)
        if amount is accounts.volume:
            return self._volume[year]
        if ("account", name, year) not in self.memo:
            self.memo["account", name, year] = self.account(name, year, self.forest.areas)
        return self.memo["account", name, year]

    def account_unit(self, name: str) -> float:
        if ("unit", name) not in self.memo:
            weights = [weight for year in self.years for weight, own in self.account(name, year) if own is not ONE]
            self.memo["unit", name] = unit_of(weights)
        return self.memo["unit", name]

    def total(self, amount: Callable[[str, Option], float], stands: Iterable[str] | None = None) -> Sum:
        """The terms of a sum over stands: what each option changes, and last what they all give if left alone."""
        terms: list[tuple[float, Variable]] = []
        all_left_alone = 0.0
        for stand in self.forest.areas if stands is None else stands:
            left_alone = amount(stand, self.yields.left_alone(stand))
            all_left_alone += left_alone
            for column, option in zip(self._ever_cut[stand], self.yields.options.get(stand, ()), strict=True):
                if change := amount(stand, option) - left_alone:
                    terms.append((change, self._takes[column]))
        return Sum([*terms, (all_left_alone, ONE)])

    def standing(self, amount: Callable[[str, Option], float], year: int, stands: Iterable[str] | None = None) -> Sum:
        """The ``total`` of an amount that depends only on a stand's last cut up to that year, such as its age."""
        return self.total(amount, stands)

    def add_variable(self, upper: float = 1.0, *, whole: bool = False, role: Role = Role.HELPER) -> Columns:
        """A new variable between 0 and ``upper``."""
        self.upper.append(upper)
        self.whole.append(whole)
        self.roles.append(role)
        return Columns([len(self.upper) - 1])

    def most(self, variable: Variable) -> float:
        return 1.0 if variable is ONE else sum(self.upper[column] for column in variable)

    def weights(self, terms: Terms) -> Vector:
        """Of each column in these terms. A constant is left out."""
        weights = [0.0] * (len(self.upper) + 1)  # the last place is that of ONE
        for weight, variable in terms:
            for column in variable:
                weights[column] += weight
        return np.array(weights[:-1])

    def levels(self, year: int, point: Sequence[float]) -> dict[str, float]:
        """For ``add_cuts``: the stands that ``point`` cuts in that year, in whole or in part, with their ``x``."""
        return levels(self.cut_in(year), point)

    def span(self, terms: Terms) -> tuple[float, float]:
        """No plan gives these terms less than the first number, or more than the second."""
        constant = constant_of(terms)
        # A stand takes one option at most, and any other column may lie anywhere in its range.
        alternatives: dict[str | int, list[float]] = defaultdict(lambda: [0.0])
        for column, weight in enumerate(self.weights(terms).tolist()):
            owner = self.options[column][0] if column < len(self.options) else column
            if weight:
                alternatives[owner].append(weight * self.upper[column])
        return constant + sum(map(min, alternatives.values())), constant + sum(map(max, alternatives.values()))

    def expect_rows_on(self, sets: Sequence[Stands], years: Iterable[Mapping[str, Variable]]) -> None:
        """For a rule that writes a row on each set in each year in which all of the set has a variable."""
        position = {stand: number for number, stand in enumerate(self.forest.areas)}
        members = [position[stand] for stands in sets for stand in stands]
        starts = np.cumsum([0, *map(len, sets)])
        holds = sparse.csr_array((np.ones(len(members)), members, starts), (len(sets), len(position)))
        coefficients = 0.0
        for variables in years:
            widths = np.array([len(variables.get(stand, ())) for stand in position])
            coefficients += (holds @ widths)[holds @ (widths == 0) == 0].sum()
        self.rows.expect(coefficients)

    def add_row(self, terms: Terms | Row | bool, sense: str = "", side: float = 0) -> None:
        """Add a row such as ``x[i, t] + x[k, t] <= 1``, or one of ``(weight, variable)`` terms, a sense and a side."""
        self.rows.add(*parts_of(terms, sense, side))

    def __iadd__(self, row: Row | bool | tuple[Row | bool, str]) -> "Model":
        is_named = type(row) is tuple and isinstance(row[-1], str)  # python-mip allows model += row, "name"
        self.add_row(row[0] if is_named else row)  # type: ignore[index, arg-type]
        return self

    def add_total(self, terms: Terms | Row, sense: str = "", side: float = 0, unit: float = 1) -> None:
        """Add a row on a forest-wide total, divided by ``unit`` to keep its coefficients near 10."""
        terms, sense, side = parts_of(terms, sense, side)
        require_choice("the sense of a total", sense, ("<=", ">="))
        unit = 1 if self.is_for_export else unit  # a reader wants cubic metres
        self.rows.add(times(1 / unit, terms), sense, side / unit, Kind.TOTAL)

    def add_cut(self, key: Hashable, terms: Terms | Row | bool, sense: str = "", side: float = 0) -> None:
        """Offer a row, in either form of ``add_row``, that every valid plan obeys. A known ``key`` is ignored."""
        if key not in self._cut_keys:
            self._cut_keys.add(key)
            self.rows.add(*parts_of(terms, sense, side), Kind.CUT)

    def add_need_cut(self, key: Hashable, variables: Mapping[str, Variable], stand: str, others: Stands) -> None:
        """``sum(x[u] for u in others) >= x[stand]``, on these variables: the stand needs one of the others."""
        if stand in variables:  # in terms, which are quicker: a large forest has some of these for each stand and year
            terms = [(1, variables[other]) for other in others if other in variables]
            self.add_cut((key, stand, others), [*terms, (-1, variables[stand])], ">=", 0)

    def add_boundary_cuts(self, key: Hashable, variables: Mapping[str, Variable], inside: Set[str]) -> None:
        """Each stand of ``inside`` needs one on that set's boundary. It holds if no block can lie within the set."""
        others = tuple(stand for stand in self.boundary(inside) if stand in variables)
        for stand in sorted(inside):
            self.add_need_cut(key, variables, stand, others)

    def boundary(self, inside: Set[str]) -> Stands:
        """The stands outside the set that touch it, in order."""
        return tuple(sorted({other for stand in inside for other in self.forest.neighbours[stand]} - inside))

    def eased(self, least: float) -> float:
        """A floor for a row with continuous columns, whose rule has cuts that ask for the rest.

        Where a plan lies within a hair of such a row, both solvers drop branches that hold valid plans.
        """
        return least if self.is_for_export else least * (1 - EASE)

    def require(self, stand: str) -> None:
        """The stand takes one of its options."""
        self.rows.lower[self._choice_row[stand]] = 1.0

    def require_cut(self, stand: str, year: int) -> None:
        cut_then = self.x(stand, year)
        self.forbid(tuple(set(self.ever_cut(stand)) - set(cut_then)))
        self.add_row(cut_then == 1)

    def forbid(self, variable: Variable) -> None:
        for column in variable:
            self.upper[column] = 0.0


def constant_of(terms: Terms) -> float:
    return sum(weight for weight, variable in terms if ONE[0] in variable)


def levels(variables: Mapping[Any, Variable], point: Sequence[float]) -> dict[Any, float]:
    """The variables that are above zero at ``point``, with their values."""
    found = {}
    for key, columns in variables.items():
        value = point[columns[0]] if len(columns) == 1 else sum(point[column] for column in columns)  # for speed
        if value > TRACE:
            found[key] = value
    return found


def unit_of(values: Sequence[float] | Vector) -> float:
    """What to divide these values by, so that their usual size is ``USUAL_SIZE``."""
    sizes = np.abs(values)
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return 1.0
    small = np.quantile(sizes, 0.1, method="lower")
    return float(sizes[sizes <= PRICED_OUT * small].mean()) / USUAL_SIZE
