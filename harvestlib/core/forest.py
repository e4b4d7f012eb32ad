"""The forest: stands, their areas, and which of them are neighbours."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from .. import limits
from ..errors import InputError, require_positive
from .ledger import Ledger

if TYPE_CHECKING:
    import geopandas as gpd
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Forest:
    """Stands and their adjacency.

    ``areas`` gives hectares by stand id, and ``pairs`` the neighbours. ``attributes`` holds any
    other columns, as ``attributes[column][stand]``. ``geometry``, indexed by stand, serves maps
    only. ``note`` is printed on every map.
    """

    areas: Mapping[str, float]
    pairs: Iterable[tuple[str, str]] = ()
    attributes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    geometry: gpd.GeoSeries | None = None
    note: str = ""
    origins: Mapping[str, str] = field(default_factory=dict)  # "file, row n", for messages
    files: tuple[Path, ...] = ()  # what was read, and so must not be overwritten
    id_columns: tuple[str, ...] = ("stand",)
    read_as: Mapping[str, str] = field(default_factory=dict)  # which column was taken for what
    left_out: tuple[str, ...] = ()  # stands of the file that have no polygon
    ledger: Ledger = field(default_factory=Ledger)
    joined: Mapping[str, tuple[str, Mapping[str, str]]] = field(default_factory=dict)  # a column's file and origins

    def __post_init__(self) -> None:
        if not self.areas:
            raise InputError("a forest needs at least one stand")
        if len(self.areas) > limits.STANDS:
            raise InputError(f"{len(self.areas):,} stands pass the limit of {limits.STANDS:,}: plan by district")
        for stand, area in self.areas.items():
            require_positive(f"the area of stand {stand}", area)
        areas = {str(stand): float(area) for stand, area in self.areas.items()}
        if len(areas) < len(self.areas):
            raise InputError("two stand ids are the same once written as text")
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        for first, second in self.pairs:
            pair = str(first), str(second)
            for stand in pair:
                if stand not in areas:
                    raise InputError(f"the pair {pair} names stand {stand}, which is not in the forest")
            if pair[0] == pair[1]:
                raise InputError(f"stand {first} is paired with itself")
            pairs.setdefault(frozenset(pair), pair)
            if len(pairs) > limits.PAIRS:
                raise InputError(f"more than {limits.PAIRS:,} pairs of neighbours pass the limit: plan by district")
        object.__setattr__(self, "areas", MappingProxyType(areas))
        object.__setattr__(self, "pairs", tuple(pairs.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Forest, (dict(self.areas), *(getattr(self, each.name) for each in fields(self)[1:]))

    def __repr__(self) -> str:
        return (
            f"Forest({len(self.areas):,} stands, {self.area(self.areas):,.1f} ha, "
            f"{self.graph.number_of_edges():,} pairs of neighbours)"
        )

    @cached_property
    def graph(self) -> nx.Graph:
        """The adjacency as a frozen graph; each node has its ``area``."""
        import networkx as nx  # on demand: a solver process starts sooner without it

        graph = nx.Graph()
        graph.add_nodes_from((stand, {"area": area}) for stand, area in self.areas.items())
        graph.add_edges_from(self.pairs)
        return nx.freeze(graph)

    @cached_property
    def neighbours(self) -> Mapping[str, tuple[str, ...]]:
        around: dict[str, list[str]] = {stand: [] for stand in self.areas}
        for first, second in self.pairs:
            around[first].append(second)
            around[second].append(first)
        return {stand: tuple(others) for stand, others in around.items()}

    @cached_property
    def _position(self) -> dict[str, int]:
        return {stand: position for position, stand in enumerate(self.areas)}

    def area(self, stands: Iterable[str]) -> float:
        """The hectares of these stands together."""
        return sum(self.areas[stand] for stand in stands)

    def blocks(self, stands: Iterable[str]) -> list[list[str]]:
        """The connected groups among ``stands``, in the forest's own order."""
        # A walk of our own: subgraph views cost ten times as much, and every candidate plan comes here.
        left = set(stands)
        blocks = []
        for first in sorted(left, key=self._position.__getitem__):
            if first in left:
                left.remove(first)
                block = [first]
                for stand in block:
                    joined = [other for other in self.neighbours[stand] if other in left]
                    left.difference_update(joined)
                    block += joined
                blocks.append(sorted(block, key=self._position.__getitem__))
        return blocks

    def table(self) -> pd.DataFrame:
        """One row a stand: its area and attributes."""
        import pandas as pd

        columns = {"area_ha": self.areas, **self.attributes}
        data = {name: [values.get(stand) for stand in self.areas] for name, values in columns.items()}
        return pd.DataFrame(data, index=pd.Index(list(self.areas), name="stand"))
