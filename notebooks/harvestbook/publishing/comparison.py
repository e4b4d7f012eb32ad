"""How a run compares with the committed one: its schedules, its proofs and its verdicts."""

from pathlib import Path

import pandas as pd

from .. import ensemble
from ..results import CHAPTERS

ROUNDING = 1e-6  # the tables keep six decimals


def as_lines(run: Path, committed: Path) -> list[str]:
    """Both are folders like results/."""
    if not all((committed / name).exists() for name in ("findings.csv", "ensemble.csv")):
        return ["There is no whole committed run to compare with."]
    return [
        *_scenarios("chapters 4 to 7", _of_chapters(run), _of_chapters(committed)),
        *_scenarios("the ensemble", _of_ensemble(run), _of_ensemble(committed)),
        _other_tables(run, committed),
        *_verdicts(run, committed),
    ]


def _of_chapters(results: Path) -> pd.DataFrame:
    tables = []
    for chapter in CHAPTERS:
        table = pd.read_csv(results / f"chapter{chapter}_scenarios.csv").reindex(
            columns=["description", "schedule", "objective", "bound"]
        )
        schedules = [(results / f"{name}.csv").read_text() if pd.notna(name) else None for name in table["schedule"]]
        tables.append(table.assign(schedule=schedules).set_index(f"chapter {chapter}, " + table["description"]))
    return pd.concat(tables)


def _of_ensemble(results: Path) -> pd.DataFrame:
    table = ensemble.read(results / "ensemble.csv").drop_duplicates(["member", "name"])
    return table.set_index("member " + table["member"].astype(str) + ", " + table["name"])


def _scenarios(what: str, own: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """Each run proves that the best value lies between its plan and its bound, so the two ranges must overlap."""
    both = own.index.intersection(other.index)
    differing = both[own.loc[both, "schedule"].fillna("") != other.loc[both, "schedule"].fillna("")]
    ends = [table.loc[differing, ["objective", "bound"]] for table in (own, other)]
    low = pd.concat([each.min(axis=1, skipna=False) for each in ends], axis=1).max(axis=1, skipna=False)
    high = pd.concat([each.max(axis=1, skipna=False) for each in ends], axis=1).min(axis=1, skipna=False)
    agrees = low <= high + ROUNDING * (1 + high.abs())
    lines = [f"Schedules of {what}: {len(both) - len(differing)} of {len(both)} are the same as the committed ones."]
    if len(differing):
        lines.append(f"  Of the other {len(differing)}, {agrees.sum()} agree with them within their gaps.")
    for name in differing[~agrees]:
        why = "one run has no plan or no bound" if pd.isna(low[name]) else "THE PROVEN RANGES DO NOT OVERLAP"
        lines.append(f"  {name}: {why}")
    return lines + [f"  {name}: is in only one of the runs" for name in own.index.symmetric_difference(other.index)]


def _other_tables(run: Path, committed: Path) -> str:
    names = sorted(path.name for path in run.glob("chapter1[0-9]*.csv"))
    changed = [name for name in names if not _is_same(run / name, committed / name)]
    said = f"Tables of chapters 10 and later: {len(names) - len(changed)} of {len(names)} are the same."
    return f"{said} These differ: {', '.join(changed)}." if changed else said


def _is_same(own: Path, other: Path) -> bool:
    if not other.exists():
        return False
    first, second = (pd.read_csv(path).drop(columns="seconds", errors="ignore") for path in (own, other))
    return first.equals(second)


def _verdicts(run: Path, committed: Path) -> list[str]:
    own, other = (pd.read_csv(each / "findings.csv", index_col="statement")["verdict"] for each in (run, committed))
    before = other.reindex(own.index, fill_value="not tested")
    changed = [f"  {claim}: was “{before[claim]}”, is “{own[claim]}”" for claim in own.index[own != before]]
    return [f"Verdicts: {len(changed) or 'none'} of {len(own)} changed.", *changed]
