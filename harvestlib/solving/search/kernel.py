"""Simulated annealing over linear rows and patch limits, compiled by numba. It knows nothing else of the rules.

Each stand has one *choice*: an option, or to stay idle. A move changes a few choices. Rows and patch limits may be
broken on the way, at a penalty whose weight rises while they are, so the search keeps near the edge of what is allowed.
The *bill* is the sum of the fixed costs: a price for each patch of some sets, and each *charge* that a choice needs.

Read from the bottom: ``anneal`` calls ``_propose`` and ``_try_move``, and the latter ``_flip``. All compiled code is in
this file, since numba renews its cache only when the file of a function changes. It may not allocate memory, so
``SearchState`` also holds the scratch space.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...rules.hints import Patches
from .compiling import compiled, inlined
from .tuning import KernelTuning

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# As plain numbers, which is how ``SearchModel.kinds`` holds them.
AT_MOST = int(Patches.AT_MOST)
AT_LEAST = int(Patches.AT_LEAST)
FEW = int(Patches.FEW)
COVER = int(Patches.COVER)
ONE_TREE = int(Patches.ONE_TREE)
PRICED = int(Patches.PRICED)
NEAR = int(Patches.NEAR)

NO_CHOICE = -1
NO_STAND = -1
UNCUT = 0  # the timing of a choice without clear-cuts
PAIRS_ROW = 0
TOLERANCE = 1e-9

# The places in SearchState.costs and SearchState.counters, and the columns of tallies, flips and stages.
CURRENT, BEST = range(2)
STAMP, VISITS, VISITS_AT_BEST = range(3)
AREA, COUNT, POWERS = range(3)
LIMIT, STAND = range(2)
TEMPERATURE, RISE, DECAY = range(3)


class SearchModel(NamedTuple):
    """The problem. Where each item has a list, that of item ``k`` lies from ``starts[k]`` to ``starts[k + 1]``."""

    # By stand
    choice_starts: Ints
    neighbour_starts: Ints
    neighbours: Ints
    # By choice
    stand: Ints
    cost: Floats
    shadow_cost: Floats  # what the relaxation charges for using up totals: it steers, but is no part of a plan's cost
    timing: Ints  # the same number for choices that cut in the same years
    row_starts: Ints
    rows: Ints
    coefficients: Floats
    limit_starts: Ints
    limits: Ints  # the patch limits whose set the choice puts its stand in, in rising order
    charge_starts: Ints
    charges: Ints
    # By timing
    year_bits: Ints  # its years, as the bits of one or more words
    # By row
    ceilings: Floats
    prices: Floats  # above zero for a row that is part of the objective, and no rule
    # By charge
    charge_prices: Floats
    # By patch limit
    kinds: Ints
    sizes: Floats
    totals: Floats
    measures: Floats  # and by stand: its size there
    roots: Flags  # and by stand
    patch_prices: Floats
    # Of the whole
    steps: Ints  # between each two stands, for NEAR
    squared: bool  # the objective's rows count by the square of their excess
    pair_coefficient: float  # of the number of same-year pairs, in PAIRS_ROW
    bill_cost: float  # of a unit of the bill
    billed_rows: Ints  # those that have the bill in them, such as a floor on NPV
    bill_coefficients: Floats  # in each of those
    menu: Ints  # choices, each as often as it should be tried
    follow_share: float
    tuning: KernelTuning


class SearchState(NamedTuple):
    """Where the search is."""

    choice: Ints  # by stand
    best: Ints  # by stand: the choices of the best valid plan so far
    costs: Floats  # CURRENT and BEST
    excess: Floats  # by row: over its ceiling
    row_weights: Floats
    inside: Flags  # by patch limit and stand
    tallies: Floats  # by patch limit: AREA, COUNT and POWERS, which ``_tally`` explains
    limit_weights: Floats
    users: Ints  # by charge: the stands that need it
    random_state: Ints
    counters: Ints  # the latest STAMP, the VISITS to stands so far, and the VISITS_AT_BEST
    # Scratch space
    seen: Ints  # by stand: the stamp of the last walk that reached it, so that nothing needs clearing
    queue: Ints
    moved: Ints  # the choices of the move in hand
    shifts: Floats  # by row: what the move would add
    is_touched: Flags  # by row
    touched: Ints  # those rows, as a list
    flips: Ints  # the LIMIT and STAND of each flip that the move has made
    tallies_before: Floats  # each flip


# --- Chance


@inlined
def _random(state: SearchState) -> float:
    """From 0 up to 1, by Knuth's linear congruential generator."""
    state.random_state[0] = state.random_state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state.random_state[0] >> np.uint64(11)) / 2.0**53


