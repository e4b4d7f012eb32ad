"""The model, and a starting plan, as the arrays that the compiled search reads."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from ...generators import AREA_SLACK
from ...rules.algebra import ONE
from ...rules.hints import Patches, PatchLimit, Score
from ...rules.model import USUAL_SIZE, Role, Vector, constant_of, unit_of
from ..model.formulation import Formulation
from ..model.table import Indices, Mask, Table, dot
from . import kernel, tuning
from .choices import IDLE, Choices
from .kernel import Ints, SearchModel, SearchState

BITS_IN_A_WORD = 63  # of a signed 64-bit number


def search_model(choices: Choices, table: Table) -> SearchModel:
    """With the objective, those of these rows that its ``Projection`` can follow, and every patch limit.

    It has no ``menu`` and no shadow costs yet, since those come from the relaxation that guides a run.
    """
    formulation = choices.formulation
    scores = formulation.task.objective.scores(formulation.model)
    matrix, ceilings, prices = _rows(formulation, table, scores)
    entries = choices.by_choice(matrix)
    entries.eliminate_zeros()
    of_bill = matrix @ formulation.is_bill
    charges, charge_prices = _charges(choices)
    limits = formulation.patch_limits
    membership = _membership(choices)
    sizes, totals, measures = _scaled_areas(formulation)
    timing, year_bits = _timings(choices)
    pair_coefficient = float(scores[kernel.PAIRS_ROW].pairs) if scores else 0.0
    return SearchModel(
        choice_starts=_whole(choices.starts),
        neighbour_starts=_whole(np.cumsum([0, *map(len, formulation.around)])),
        neighbours=_whole([other for around in formulation.around for other in around]),
        stand=_whole(choices.stand),
        cost=np.zeros(len(choices)) if scores else choices.of(formulation.projection.cost),
        shadow_cost=np.zeros(len(choices)),
        timing=timing,
        row_starts=_whole(entries.indptr),
        rows=_whole(entries.indices),
        coefficients=entries.data.astype(float),
        limit_starts=_whole(membership.indptr),
        limits=_whole(membership.indices),
        charge_starts=_whole(charges.indptr),
        charges=_whole(charges.indices),
        year_bits=year_bits,
        ceilings=ceilings,
        prices=prices,
        charge_prices=charge_prices,
        kinds=_whole([limit.kind for limit in limits]),
        sizes=sizes,
        totals=totals,
        measures=measures,
        roots=_stands_by_limit(formulation, [limit.roots for limit in limits]),
        patch_prices=np.array([limit.price for limit in limits], float),
        steps=_steps_apart(formulation),
        squared=any(score.squared for score in scores),
        pair_coefficient=pair_coefficient,
        bill_cost=0.0 if scores else float(formulation.cost @ formulation.is_bill),
        billed_rows=_whole(np.flatnonzero(of_bill)),
        bill_coefficients=of_bill[of_bill != 0],
        menu=_whole([]),
        follow_share=tuning.FOLLOW_SHARE_PAIRS if pair_coefficient else tuning.FOLLOW_SHARE,
        tuning=tuning.KernelTuning(),
    )


def _rows(formulation: Formulation, table: Table, scores: Sequence[Score]) -> tuple[sparse.csr_array, Vector, Vector]:
    """The scaled matrix, and each row's ceiling and price. The objective's rows come first."""
    is_followed = formulation.is_option | formulation.is_bill | (formulation.roles == Role.SPARE)
    matrix, ceilings, prices = formulation.projection.ceilings(table, is_followed)
    coefficients_by_row = np.split(matrix.data, matrix.indptr[1:-1])[: len(ceilings)]
    units = np.array([unit_of(coefficients) for coefficients in coefficients_by_row])
    scored = [sparse.csr_array(formulation.vector(score.terms)[None]) for score in scores]
    scaled = sparse.vstack([*scored, sparse.csr_array(matrix / units[:, None])], format="csr")
    score_ceilings = [score.side - constant_of(score.terms) for score in scores]
    score_prices = [score.price / abs(formulation.unit) for score in scores]
    return scaled, np.append(score_ceilings, ceilings / units), np.append(score_prices, prices * units)


def _charges(choices: Choices) -> tuple[sparse.csr_array, Vector]:
    """Which choice needs which charge, and the charges' prices."""
    formulation = choices.formulation
    charges = list(formulation.bill.charges()) if formulation.bill else []
    options = _whole([column for charge in charges for column in charge.options])
    starts = np.cumsum([0, *(len(charge.options) for charge in charges)])
    needs = _marks(options, starts, formulation.width)
    return choices.by_choice(needs), np.array([charge.price for charge in charges], float)


def _stands_by_limit(formulation: Formulation, groups: Sequence[Collection[str]]) -> Mask:
    marks = np.zeros((len(groups), len(formulation.stands)), bool)
    for index, stands in enumerate(groups):
        marks[index, [formulation.position[stand] for stand in stands]] = True
    return marks


def _membership(choices: Choices) -> sparse.csr_array:
    """By choice and patch limit: whether the choice puts its stand in that limit's set."""
    formulation = choices.formulation
    limits = formulation.patch_limits
    if_idle = _stands_by_limit(formulation, [limit.idle for limit in limits])
    always = _stands_by_limit(formulation, [_always_inside(limit) for limit in limits])
    is_member = np.zeros((len(choices), len(limits)), bool)
    for index, limit in enumerate(limits):
        options = np.zeros(formulation.width)
        options[[column for variable in limit.members.values() if ONE[0] not in variable for column in variable]] = 1
        is_member[:, index] = np.where(choices.column == IDLE, if_idle[index, choices.stand], choices.of(options))
        is_member[always[index, choices.stand], index] = True
    return sparse.csr_array(is_member)


