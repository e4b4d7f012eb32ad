"""Choosing the stands that may be cut, by conditions on their columns such as ``slope < 35``."""

import operator
import re
from collections.abc import Iterable, Mapping

from ..core import values
from ..core.columns import cell, column_named, groups, label, numbers, two_spellings
from ..core.forest import Forest
from ..errors import InputError, listing, warn

SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
SIGN = "!=|<=|>=|<>|==|[=<>≠≤≥]"
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def typed(conditions: Iterable[str], forest: Forest) -> dict[str, list[str]]:
    """``["slope<35", "species=pine"]`` becomes ``{"slope <": ["35"], "species =": ["pine"]}``."""
    only: dict[str, list[str]] = {}
    for condition in conditions:
        name, _, value = (part.strip() for part in condition.rpartition("="))
        sign = "="
        if name not in forest.attributes:  # a column's own name may hold a sign
            name, sign, value = (part.strip() for part in re.split(f"({SIGN})", condition, maxsplit=1))
        only.setdefault(f"{column_named(forest, name)} {SPELLINGS.get(sign, sign)}", []).append(value)
    return only


def split(forest: Forest, key: str) -> tuple[str, str]:
    """A key of ``only``, as its column and its sign."""
    found = None if key in forest.attributes else re.fullmatch(rf"(.+?)\s*({SIGN})\s*", key)
    name, sign = found.groups() if found else (key, "=")
    return column_named(forest, name), SPELLINGS.get(sign, sign)


def harvestable(forest: Forest, only: Mapping[str, object]) -> list[str]:
    """The values after one ``=`` are alternatives. All other conditions must hold together."""
    if not isinstance(only, Mapping):
        raise InputError(f'only must look like {{"species": ["pine", "gum"]}} or {{"slope <": 35}}, not {only!r}')
    stands = set(forest.areas)
    for key, wanted in only.items():
        column, sign = split(forest, key)
        stands &= _meeting(forest, column, sign, wanted if isinstance(wanted, list | tuple | set) else [wanted])
    if not stands:
        raise InputError(f"{label(forest)}: no stand meets all the conditions of --only, so none could be cut")
    return [stand for stand in forest.areas if stand in stands]


def _meeting(forest: Forest, column: str, sign: str, wanted: Iterable[object]) -> set[str]:
    where = label(forest, column)
    if sign in COMPARISONS:
        known = numbers(forest, column, list(forest.areas))
        given = values.numbers(list(wanted), f"the limit on {column}", lambda _: "--only", mark=None)
        limits = [limit for limit in given if limit is not None]
        if len(limits) < len(given):
            raise InputError(f"--only: {column}{sign} needs a number after it")
        met = {stand for stand, own in known.items() if all(COMPARISONS[sign](own, limit) for limit in limits)}
        empty, fate = [stand for stand in forest.areas if stand not in known], "stay uncut"
    else:
        met = {stand for group in groups(forest, column, wanted).values() for stand in group}
        for caution in two_spellings(forest, column):
            warn(caution)
        if sign == "=":
            return met
        met = forest.areas.keys() - met
        empty, fate = sorted(stand for stand in met if not values.text(cell(forest, column, stand))), "may be cut"
    if empty:
        warn(f"{where}: stands {listing(empty)} have no {column}, so by that condition they {fate}")
    return met