@inlined
def _any_of(state: SearchState, values: Ints, start: int, end: int) -> int:
    return values[start + int(_random(state) * (end - start))]


@inlined
def _new_stamp(state: SearchState) -> int:
    state.counters[STAMP] += 1
    return state.counters[STAMP]


# --- Patches


@inlined
def _tally(model: SearchModel, state: SearchState, limit: int, area: float, sign: float) -> None:
    """Count a patch in, or with a ``sign`` of -1, out. ``_violation`` needs only these three sums over the patches.

    - ``FEW``, ``ONE_TREE`` and ``PRICED``: their area, their number, and the sum of their squared areas.
    - ``COVER``: the area of the large patches, and the fourth powers of the small ones' shares of the size.
    - ``AT_MOST`` and ``AT_LEAST``: how much area is wrong, and in how many patches.
    """
    kind = model.kinds[limit]
    size = model.sizes[limit]
    if kind in (FEW, ONE_TREE, PRICED):
        state.tallies[limit, AREA] += sign * area
        state.tallies[limit, COUNT] += sign
        state.tallies[limit, POWERS] += sign * area * area
    elif kind == COVER:
        if area >= size:
            state.tallies[limit, AREA] += sign * area
        else:
            state.tallies[limit, POWERS] += sign * (area / size) ** 4
    elif kind == AT_MOST:
        if area > size:
            # A tenth of the size is added, so that a patch that is barely wrong is worth mending.
            state.tallies[limit, AREA] += sign * (area - size + size / 10)
            state.tallies[limit, COUNT] += sign
    elif area < size:
        # A small patch can be mended by removing it or by filling it up, whichever is less.
        state.tallies[limit, AREA] += sign * (min(area, size - area) + size / 10)
        state.tallies[limit, COUNT] += sign


@inlined
def _violation(model: SearchModel, state: SearchState, limit: int) -> float:
    """How far the patches are from their limit, as an area; zero if they are within it."""
    kind = model.kinds[limit]
    area = state.tallies[limit, AREA]
    count = state.tallies[limit, COUNT]
    powers = max(state.tallies[limit, POWERS], 0.0)
    if kind == PRICED:
        return 0.0
    if kind == NEAR:
        return area
    if kind in (FEW, ONE_TREE):
        too_many = count - model.totals[limit]
        if too_many < 0.5:
            return 0.0
        # The root of the sum of squares is near the largest area, and unlike that it can be kept up to date by sums.
        outside_the_largest = max(area - math.sqrt(powers), 0.0)
        return outside_the_largest * (too_many / (count - 1)) + too_many
    if kind == COVER:
        lack = model.totals[limit] - area
        if lack <= 0:
            return 0.0
        # The largest of the small patches earns some credit, so that it grows.
        largest_share = min(math.sqrt(math.sqrt(powers)), 1.0)
        return lack - 0.9 * largest_share * min(lack, model.sizes[limit]) + 1
    return area if count > 0.5 else 0.0


@inlined
def _patch_area(model: SearchModel, state: SearchState, limit: int, first: int, began: int, enough: float) -> float:
    """Walk the patch of ``first``, until it has ``enough`` area. Stamps after ``began`` are those of this flip."""
    stamp = _new_stamp(state)
    area = model.measures[limit, first]
    state.seen[first] = stamp
    state.queue[0] = first
    head = 0
    tail = 1
    while head < tail and area < enough:
        stand = state.queue[head]
        head += 1
        for edge in range(model.neighbour_starts[stand], model.neighbour_starts[stand + 1]):
            other = model.neighbours[edge]
            if state.inside[limit, other] and state.seen[other] != stamp:
                # A stand from an earlier walk of this flip means that the walk stopped early, in a large patch.
                area += model.measures[limit, other] if state.seen[other] <= began else enough
                state.seen[other] = stamp
                state.queue[tail] = other
                tail += 1
    state.counters[VISITS] += head
    return area


