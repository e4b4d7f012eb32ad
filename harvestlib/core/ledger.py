"""The record of what the readers used, from which follows what they did not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Ledger:
    """``unused`` has, for each kind of table, the columns, rows and sheets that its reader passed over.

    The stands' own columns are not among them, since yields and rules may yet read those. ``stand_columns`` and
    ``sheets`` name the ones that were read.
    """

    unused: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    stand_columns: frozenset[str] = frozenset()
    sheets: frozenset[str] = frozenset()

    def __add__(self, other: "Ledger") -> "Ledger":
        unused = dict(self.unused)
        for kind, parts in other.unused.items():
            unused[kind] = (*unused.get(kind, ()), *parts)
        return Ledger(unused, self.stand_columns | other.stand_columns, self.sheets | other.sheets)

    def left_over(self, stand_columns: Iterable[str]) -> dict[str, list[str]]:
        """All that nothing has read, by kind of table."""
        unread = tuple(f"column {column}" for column in stand_columns if column not in self.stand_columns)
        whole = Ledger({"stands": unread}) + self
        left = {kind: [part for part in parts if part not in self.sheets] for kind, parts in whole.unused.items()}
        return {kind: parts for kind, parts in left.items() if parts}
