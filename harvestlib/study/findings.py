"""``harvestbook.claims`` and ``harvestbook.agreement``, for the runs of released notebooks."""

from collections.abc import Iterable

import pandas as pd

import harvestbook.agreement
import harvestbook.claims
from harvestbook.agreement import COMPARED
from harvestbook.claims import NOT_RUN, NUMBERS, as_prose
from harvestbook.evidence import DEPENDS, FAILS, FITTED, HOLDS, UNDECIDED, Range

from . import results
from .runner import Runs

__all__ = ["Range", "agreement", "as_prose", "losses", "verdicts"]

RELEASED_ROLE = "prediction"  # of the losses that are compared


def verdicts(runs: Runs, claims: Iterable[int] = NUMBERS) -> pd.DataFrame:
    """One row for each claim, where the book has one for each of its parts."""
    plans = {}
    for name, run in runs.items():
        plans[f"{run.label} as published" if name.endswith("as published") else run.label] = run.plan
    parts = harvestbook.claims.verdicts(plans, claims)
    return pd.DataFrame([_as_one(own) for _, own in parts.groupby("claim")], columns=parts.columns)


def _as_one(parts: pd.DataFrame) -> dict[str, object]:
    """The least favourable verdict of those parts whose scenarios were run."""
    was_run = ~parts["evidence"].str.startswith(NOT_RUN)
    tested = parts[was_run] if was_run.any() else parts
    verdict = min(tested["verdict"], key=[FAILS, UNDECIDED, DEPENDS, HOLDS, FITTED].index)
    joined = {"statement": ". ".join(parts["statement"]), "evidence": " ".join(tested["evidence"])}
    return {**parts.iloc[0], **joined, "part": "", "verdict": verdict}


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