@inlined
def _retally_patches(model: SearchModel, state: SearchState, limit: int, stand: int, sign: float) -> None:
    """A stand that enters replaces the patches beside it by one that joins them. One that leaves does the reverse."""
    kind = model.kinds[limit]
    # Under these kinds all large patches are alike, so a walk can stop early.
    enough = model.sizes[limit] if kind in (AT_LEAST, COVER) else math.inf
    began = state.counters[STAMP]
    joined_area = model.measures[limit, stand]
    for edge in range(model.neighbour_starts[stand], model.neighbour_starts[stand + 1]):
        first = model.neighbours[edge]
        if state.inside[limit, first] and state.seen[first] <= began:
            area = _patch_area(model, state, limit, first, began, enough)
            _tally(model, state, limit, area, -sign)
            joined_area += area
    _tally(model, state, limit, joined_area, sign)


@inlined
def _patch_shape(model: SearchModel, state: SearchState, limit: int, first: int) -> tuple[float, int, int, bool]:
    """Walk the whole patch of ``first``. Gives its area, its stands, its edges, and whether it holds a root."""
    stamp = _new_stamp(state)
    state.seen[first] = stamp
    state.queue[0] = first
    area = 0.0
    edge_ends = 0
    has_root = False
    head = 0
    tail = 1
    while head < tail:
        stand = state.queue[head]
        head += 1
        area += model.measures[limit, stand]
        has_root = has_root or model.roots[limit, stand]
        for edge in range(model.neighbour_starts[stand], model.neighbour_starts[stand + 1]):
            other = model.neighbours[edge]
            if state.inside[limit, other]:
                edge_ends += 1
                if state.seen[other] != stamp:
                    state.seen[other] = stamp
                    state.queue[tail] = other
                    tail += 1
    state.counters[VISITS] += head
    return area, tail, edge_ends // 2, has_root


@inlined
def _retally_trees(model: SearchModel, state: SearchState, limit: int, stand: int, sign: float) -> None:
    """As ``_retally_patches``, but a patch counts only if it holds a root, or has fewer edges than stands."""
    began = state.counters[STAMP]
    joined_area = model.measures[limit, stand]
    joined_stands = 1
    joined_edges = 0
    joined_has_root = model.roots[limit, stand]
    for edge in range(model.neighbour_starts[stand], model.neighbour_starts[stand + 1]):
        first = model.neighbours[edge]
        if not state.inside[limit, first]:
            continue
        joined_edges += 1
        if state.seen[first] > began:
            continue
        area, stands, edges, has_root = _patch_shape(model, state, limit, first)
        if has_root or edges < stands:
            _tally(model, state, limit, area, -sign)
        joined_area += area
        joined_stands += stands
        joined_edges += edges
        joined_has_root = joined_has_root or has_root
    if joined_has_root or joined_edges < joined_stands:
        _tally(model, state, limit, joined_area, sign)


@inlined
def _steps_too_far(model: SearchModel, state: SearchState, limit: int) -> float:
    """Over all pairs of the set's ``n`` stands: the steps by which they are more than ``n - 1`` apart."""
    count = 0
    for stand in range(len(state.choice)):
        state.queue[count] = stand
        count += state.inside[limit, stand]
    too_far = 0
    for first in range(count):
        for second in range(first):
            too_far += max(model.steps[state.queue[first], state.queue[second]] - (count - 1), 0)
    state.counters[VISITS] += (len(state.choice) + count * count) // 40
    return float(too_far)


