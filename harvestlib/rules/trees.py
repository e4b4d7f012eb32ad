"""Counting the blocks of a set of stands with linear rows. Caps on blocks, their cost and reserves all rest on it.

``member`` maps each stand that can be in the set to the variable that says it is.
"""

from collections.abc import Sequence

from ..separation.cycles import sets_with_cycles, short_cycles
from ..separation.levels import are_whole
from .algebra import ZERO, Columns, Sum
from .model import Model, Role, levels

MOST_FLOWS = 150_000  # variables in one year. The anchors that they do not reach are left to the cuts

Members = dict[str, Columns]
Marks = dict[tuple[str, str], Columns]


class BlockCount:
    """``terms`` is a sum that the rows let fall to the number of blocks, and no lower."""

    def __init__(self, terms: Sum) -> None:
        self.terms = terms

    def cap(self, model: Model, most: int) -> None:
        model += self.terms <= most

    def add_cuts(self, point: Sequence[float], most: int | None = None) -> None:
        """Those that ``point`` breaks, where there may be ``most`` blocks. Rows that are all up front need none."""


def count_blocks(model: Model, member: Members, formulation: str, role: Role = Role.PROOF) -> BlockCount:
    """``"cuts"`` is a ``RootedTrees``, whose variables have this ``role``. The others have all their rows up front."""
    if formulation == "cuts":
        return RootedTrees(model, member, role)
    if formulation == "flow":
        return BlockCount(_add_flow(model, member))
    # Martin's rows, with every stand as a root, leave the marks no cycle. A block of n stands then has at most n - 1.
    model.rows.expect(martin_size(model, member))
    marks = add_marks(model, member)
    for root in member:
        add_martin_rows(model, marks, root)
    return BlockCount(members_less_marks(member, marks))


def blocks_of_year(model: Model, year: int, formulation: str, role: Role = Role.PROOF) -> BlockCount:
    """All who count a year's blocks share one count."""
    key = "blocks", year, formulation
    if key not in model.memo:
        count = model.memo[key] = count_blocks(model, model.cut_in(year), formulation, role)
        if isinstance(count, RootedTrees):
            count.anchor([stand for stand, own in model.locked if own == year and stand in count.member])
    return model.memo[key]


