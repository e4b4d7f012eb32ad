"""Chapter 7: one block a year or a few, and the published relaxation of that."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..core.forest import Forest
from ..core.harvest import Harvest
from ..core.yields import Yields
from ..errors import InputError, listing, require_whole
from ..separation.boundaries import cut_off_sets
from . import trees
from .algebra import ZERO
from .base import Rule, SpatialRule
from .hints import Patches, PatchLimit
from .model import Model, levels


class BlockCap(SpatialRule):
    """At most ``count`` blocks in each year."""

    count: int

    def add_rows(self, model: Model) -> None:
        if self.formulation == "martin":
            model.rows.expect(sum(trees.martin_size(model, model.cut_in(year)) for year in self.held_in(model.yields)))
        for year in self.held_in(model.yields):
            trees.blocks_of_year(model, year, self.formulation).cap(model, self.count)

    def add_cuts(self, model: Model, point: Sequence[float]) -> None:
        if self.formulation == "cuts":
            for year in self.held_in(model.yields):
                trees.blocks_of_year(model, year, "cuts").add_cuts(point, most=self.count)
                if self.count == 1:
                    self._add_volume_cuts(model, year, point)

    def _add_volume_cuts(self, model: Model, year: int, point: Sequence[float]) -> None:
        """``sum(x[u,t] for u in N(S)) >= x[i,t]`` for ``i`` in ``S``, if ``S`` cannot give the year's least volume.

        The year's one block gives all its volume, and so cannot lie within ``S``. That is false for several blocks, and
        in a year with thinnings, which give volume outside the block.
        """
        x = model.cut_in(year)
        level = levels(x, point)
        if not level or year in model.thinning_years:
            return
        least = model.volume_limits.least(year)
        if least > 0:
            for inside in cut_off_sets(model.forest.neighbours, model.volumes_by_stand(year, max), level, least):
                model.add_boundary_cuts((id(self), year), x, inside)

    def patch_limits(self, model: Model) -> list[PatchLimit]:
        return [PatchLimit(model.cut_in(year), Patches.FEW, total=self.count) for year in self.held_in(model.yields)]

    def violations(self, harvest: Harvest) -> Iterator[str]:
        for year in self.held_in(harvest.yields):
            if len(blocks := harvest.blocks(year)) > self.count:
                yield f"year {year}: {len(blocks)} separate blocks, at stands {listing(block[0] for block in blocks)}"


@dataclass(frozen=True)
class MaxBlocks(BlockCap):
    """Each year's harvest is at most ``count`` blocks.

    Each block needs a *root*, and ``sum(r[i,t] for i) <= count``.

    - ``"cuts"``: each stand that is cut is a root, or has a parent among its neighbours. Added as needed, for ``i`` in
      ``S``: the roots in ``S``, and the parents outside ``S`` of its stands, sum to ``x[i,t]`` or more.
    - ``"flow"``, all up front: the roots send a unit of flow to each stand that is cut, through others that are.
    """

    count: int

    formulations = ("cuts", "flow")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("the most blocks in a year", self.count)


@dataclass(frozen=True)
class Connected(BlockCap):
    """Each year's harvest is one block, or nothing.

    - ``"cuts"``, added as needed: those of ``MaxBlocks(1)``, and ``sum(x[u,t] for u in N(S)) >= x[i,t] + x[k,t] - 1``
      for ``i`` in ``S`` and ``k`` beyond ``N(S)``. Where other rules set a least volume for the year, the block must
      also be large enough to give it.
    - ``"martin"``, the dissertation's [7.17-7.19] with every stand as a root, all up front. With ``y[e,t]`` at most
      the ``x`` of either end of edge ``e``, they forbid any cycle of ``y``, and ``sum y >= sum x - 1``.
    """

    count = 1
    formulations = ("cuts", "martin")


@dataclass(frozen=True)
class SpanningTree(Rule):
    """The dissertation's relaxation of connectivity, for ``roots`` given as ``{year: [stand, ...]}``.

    ``sum y = sum x - 1`` [7.14]; each stand cut has a marked edge [7.15]; a marked edge has both ends cut [7.16].
    For each root ``r``: ``L[r,i,k,t] + L[r,k,i,t] = y[ik,t]``, ``sum(L[r,i,k,t] for k) <= 1``, and the root has no
    parent [7.17-7.19]. A plan under it need NOT be connected: any extra block that holds a cycle passes.
    """

    roots: Mapping[int, Collection[str]]

    needs_adjacency = True

    def __post_init__(self) -> None:
        roots = {}
        for year, stands in self.roots.items():
            require_whole("a root's year", year)
            if isinstance(stands, str) or not isinstance(stands, Collection) or not stands:
                raise InputError(f"year {year} needs a list of one or more roots, not {stands!r}")
            roots[year] = tuple(map(str, stands))
        object.__setattr__(self, "roots", roots)

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        for year, roots in self.roots.items():
            if year > usable.horizon:
                raise InputError(f"roots are given for year {year}, but the plan ends in year {usable.horizon}")
            if unknown := [root for root in roots if root not in forest.areas]:
                raise InputError(f"the roots of year {year} name stands that are not in the forest: {listing(unknown)}")
        yield from ()

    def add_rows(self, model: Model) -> None:
        for year, roots in self.roots.items():
            x = model.cut_in(year)
            # The marks can stay continuous: with x whole, these rows have a whole solution if they have any.
            marks = trees.add_marks(model, x)
            model += trees.members_less_marks(x, marks) == 1
            for stand in x:
                around = model.forest.neighbours[stand]
                edges = [marks.get((stand, other)) or marks.get((other, stand), ZERO) for other in around]
                model += sum(edges, ZERO) >= x[stand]
            for root in roots:
                trees.add_martin_rows(model, marks, root)

    def patch_limits(self, model: Model) -> Iterator[PatchLimit]:
        for year, roots in self.roots.items():
            x = model.cut_in(year)
            yield PatchLimit(x, Patches.ONE_TREE, total=1, roots=roots)
            yield PatchLimit(x, Patches.AT_LEAST, size=2, counted=True)  # no stand is cut alone
            yield PatchLimit(x, Patches.COVER, size=2, total=2, counted=True)  # and no year is empty

    def violations(self, harvest: Harvest) -> Iterator[str]:
        # One fewer edge than stands, and one parent each: one block is a tree, and all others hold a cycle.
        import networkx as nx

        for year, roots in self.roots.items():
            blocks = harvest.blocks(year)
            if not blocks:
                yield f"year {year}: nothing is cut, so there is no tree"
            if alone := [block[0] for block in blocks if len(block) == 1]:
                yield f"year {year}: stands {listing(alone)} have no neighbour cut with them"
            graph = harvest.forest.graph
            must_be_trees = [
                block[0] for block in blocks if set(block) & set(roots) or nx.is_tree(graph.subgraph(block))
            ]
            if len(must_be_trees) > 1:
                yield f"year {year}: the blocks at stands {listing(must_be_trees)} each hold a root or no cycle"