@inlined
def _flip(model: SearchModel, state: SearchState, limit: int, stand: int) -> None:
    """Put a stand into a patch limit's set, or take it out."""
    enters = not state.inside[limit, stand]
    if model.kinds[limit] == NEAR:
        state.inside[limit, stand] = enters
        state.tallies[limit, AREA] = _steps_too_far(model, state, limit)
        return
    sign = 1.0 if enters else -1.0
    state.inside[limit, stand] = False  # so that the walks find the patches beside it
    if model.kinds[limit] == ONE_TREE:
        _retally_trees(model, state, limit, stand, sign)
    else:
        _retally_patches(model, state, limit, stand, sign)
    state.inside[limit, stand] = enters


# --- Proposing a move


class Group(NamedTuple):
    """Which stands go along with the first stand of a move."""

    most: int  # stands, the first among them
    chance: float  # that a neighbour who may join does
    from_its_block: bool  # or else from anywhere


@inlined
def _timing_of(model: SearchModel, state: SearchState, stand: int) -> int:
    return model.timing[state.choice[stand]]


@inlined
def _choice_with(model: SearchModel, stand: int, timing: int) -> int:
    """The stand's best choice with just these years."""
    for choice in range(model.choice_starts[stand], model.choice_starts[stand + 1]):
        if model.timing[choice] == timing:
            return choice
    return NO_CHOICE


@inlined
def _some_group(model: SearchModel, state: SearchState, old_timing: int) -> Group:
    tuning = model.tuning
    if _random(state) >= tuning.group_share:
        return Group(1, 1.0, True)
    draw = _random(state)
    if draw < tuning.new_block_share:
        return Group(2 + int(_random(state) ** 2 * tuning.small_group), 1.0, False)
    most = tuning.small_group if old_timing == UNCUT else len(state.moved) // 2
    is_whole_block = draw > 1 - tuning.whole_block_share
    return Group(most, 1.0 if is_whole_block else tuning.piece_chance, True)


@inlined
def _add_group(model: SearchModel, state: SearchState, count: int, choice: int, group: Group) -> int:
    """Add a choice to the ``count`` of the move so far, with a group that takes its years. Gives the new count."""
    stamp = state.counters[STAMP]
    first = model.stand[choice]
    old_timing = _timing_of(model, state, first)
    new_timing = model.timing[choice]
    end = min(count + group.most, len(state.moved) - 1)
    head = count
    state.seen[first] = stamp
    state.moved[count] = choice
    count += 1
    while head < count < end:
        stand = model.stand[state.moved[head]]
        head += 1
        for edge in range(model.neighbour_starts[stand], model.neighbour_starts[stand + 1]):
            other = model.neighbours[edge]
            timing = _timing_of(model, state, other)
            may_join = timing == old_timing if group.from_its_block else timing != new_timing
            if count < end and state.seen[other] != stamp and may_join:
                joining = _choice_with(model, other, new_timing)
                if joining != NO_CHOICE and _random(state) < group.chance:
                    state.seen[other] = stamp
                    state.moved[count] = joining
                    count += 1
    return count


@inlined
def _swap_partner(model: SearchModel, state: SearchState, choice: int, followed: int) -> int:
    """Another stand's choice of the years that ``choice`` leaves: a neighbour's, or one's that has the new years."""
    stand = model.stand[choice]
    old_timing = _timing_of(model, state, stand)
    start = model.neighbour_starts[stand]
    end = model.neighbour_starts[stand + 1]
    tries_neighbour = _random(state) < model.tuning.swap_nearby_share and end > start
    for _ in range(model.tuning.swap_tries):
        if tries_neighbour:
            tries_neighbour = False
            other = followed if followed != NO_STAND else _any_of(state, model.neighbours, start, end)
        else:
            other = model.stand[_any_of(state, model.menu, 0, len(model.menu))]
            if _timing_of(model, state, other) != model.timing[choice]:
                continue
        back = _choice_with(model, other, old_timing)
        is_moving = state.seen[other] == state.counters[STAMP]
        if back != NO_CHOICE and back != state.choice[other] and not is_moving:
            return back
    return NO_CHOICE


