"""What several tables of yields make of a claim."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from .evidence import DEPENDS, FAILS, HOLDS, SMALL, UNDECIDED

OURS = "our yields"
LEAST_DECIDED = 0.75  # the share of the tables that must give one verdict, if the others are undecided


def verdict_of_all(verdicts: Sequence[str]) -> str:
    decided = [verdict for verdict in verdicts if verdict != UNDECIDED]
    if HOLDS in decided and set(decided) != {HOLDS}:
        return DEPENDS
    if len(decided) < LEAST_DECIDED * len(verdicts):
        return UNDECIDED
    return FAILS if FAILS in decided else decided[0]


def tally(verdicts: Sequence[str]) -> str:
    """Such as "holds on 12 of 20 tables, is too small to matter on 5, and is undecided on 3"."""
    counts = Counter(verdicts)
    others = {SMALL: "is proven too small to matter", FAILS: "is proven false", UNDECIDED: "is undecided"}
    parts = [f"holds on {counts[HOLDS]} of {len(verdicts)} tables"]
    parts += [f"{words} on {counts[verdict]}" for verdict, words in others.items() if counts[verdict]]
    return ", ".join([*parts[:-1], f"and {parts[-1]}"]) if len(parts) > 1 else parts[0]


def survival(verdicts: pd.DataFrame) -> pd.DataFrame:
    """From a row for each claim and ``variant``: a row for each claim, a column for each variant, and the outcome."""
    wide = verdicts.pivot(index=["claim", "statement"], columns="variant", values="verdict")
    wide = wide[verdicts["variant"].unique()]
    wide["outcome"] = [verdict_of_all(list(row.dropna())) for _, row in wide.iterrows()]
    return wide.reset_index()


def overall(verdicts: pd.DataFrame, varied: pd.DataFrame) -> pd.DataFrame:
    """The ``verdicts`` on the study's yields. A claim that is in ``varied`` gets the verdict of all those tables."""
    verdicts = verdicts.copy()
    for statement, rows in varied[varied["variant"] != OURS].groupby("statement"):
        own = verdicts["statement"] == statement
        each = list(rows["verdict"])
        verdicts.loc[own, "verdict"] = verdict_of_all(each)
        verdicts.loc[own, "evidence"] = f"It {tally(each)}. On our main table: " + verdicts["evidence"]
    return verdicts
