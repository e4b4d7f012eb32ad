"""What was read as what, so that every guess can be seen."""

import contextlib
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..core.forest import Forest
from ..core.ledger import Ledger
from ..core.yields import Yields
from ..errors import InputError, listing
from ..inputs import attributes, unused
from ..rules.base import Rule


def lines(items: Mapping[str, str]) -> str:
    return "\n".join(f"{name[0].upper() + name[1:] + ':':<14}{text}" for name, text in items.items())


def readings(forest: Forest, yields: Yields | None) -> dict[str, str]:
    found = {**forest.read_as, **(yields.read_as if yields else {})}
    return {"read as": f"\n{'':14}".join(f"{name}: {text}" for name, text in found.items())}


def report(forest: Forest, yields: Yields | None, rules: list[Rule], flags: Namespace) -> str:
    areas = np.array(list(forest.areas.values()))
    ages = dict(yields.ages if yields else {})
    if yields is None:
        with contextlib.suppress(*() if flags.age or flags.base_year or flags.age_year else (InputError,)):
            read = attributes.read_ages(forest, list(forest.areas), flags.age, flags.base_year, flags.age_unit)
            read = attributes.at_the_start(forest, read, flags.base_year, flags.age_year)
            ages, how = read.years, read.read_as
            ledger = forest.ledger + Ledger(stand_columns=read.columns)
            forest = replace(forest, read_as={**forest.read_as, "age": how}, ledger=ledger)
    lonely = sum(not around for around in forest.neighbours.values())
    left = unused.left_over(forest, yields, rules)
    items = readings(forest, yields) | {
        "columns": listing(forest.attributes, 30) or "no others",
        "unused": f"\n{'':14}".join(f"{kind}: {'; '.join(parts)}" for kind, parts in left.items()) or "nothing",
        "stands": f"{len(areas):,}, with {areas.sum():,.1f} ha; from {areas.min():,.2f} to {areas.max():,.1f} ha each",
        "neighbours": f"{sum(map(len, forest.neighbours.values())) // 2:,} pairs; {lonely:,} stands have none",
    }
    if yields is not None:
        items["options"] = (
            f"{yields.count_options():,.0f}, for {len(yields.options):,} stands in {yields.horizon} periods"
        )
        first = sum(max(option.volumes.get(1, 0) for option in own) for own in yields.sampled().options.values())
        items["in year 1"] = f"{first:,.0f} {yields.unit} could be cut"
        if stock := yields.accounts.get(f"stock_{yields.unit}"):
            items["in year 1"] += f", and {sum(stock(s, yields.left_alone(s), 1) for s in forest.areas):,.0f} stand"
    if ages:
        items["age classes"] = f"\n{'':14}".join(_age_classes(forest, ages))
    return lines(items)


def _age_classes(forest: Forest, ages: Mapping[str, float]) -> list[str]:
    width = next(width for width in (1, 2, 5, 10, 20, 50, 200) if max(ages.values()) < 10 * width)
    classes: dict[int, list[str]] = {}
    for stand, age in ages.items():
        classes.setdefault(int(age // width) * width, []).append(stand)
    return [
        f"{low:>4} to under {low + width:<4}{len(own):>7,} stands {forest.area(own):>11,.1f} ha"
        for low, own in sorted(classes.items())
    ]