@inlined
def _propose(model: SearchModel, state: SearchState) -> int:
    """Fill ``state.moved``, and give its length. A stand takes new years, perhaps with a group, and others may swap."""
    choice = _any_of(state, model.menu, 0, len(model.menu))
    stand = model.stand[choice]
    old_timing = _timing_of(model, state, stand)
    start = model.neighbour_starts[stand]
    end = model.neighbour_starts[stand + 1]
    followed = NO_STAND
    if end > start and _random(state) < model.follow_share:
        followed = _any_of(state, model.neighbours, start, end)
        if _timing_of(model, state, followed) == old_timing:
            return 0
        choice = _choice_with(model, stand, _timing_of(model, state, followed))
    if choice == NO_CHOICE or choice == state.choice[stand]:
        return 0

    _new_stamp(state)
    group = _some_group(model, state, old_timing)
    count = _add_group(model, state, 0, choice, group)
    if _random(state) < model.tuning.swap_share and model.timing[choice] != old_timing:
        partner = _swap_partner(model, state, choice, followed)
        if partner != NO_CHOICE:
            count = _add_group(model, state, count, partner, group)
    return count


# --- Judging a move


@inlined
def _shared_years(model: SearchModel, timing: int, other_timing: int) -> int:
    count = 0
    for word in range(model.year_bits.shape[1]):
        bits = model.year_bits[timing, word] & model.year_bits[other_timing, word]
        while bits:
            bits &= bits - 1  # drops the lowest bit
            count += 1
    return count


@inlined
def _exchange_choices(model: SearchModel, state: SearchState, count: int) -> int:
    """Make the move's choices, and leave the old ones in ``state.moved``. Gives the pairs gained, if they count."""
    pairs = 0
    for position in range(count):
        new = state.moved[position]
        stand = model.stand[new]
        old = state.choice[stand]
        state.choice[stand] = new
        state.moved[position] = old
        if model.pair_coefficient:
            for edge in range(model.neighbour_starts[stand], model.neighbour_starts[stand + 1]):
                theirs = _timing_of(model, state, model.neighbours[edge])
                pairs += _shared_years(model, theirs, model.timing[new])
                pairs -= _shared_years(model, theirs, model.timing[old])
    return pairs


@inlined
def _shift_row(state: SearchState, touched: int, row: int, amount: float) -> int:
    """Gives the new number of ``touched`` rows."""
    state.shifts[row] += amount
    if state.is_touched[row]:
        return touched
    state.is_touched[row] = True
    state.touched[touched] = row
    return touched + 1


@inlined
def _flip_for_move(model: SearchModel, state: SearchState, count: int, rise: float) -> tuple[int, float, float]:
    """Bring the patch limits' sets up to date. Gives the flips, ``rise`` with their penalties, and the bill's rise."""
    flips = 0
    bill = 0.0
    past_the_last = len(model.kinds)
    for position in range(count):
        old = state.moved[position]
        stand = model.stand[old]
        new = state.choice[stand]
        # Both lists are in order, so one pass finds the limits that are in only one of them.
        old_at, old_end = model.limit_starts[old], model.limit_starts[old + 1]
        new_at, new_end = model.limit_starts[new], model.limit_starts[new + 1]
        while old_at < old_end or new_at < new_end:
            old_limit = model.limits[old_at] if old_at < old_end else past_the_last
            new_limit = model.limits[new_at] if new_at < new_end else past_the_last
            limit = min(old_limit, new_limit)
            if old_limit == limit:
                old_at += 1
            if new_limit == limit:
                new_at += 1
            if old_limit != new_limit:
                state.flips[flips, LIMIT] = limit
                state.flips[flips, STAND] = stand
                for part in (AREA, COUNT, POWERS):
                    state.tallies_before[flips, part] = state.tallies[limit, part]
                flips += 1
                before = _violation(model, state, limit)
                patches_before = state.tallies[limit, COUNT]
                _flip(model, state, limit, stand)
                rise += state.limit_weights[limit] * (_violation(model, state, limit) - before)
                bill += model.patch_prices[limit] * (state.tallies[limit, COUNT] - patches_before)
    return flips, rise, bill


