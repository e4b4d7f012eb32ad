"""Rows that make a set of stands connected. Harvests, reserves and the published relaxation share them.

``member`` maps each stand that can be in the set to the variable that says it is.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from random import Random

from .. import generators, separation
from ..forest import Forest
from .model import Model, Role, Rows, Variable, levels

Members = dict[str, Variable]
Marks = dict[tuple[str, str], Variable]


def add_marks(model: Model, member: Members, sense: str, role: Role) -> Marks:
    """Mark edges between members [7.16], one fewer than there are members [7.14]."""
    marks = {pair: model.add_variable(role=role) for pair in model.forest.pairs if set(pair) <= member.keys()}
    for pair, mark in marks.items():
        for stand in pair:
            model.add_row([(1, mark), (-1, member[stand])], "<=", 0)
    model.add_row([*((1, mark) for mark in marks.values()), *((-1, v) for v in member.values())], sense, -1)
    return marks


def add_martin_rows(model: Model, marks: Marks, root: str, role: Role = Role.HELPER) -> None:
    """Each marked edge points one way; a stand has at most one parent, and the root none [7.17-7.19]."""
    parents: dict[str, list[tuple[float, Variable]]] = {}
    for pair, mark in marks.items():
        arcs = {child: model.add_variable(role=role) for child in pair if child != root}
        model.add_row([*((1, arc) for arc in arcs.values()), (-1, mark)], "==", 0)
        for child, arc in arcs.items():
            parents.setdefault(child, []).append((1, arc))
    for terms in parents.values():
        model.add_row(terms, "<=", 1)


def add_cycle_cut(
    model: Model, key: Hashable, member: Members, marks: Marks, stands: Sequence[str], spare: str
) -> None:
    """``sum(y[e] for e within S) <= sum(x[i] for i in S) - x[k]``: the marked edges in ``S`` hold no cycle."""
    inside, around = set(stands), model.forest.neighbours
    terms = [(1, marks[a, b]) for a in stands for b in around[a] if b in inside and (a, b) in marks]
    terms += [(-1, member[stand]) for stand in stands if stand != spare]
    model.add_cut((key, tuple(stands), spare), terms, "<=", 0)


def add_connection_cuts(model: Model, key: Hashable, member: Members, marks: Marks, point: Sequence[float]) -> None:
    """Cycle cuts on the marks and, between whole blocks, ``sum(x[u] for u in N(S)) >= x[i] + x[k] - 1``."""
    forest = model.forest
    level = levels(member, point)
    for stands, spare in separation.crowded_sets(level, levels(marks, point)):
        add_cycle_cut(model, key, member, marks, stands, spare)
    if any(value < 1 - separation.TRACE for value in level.values()):
        return
    blocks = sorted(forest.blocks(level), key=forest.area, reverse=True)
    for block in blocks if len(blocks) > 1 else ():
        other = blocks[block is blocks[0]]
        fence = tuple(stand for stand in generators.boundary(forest.graph, block) if stand in member)
        ends = [max(stands, key=forest.areas.__getitem__) for stands in (block, other)]
        terms = [*((1, member[stand]) for stand in fence), *((-1, member[stand]) for stand in ends)]
        model.add_cut((key, fence, *ends), terms, ">=", -1)
        add_cycle_cut(model, key, member, marks, block, ends[0])


def strays(forest: Forest) -> Callable[[list[int]], float]:
    """Counts the stands, given by position, that lie outside the largest block."""
    position = {stand: index for index, stand in enumerate(forest.areas)}
    around = [[position[other] for other in forest.neighbours[stand]] for stand in forest.areas]

    def count(cut: list[int]) -> float:
        left, largest = set(cut), 0
        while len(left) > largest:
            block = [left.pop()]
            for stand in block:
                for other in around[stand]:
                    if other in left:
                        left.remove(other)
                        block.append(other)
            largest = max(largest, len(block))
        return len(cut) - largest

    return count


def _pick_root(forest: Forest, member: Members, level: Mapping[str, float], random: Random) -> str:
    """A stand drawn where the guide is strong. Without a guide, any stand of a large piece of forest."""
    if pieces := forest.blocks(level):
        # A relaxed block is a blend of whole ones, so a piece's highest level is the weight of those within it.
        room = sum(forest.areas[stand] * value for stand, value in level.items())
        trust = random.choice((0.5, 1, 2, 4))
        weights = [
            max(level[stand] for stand in piece) ** trust * min(forest.area(piece), room) ** 2 for piece in pieces
        ]
        piece = random.choices(pieces, weights)[0]
        return random.choices(piece, [level[stand] ** 3 for stand in piece])[0]
    pieces = forest.blocks(member)
    return random.choice(random.choices(pieces, [forest.area(piece) for piece in pieces])[0])


def grow_near(model: Model, member: Members, level: Mapping[str, float], rows: Rows, random: Random) -> None:
    """A stand joins only with a neighbour nearer the root, so the members are connected by construction.

    Steps into the guide's stands are nearly free, so a connected guide stays possible.
    """
    around, root = model.forest.neighbours, _pick_root(model.forest, member, level, random)
    price = {stand: (1.0001 - min(level.get(stand, 0), 1)) * random.uniform(0.5, 1.5) for stand in member}
    step = {(stand, other): price[other] for stand in member for other in around[stand] if other in member}
    reached: set[str] = set()
    for stand, _, _ in separation.nearest_first(around, root, step, math.inf):
        if stand != root:
            rows.add([*((1, member[o]) for o in around[stand] if o in reached), (-1, member[stand])], ">=", 0)
        reached.add(stand)
    rows.add([(1, member[stand]) for stand in member if stand not in reached], "<=", 0)


def grow_each_year(model: Model, years: Iterable[int], guide: Sequence[float], rows: Rows, random: Random) -> None:
    for x in map(model.cut_in, years):
        if x:
            grow_near(model, x, levels(x, guide), rows, random)