class RootedTrees(BlockCount):
    """Span each block with a tree, and count the roots. ``r[i]`` is "a root", and ``z[k,i]`` is "k is i's parent".

    - A member is a root, or has one parent: ``r[i] + sum(z[k,i] for k in N(i)) = x[i]``.
    - An edge is used one way at most, and only between members: ``z[i,k] + z[k,i] <= x[i]``.
    - From any member, the parents lead to a root. So for ``i`` in ``S``, the roots in ``S`` and the arcs that enter
      ``S`` sum to ``x[i]`` or more. These are the cuts. They forbid a cycle of parents, which would need no root.
    """

    def __init__(self, model: Model, member: Members, role: Role) -> None:
        self.model = model
        self.member = member
        self._edges = [pair for pair in model.forest.pairs if set(pair) <= member.keys()]
        self._roots = {stand: model.add_variable(role=role) for stand in member}
        self._sure_root = ZERO
        self._parents: dict[str, dict[str, Columns]] = {stand: {} for stand in member}
        for first, second in self._edges:
            self._parents[second][first] = model.add_variable(role=role)
            self._parents[first][second] = model.add_variable(role=role)
            either_way = self._either_way(first, second)
            for stand in (first, second):  # in terms, since operators take half as long again over all edges
                model.add_row([(1, either_way), (-1, member[stand])], "<=", 0)
        for stand, arcs in self._parents.items():
            model += self._roots[stand] + sum(arcs.values()) == member[stand]
        for cycle in short_cycles(model.forest.neighbours, member.keys()):
            for stand in cycle:
                self._add_root_cut(cycle, stand)
        super().__init__(Sum((1, root) for root in self._roots.values()))

    def anchor(self, stands: Sequence[str]) -> None:
        """Tighten the rows with these stands, which are members in every valid plan.

        A tree can be rooted anywhere, so the first is a root. Each other one is reached from some root, so a unit of
        flow gets to it along the arcs: ``f[k,i] <= z[k,i]``, and at most ``r[i]`` starts at stand ``i``. That stands
        for all the cuts on sets that hold it, which would otherwise be found a few at a time.
        """
        apart = [block[0] for block in self.model.forest.blocks(stands)]
        if apart:
            self._sure_root = self._roots[apart[0]]
            self.model += self._sure_root == 1
        for target in apart[1 : 1 + MOST_FLOWS // (2 * len(self._edges) + 1)]:
            intake = {stand: self._flow_within(root) for stand, root in self._roots.items()}
            self.model += sum(intake.values()) == 1  # implied, but it halves the work
            for stand, arcs in self._parents.items():
                for parent, arc in arcs.items():
                    flow = self._flow_within(arc)
                    intake[stand] += flow
                    intake[parent] -= flow
            for stand, taken_in in intake.items():
                self.model += taken_in == int(stand == target)

    def cap(self, model: Model, most: int) -> None:
        super().cap(model, most)
        if most == 1 and self._sure_root:  # the row says so too, but the solver is slow to see it
            for root in set(self._roots.values()) - {self._sure_root}:
                model.forbid(root)

    def _flow_within(self, capacity: Columns) -> Columns:
        flow = self.model.add_variable(role=Role.PROOF)
        self.model += flow <= capacity
        return flow

    def _either_way(self, first: str, second: str) -> Columns:
        return self._parents[first][second] + self._parents[second][first]

    def add_cuts(self, point: Sequence[float], most: int | None = None) -> None:
        forest = self.model.forest
        level = levels(self.member, point)
        used = {edge: self._either_way(*edge) for edge in self._edges if edge[0] in level and edge[1] in level}
        for stands, stand in sets_with_cycles(level, levels(used, point)):
            self._add_root_cut(stands, stand)
        if not are_whole(level):
            return
        blocks = sorted(forest.blocks(level), key=forest.area, reverse=True)
        for block in blocks:
            if most is not None and len(blocks) > most:
                largest_others = [other for other in blocks if other is not block][:most]
                self._add_separator_cut([block, *largest_others])
            self._add_root_cut(block, self._largest_stand(block))  # so that the count is exact at this very plan

    def _largest_stand(self, block: list[str]) -> str:
        return max(block, key=self.model.forest.areas.__getitem__)

    def _add_root_cut(self, stands: Sequence[str], one_of_them: str) -> None:
        """In terms, since each short cycle has some of these, and operators take twice as long."""
        inside = set(stands)
        roots = [(1, self._roots[stand]) for stand in stands]
        entering = [(1, arc) for stand in stands for other, arc in self._parents[stand].items() if other not in inside]
        key = id(self), tuple(stands), one_of_them
        self.model.add_cut(key, [*roots, *entering, (-1, self.member[one_of_them])], ">=", 0)

    def _add_separator_cut(self, blocks: list[list[str]]) -> None:
        """``sum(x[u] for u in B) >= sum(x[i] for i in R) - n``, from ``n + 1`` blocks where ``n`` are allowed.

        ``R`` has a stand of each block, and ``B`` is the boundary of all the blocks but the last. If all of ``R`` are
        members and none of ``B``, no two of ``R`` are joined, which is one block too many. This cut needs no trees.
        """
        enclosed = {stand for block in blocks[:-1] for stand in block}
        boundary = tuple(stand for stand in self.model.boundary(enclosed) if stand in self.member)
        one_of_each = tuple(map(self._largest_stand, blocks))
        x = self.member
        row = sum(x[stand] for stand in boundary) - sum(x[stand] for stand in one_of_each) >= 1 - len(blocks)
        self.model.add_cut((id(self), boundary, one_of_each), row)


def martin_size(model: Model, member: Members) -> int:
    """Each root has five coefficients for each edge, less two for each of its own."""
    edges = sum(first in member and second in member for first, second in model.forest.pairs)
    return (5 * len(member) - 4) * edges


def add_marks(model: Model, member: Members) -> Marks:
    """An edge can be marked only if both its ends are members [7.16]."""
    marks: Marks = {pair: model.add_variable() for pair in model.forest.pairs if set(pair) <= member.keys()}
    for pair, mark in marks.items():
        for stand in pair:
            model += mark <= member[stand]
    return marks


def members_less_marks(member: Members, marks: Marks) -> Sum:
    return -sum(marks.values(), ZERO) + sum(member.values())


def add_martin_rows(model: Model, marks: Marks, root: str) -> None:
    """Each marked edge points one way; a stand has at most one parent, and the root none [7.17-7.19].

    In terms, since there is a row for each root and edge, and operators take nearly twice as long.
    """
    parents: dict[str, list[tuple[float, Columns]]] = {}
    for pair, mark in marks.items():
        arcs = {child: model.add_variable() for child in pair if child != root}
        model.add_row([*((1, arc) for arc in arcs.values()), (-1, mark)], "==", 0)
        for child, arc in arcs.items():
            parents.setdefault(child, []).append((1, arc))
    for terms in parents.values():
        model.add_row(terms, "<=", 1)


def _add_flow(model: Model, member: Members) -> Sum:
    """Gives the sum of the roots. Each member takes in a unit of flow, which starts only at a root and passes only
    through members. So each block needs a root. These rows are few, but weak.
    """
    most = len(member)  # no root need send more
    roots = {stand: model.add_variable(whole=True) for stand in member}
    intake = {stand: most * root for stand, root in roots.items()}
    for stand in member:
        for other in model.forest.neighbours[stand]:
            if other in member:
                flow = model.add_variable(most)
                model += flow <= most * member[stand]
                intake[stand] -= flow
                intake[other] += flow
    for stand, taken_in in intake.items():
        model += taken_in >= member[stand]
    return Sum((1, root) for root in roots.values())
