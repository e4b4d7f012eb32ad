"""``harvestbook.claims`` and ``harvestbook.agreement``, for the runs of released notebooks."""

from collections.abc import Iterable

import pandas as pd

import harvestbook.agreement
import harvestbook.claims
from harvestbook.agreement import COMPARED
from harvestbook.claims import NUMBERS, as_prose
from harvestbook.evidence import Range

from . import results
from .runner import Runs

__all__ = ["Range", "agreement", "as_prose", "losses", "verdicts"]

RELEASED_ROLE = "prediction"  # of the losses that are compared


def verdicts(runs: Runs, claims: Iterable[int] = NUMBERS) -> pd.DataFrame:
    plans = {}
    for name, run in runs.items():
        plans[f"{run.label} as published" if name.endswith("as published") else run.label] = run.plan
    return harvestbook.claims.verdicts(plans, claims)


def losses(runs: Runs) -> pd.DataFrame:
    chapters = sorted({int(name[0]) for name in runs if name.endswith(".1")})
    table = harvestbook.agreement.losses({chapter: results.chapter_table(runs, chapter) for chapter in chapters})
    return table.replace({"role": {COMPARED: RELEASED_ROLE}})


def with_todays_roles(table: pd.DataFrame) -> pd.DataFrame:
    return table.replace({"role": {RELEASED_ROLE: COMPARED}})


def agreement(table: pd.DataFrame) -> pd.DataFrame:
    """The pooled row comes first."""
    by_chapter = harvestbook.agreement.by_chapter(with_todays_roles(table))
    return pd.concat([by_chapter.tail(1), by_chapter.iloc[:-1]], ignore_index=True)