@inlined
def _exchange_charges(model: SearchModel, state: SearchState, old: int, new: int) -> float:
    """Gives the bill's rise: a charge is paid by its first user, and saved by its last."""
    bill = 0.0
    for entry in range(model.charge_starts[new], model.charge_starts[new + 1]):
        charge = model.charges[entry]
        if state.users[charge] == 0:
            bill += model.charge_prices[charge]
        state.users[charge] += 1
    for entry in range(model.charge_starts[old], model.charge_starts[old + 1]):
        charge = model.charges[entry]
        state.users[charge] -= 1
        if state.users[charge] == 0:
            bill -= model.charge_prices[charge]
    return bill


@inlined
def _most_saved_on_patches(model: SearchModel, old: int, new: int) -> float:
    """Of the bill. A stand that leaves a set ends at most one patch. One that enters joins at most all beside it."""
    stand = model.stand[old]
    most_joined = max(model.neighbour_starts[stand + 1] - model.neighbour_starts[stand] - 1, 0)
    saved = 0.0
    for choice, patches in ((old, 1), (new, most_joined)):
        for entry in range(model.limit_starts[choice], model.limit_starts[choice + 1]):
            saved += patches * model.patch_prices[model.limits[entry]]
    return saved


@inlined
def _undo(model: SearchModel, state: SearchState, count: int, flips: int) -> None:
    for position in range(flips - 1, -1, -1):
        limit = state.flips[position, LIMIT]
        stand = state.flips[position, STAND]
        state.inside[limit, stand] = not state.inside[limit, stand]
        for part in (AREA, COUNT, POWERS):
            state.tallies[limit, part] = state.tallies_before[position, part]
    for position in range(count):
        old = state.moved[position]
        if len(model.charges):
            _exchange_charges(model, state, state.choice[model.stand[old]], old)
        state.choice[model.stand[old]] = old


@inlined
def _broken_row_cost(model: SearchModel, excess: float) -> float:
    return model.tuning.broken_row_cost if excess > TOLERANCE else 0.0


@inlined
def _row_change(model: SearchModel, state: SearchState, row: int, excess: float, shift: float) -> tuple[float, float]:
    """What it adds to the cost, and to the penalties, if the row moves by ``shift`` from this ``excess``."""
    before = max(excess, 0.0)
    after = max(excess + shift, 0.0)
    slope = after + before if model.squared else 1.0  # a² - b² is (a - b)(a + b)
    step = _broken_row_cost(model, after) - _broken_row_cost(model, before)
    return model.prices[row] * (after - before) * slope, state.row_weights[row] * (after - before + step)


@inlined
def _pay(model: SearchModel, state: SearchState, bill: float, touched: int) -> tuple[float, float, int]:
    """What a rise of the bill adds to the cost and to the penalties, and the new number of ``touched`` rows."""
    cost = model.bill_cost * bill
    penalty = 0.0
    for position in range(len(model.billed_rows)):
        row = model.billed_rows[position]
        shift = model.bill_coefficients[position] * bill
        row_cost, row_penalty = _row_change(model, state, row, state.excess[row] + state.shifts[row], shift)
        cost += row_cost
        penalty += row_penalty
        touched = _shift_row(state, touched, row, shift)
    return cost, penalty, touched