def _always_inside(limit: PatchLimit) -> list[str]:
    return [stand for stand, variable in limit.members.items() if ONE[0] in variable]


def _scaled_areas(formulation: Formulation) -> tuple[Vector, Vector, Vector]:
    """Each patch limit's size and total, and each stand's measure in it, scaled so that a usual stand counts 10."""
    limits = formulation.patch_limits
    areas = np.array(list(formulation.task.forest.areas.values()))
    sizes = np.zeros(len(limits))
    totals = np.zeros(len(limits))
    measures = np.zeros((len(limits), len(areas)))
    for index, limit in enumerate(limits):
        own = np.ones(len(areas)) if limit.counted else areas
        scale = USUAL_SIZE / own.mean()
        # A patch exactly at its limit must pass, however its sum is rounded. Half the checks' slack is safe for both.
        slack = AREA_SLACK / 2 if limit.kind == Patches.AT_MOST else -AREA_SLACK / 2
        sizes[index] = (limit.size + slack) * scale
        counts_patches = limit.kind in (Patches.FEW, Patches.ONE_TREE)
        totals[index] = limit.total if counts_patches else (limit.total + slack) * scale
        measures[index] = own * scale
    return sizes, totals, measures


def _steps_apart(formulation: Formulation) -> Ints:
    """The edges between each two stands, if some patch limit asks. With no path, more than there are stands."""
    if all(limit.kind != Patches.NEAR for limit in formulation.patch_limits):
        return np.zeros((0, 0), np.int32)
    around = formulation.around
    graph = _marks(_whole([other for own in around for other in own]), np.cumsum([0, *map(len, around)]), len(around))
    return _whole(np.minimum(csgraph.shortest_path(graph, unweighted=True), len(around) + 1))


def _timings(choices: Choices) -> tuple[Ints, Ints]:
    """A number for each choice's years of clear-cut, and the years of each number as bits."""
    model = choices.formulation.model
    numbers: dict[tuple[int, ...], int] = {(): kernel.UNCUT}
    by_option = [numbers.setdefault(option.years, len(numbers)) for _, option in model.options]
    year_bits = np.zeros((len(numbers), model.yields.horizon // BITS_IN_A_WORD + 1), np.int64)
    for years, number in numbers.items():
        for year in years:
            word, bit = divmod(year, BITS_IN_A_WORD)
            year_bits[number, word] |= 1 << bit
    return _whole(np.array([*by_option, kernel.UNCUT])[choices.column]), year_bits


def starting_state(model: SearchModel, start: Indices, seed: int, bill: float = 0) -> tuple[SearchState, Ints]:
    """The search at these choices and their ``bill``, and the limits and stands that have yet to enter its sets."""
    stands = len(start)
    rows = len(model.ceilings)
    limits = len(model.kinds)
    entries = sparse.csr_array((model.coefficients, model.rows, model.row_starts), (len(model.cost), rows))
    excess = entries[start].sum(axis=0) - model.ceilings
    if model.pair_coefficient:
        excess[kernel.PAIRS_ROW] += model.pair_coefficient * _same_year_pairs(model, start)
    excess[model.billed_rows] += bill * model.bill_coefficients
    cost = model.cost[start].sum() + bill * model.bill_cost
    cost += dot(model.prices, np.maximum(excess, 0) ** (2 if model.squared else 1))
    needs = _marks(model.charges, model.charge_starts, len(model.charge_prices))
    counters = np.zeros(3, np.int64)
    counters[kernel.VISITS_AT_BEST] = -stands  # long ago, so that a valid start is kept at once
    most_flips = tuning.MOST_MOVED * max(limits, 1)
    state = SearchState(
        choice=_whole(start),
        best=_whole(start),
        costs=np.array([cost, np.inf]),
        excess=excess,
        row_weights=np.where(model.prices > 0, 0, tuning.FIRST_WEIGHT),
        inside=np.zeros((limits, stands), bool),
        tallies=np.zeros((limits, 3)),
        limit_weights=np.full(limits, tuning.FIRST_WEIGHT),
        users=_whole(needs[start].sum(axis=0)),
        random_state=np.array([seed], np.uint64),
        counters=counters,
        seen=np.zeros(stands, np.int64),
        queue=np.zeros(2 * stands + len(model.neighbours), np.int32),
        moved=np.zeros(tuning.MOST_MOVED, np.int32),
        shifts=np.zeros(rows),
        is_touched=np.zeros(rows, bool),
        touched=np.zeros(rows, np.int32),
        flips=np.zeros((most_flips, 2), np.int32),
        tallies_before=np.zeros((most_flips, 3)),
    )
    membership = _marks(model.limits, model.limit_starts, limits)
    entering_stands, their_limits = membership[start].nonzero()
    return state, _whole(np.column_stack([their_limits, entering_stands]))


def _same_year_pairs(model: SearchModel, choices: Indices) -> float:
    bits = model.year_bits[model.timing[choices]]
    own = np.repeat(bits, np.diff(model.neighbour_starts), axis=0)
    return int(np.bitwise_count(own & bits[model.neighbours]).sum()) / 2  # each pair is seen from both ends


def _marks(columns: Ints, starts: Ints, width: int) -> sparse.csr_array:
    """A matrix of ones. Those of row ``k`` lie in the columns from ``starts[k]`` to ``starts[k + 1]``."""
    return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(starts) - 1, width))


def _whole(values: ArrayLike) -> Ints:
    return np.array(values, np.int32, order="C")
