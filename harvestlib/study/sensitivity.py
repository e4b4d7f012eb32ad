"""The main comparisons again, under other plausible yields."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..errors import InputError, listing
from . import catalogue, findings
from .growth import Assumptions, stand_in_yields
from .runner import Runs, Study, pick

VARIANTS = {
    "flatter prices": Assumptions(price_rise=0.04),
    "steeper prices": Assumptions(price_rise=0.09),
    "slower growth": Assumptions(pine_rate=0.2),
    "discount 6%": Assumptions(discount_rate=0.06),
    "discount 14%": Assumptions(discount_rate=0.14),
}
CLAIMS = (1, 2, 3, 4, 6, 7, 8)


def solve(study: Study, variants: Sequence[str] | None = None) -> dict[str, Runs]:
    """Scenarios 4.1-4.7, 5.3, 5.6, 5.7 and 5.11 for each variant (default: all)."""
    names = list(VARIANTS) if variants is None else variants
    if not isinstance(names, list | tuple) or any(name not in VARIANTS for name in names):
        raise InputError(f"variants must be None or a list from {listing(VARIANTS)}; not {variants!r}")
    chosen = pick(catalogue.chapter4(), range(1, 8)) + pick(catalogue.chapter5(), (3, 6, 7, 11))
    if study.profile == "quick":
        chosen = pick(catalogue.chapter4(), (1, 2, 3, 7))
    yields = {name: stand_in_yields(study.forest, VARIANTS[name]) for name in names}
    runs = study.solve(
        replace(each, name=f"{name}/{each.name}", yields=yields[name], seconds=min(each.seconds, 25))
        for name in names
        for each in chosen
    )
    return {name: {each.name: runs[f"{name}/{each.name}"] for each in chosen} for name in names}


def table(base: Runs, varied: dict[str, Runs]) -> pd.DataFrame:
    """A row for each claim and set of yields."""
    every = {"our yields": base} | varied
    return pd.concat(findings.verdicts(runs, CLAIMS).assign(variant=name) for name, runs in every.items())


def survival(verdicts: pd.DataFrame) -> pd.DataFrame:
    """A verdict survives if every variant gives it too, and is reversed if one gives the opposite."""
    wide = verdicts.pivot(index=["claim", "statement"], columns="variant", values="verdict")[
        verdicts["variant"].unique()
    ]
    seen = [set(row) for row in wide.values]
    wide["outcome"] = [
        "depends on the yields"
        if {findings.HOLDS, findings.FAILS} <= own
        else "survives"
        if findings.UNDECIDED not in own
        else "not settled"
        for own in seen
    ]
    return wide.reset_index()