@inlined
def _try_move(model: SearchModel, state: SearchState, count: int, allowance: float) -> bool:
    """Keep the move if cost and penalties together rise by less than ``allowance``."""
    pairs = _exchange_choices(model, state, count)
    touched = 0
    if pairs:
        touched = _shift_row(state, touched, PAIRS_ROW, pairs * model.pair_coefficient)
    cost = 0.0
    rise = 0.0
    most_saved = 0.0  # if the move mended every patch limit that it touches
    bill = 0.0
    least_bill = 0.0
    for position in range(count):
        old = state.moved[position]
        new = state.choice[model.stand[old]]
        for choice, sign in ((old, -1.0), (new, 1.0)):
            cost += sign * model.cost[choice]
            rise += sign * model.shadow_cost[choice]
            for entry in range(model.row_starts[choice], model.row_starts[choice + 1]):
                touched = _shift_row(state, touched, model.rows[entry], sign * model.coefficients[entry])
            for entry in range(model.limit_starts[choice], model.limit_starts[choice + 1]):
                limit = model.limits[entry]
                most_saved += state.limit_weights[limit] * _violation(model, state, limit)
        if len(model.charges):
            bill += _exchange_charges(model, state, old, new)
        if model.bill_cost:
            least_bill -= _most_saved_on_patches(model, old, new)
    most_saved -= model.bill_cost * (bill + least_bill)

    for position in range(touched):
        row = state.touched[position]
        row_cost, penalty = _row_change(model, state, row, state.excess[row], state.shifts[row])
        cost += row_cost
        rise += penalty
    rise += cost

    # Walking the patches is the dear part, so it is skipped where it could not change the outcome.
    flips = 0
    is_kept = False
    if rise - most_saved < allowance or len(model.billed_rows):
        flips, rise, for_patches = _flip_for_move(model, state, count, rise)
        bill_cost, penalty, touched = _pay(model, state, bill + for_patches, touched)
        cost += bill_cost
        is_kept = rise + bill_cost + penalty < allowance

    for position in range(touched):
        row = state.touched[position]
        if is_kept:
            state.excess[row] += state.shifts[row]
        state.shifts[row] = 0
        state.is_touched[row] = False
    state.counters[VISITS] += count + flips + touched // 4
    if is_kept:
        state.costs[CURRENT] += cost
    else:
        _undo(model, state, count, flips)
    return is_kept


# --- A run


@inlined
def _is_valid(model: SearchModel, state: SearchState) -> bool:
    for row in range(len(model.ceilings)):
        if state.excess[row] > TOLERANCE and not model.prices[row]:
            return False
    for limit in range(len(model.kinds)):  # noqa: SIM110  (numba compiles no generators)
        if _violation(model, state, limit):
            return False
    return True


@inlined
def _keep_if_best(model: SearchModel, state: SearchState) -> None:
    if state.costs[CURRENT] >= state.costs[BEST] - TOLERANCE:
        return
    # In a large forest, a copy after each gain would take longer than the moves.
    if state.counters[VISITS] - state.counters[VISITS_AT_BEST] < len(state.choice) // 50:
        return
    if _is_valid(model, state):
        state.costs[BEST] = state.costs[CURRENT]
        state.counters[VISITS_AT_BEST] = state.counters[VISITS]
        for stand in range(len(state.choice)):
            state.best[stand] = state.choice[stand]


@inlined
def _update_weights(model: SearchModel, state: SearchState, rise: float, decay: float) -> None:
    least = model.tuning.least_weight
    most = model.tuning.most_weight
    for row in range(len(model.ceilings)):
        if not model.prices[row]:
            factor = rise if state.excess[row] > TOLERANCE else decay
            state.row_weights[row] = min(max(state.row_weights[row] * factor, least), most)
    for limit in range(len(model.kinds)):
        factor = rise if _violation(model, state, limit) else decay
        state.limit_weights[limit] = min(max(state.limit_weights[limit] * factor, least), most)


@compiled
def anneal(model: SearchModel, state: SearchState, entering: Ints, stages: Floats, moves: int) -> None:
    """Make so many ``moves`` in each of the ``stages``.

    A stage is a TEMPERATURE, and the factors on the weights of what is then broken (RISE) and of what is not (DECAY).
    A new state's sets are empty, so its first call lists each LIMIT and STAND that is ``entering`` one.
    """
    for position in range(len(entering)):
        _flip(model, state, entering[position, LIMIT], entering[position, STAND])
    _keep_if_best(model, state)
    for stage in range(len(stages)):
        temperature = stages[stage, TEMPERATURE]
        for _ in range(moves):
            count = _propose(model, state)
            if count:
                # Metropolis's rule: a rise of d is accepted with the chance exp(-d / temperature).
                allowance = -temperature * math.log(1 - _random(state))
                if _try_move(model, state, count, allowance):
                    _keep_if_best(model, state)
        _update_weights(model, state, stages[stage, RISE], stages[stage, DECAY])
