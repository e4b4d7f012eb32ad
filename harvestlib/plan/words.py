"""A plan's summary as rows of words and numbers, for those who read the workbook and not Python."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from itertools import groupby
from numbers import Real
from typing import Any

from ..rules.base import is_given
from .result import Result

Row = tuple[str, Any]


def summary_rows(result: Result) -> list[Row]:
    summary = result.summary()
    del summary["history"]
    summary["rules"] = [_in_words(rule) for rule in result.problem.rules]
    summary["objective_name"] = _in_words(result.problem.objective)
    return [row for item, value in summary.items() for row in _rows(item, value)]


def _rows(item: str, value: Any) -> Iterator[Row]:
    """A list or a dict takes a row for each of its parts."""
    if isinstance(value, Mapping | list | tuple) and not value:
        yield item, "none"
    elif isinstance(value, Mapping):
        for name, part in value.items():
            yield from _rows(f"{item}: {name}".replace("_", " "), part)
    elif isinstance(value, list | tuple):
        for part in value:
            yield from _rows(item, part)
    elif isinstance(value, bool):
        yield item, _in_words(value)
    else:
        yield item, value


def _in_words(value: Any) -> str:
    """``MaxOpening(50, years=range(1, 6))`` becomes ``Max opening: hectares 50; years 1-5``."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return f"{float(value):,.15g}"
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return ", ".join(f"{name} for {_in_words(part)}" for name, part in value.items())
    if isinstance(value, tuple | list | set | frozenset):
        return ", ".join(map(_in_words, value))
    return _rule_in_words(value)


def _rule_in_words(rule: Any) -> str:
    first, *others = re.split(r"(?<=[a-z])(?=[A-Z])", type(rule).__name__)
    name = " ".join([first, *(word if word.isupper() else word.lower() for word in others)])
    if not is_dataclass(rule):
        return name
    parts = []
    for argument in sorted(fields(rule), key=lambda argument: argument.kw_only is True):
        value = getattr(rule, argument.name)
        if is_given(argument, value):
            are_years = argument.name == "years" and isinstance(value, tuple)
            parts.append(f"{argument.name.replace('_', ' ')} {_runs(value) if are_years else _in_words(value)}")
    return f"{name}: {'; '.join(parts)}" if parts else name


def _runs(years: tuple[int, ...]) -> str:
    """Years that follow one another are all equally far from their places in the list."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), key=lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
