"""What several tables of yields make of a claim."""

from collections.abc import Iterable

import pandas as pd

from .claims import NOT_RUN
from .evidence import BY_CONSTRUCTION, DEPENDS, FAILS, HOLDS, LARGER, SMALLER, SPANS, UNDECIDED, Range

OURS = "our yields"
READINGS = {True: "exactly one cut", False: "at most one cut"}


def verdict_of_all(verdicts: Iterable[str]) -> str:
    """A table whose gaps leave a claim open counts neither for it nor against it."""
    decided = set(verdicts) - {UNDECIDED}
    if len(decided) > 1:
        return DEPENDS
    return decided.pop() if decided else UNDECIDED


def survival(verdicts: pd.DataFrame) -> pd.DataFrame:
    """From a row for each claim and ``variant``: a row for each claim, a column for each variant, and the outcome."""
    wide = verdicts.pivot(index=["claim", "statement"], columns="variant", values="verdict")
    wide = wide[verdicts["variant"].unique()]
    wide["outcome"] = [verdict_of_all(row.dropna()) for _, row in wide.iterrows()]
    return wide.reset_index()


def _by_reading(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Released notebooks vary the yields alone, and have no readings."""
    if "cut_all" not in rows:
        return {"other yields": rows}
    return {words: own for cut_all, words in READINGS.items() if len(own := rows[rows["cut_all"] == cut_all])}


def _span(rows: pd.DataFrame) -> Range:
    """From the least that any of these tables allows, to the most that any with all its plans does."""
    return Range(rows["least_pct"].min(), rows["most_pct"].max())


def _above_zero(rows: pd.DataFrame) -> pd.Series:
    return pd.Series([Range(*ends).above_zero() for ends in rows[["least_pct", "most_pct"]].to_numpy(float)])


def _count(is_so: pd.Series) -> str:
    return f"{is_so.sum()} of {len(is_so)}"


def _beside(rows: pd.DataFrame, printed: float) -> str:
    """The verdict on a size counts tables, since a range over all of them is wide enough to hold almost any."""
    sides = {SMALLER: rows["most_pct"] < printed, LARGER: rows["least_pct"] > printed}
    return ", and ".join(f"{side} on {_count(is_so)}" for side, is_so in sides.items() if is_so.any()) or SPANS


def on_costs(varied: pd.DataFrame) -> pd.DataFrame:
    """The two verdicts as a table: a row for each claim on costs and each reading."""
    rows = []
    for (number, part), of_claim in varied.groupby(["claim", "part"]):
        for reading, own in _by_reading(of_claim).items():
            if pd.notna(printed := own["printed_pct"].max()):
                sides = _above_zero(own) == HOLDS, own["most_pct"] < printed, own["least_pct"] > printed
                proven, *beside = map(_count, sides)
                rows.append((f"{number}{part}", reading, proven, str(_span(own)), f"{printed:.2f}%", *beside))
    columns = ["claim", "reading", "proven_above_zero_on", "our_size", "printed_size", "smaller_on", "larger_on"]
    return pd.DataFrame(rows, columns=columns)


def _of_all_tables(rows: pd.DataFrame) -> dict[str, object]:
    groups = _by_reading(rows)
    verdict = verdict_of_all(rows["verdict"])
    evidence = next(text for text in rows["evidence"] if not text.startswith(NOT_RUN))
    if rows["printed_pct"].isna().all():
        counts = [f"{_count(own['verdict'] == HOLDS)} tables with {words}" for words, own in groups.items()]
        return {"verdict": verdict, "evidence": f"{evidence} It holds on {', and '.join(counts)}."}
    counts = [f"{_count(_above_zero(own) == HOLDS)} tables with {words}" for words, own in groups.items()]
    direction = f"proven above zero on {', and '.join(counts)}"
    if disproven := (_above_zero(rows) == FAILS).sum():
        direction += f"; disproven on {disproven}"
    elif rows["direction"].str.startswith(BY_CONSTRUCTION).any():
        direction = f"{BY_CONSTRUCTION}, and {direction}"
    printed = rows["printed_pct"].max()
    tested = {words: own for words, own in groups.items() if own["printed_pct"].notna().any()}
    sizes = [f"{_span(own)} with {words} ({_beside(own, printed)})" for words, own in tested.items()]
    size = f"{', and '.join(sizes)}, against a printed {printed:.2f}%"
    whole = {"least_pct": _span(rows).low, "most_pct": _span(rows).high, "printed_pct": printed}
    return {"verdict": verdict, "direction": direction, "size": size, "evidence": evidence} | whole


def overall(verdicts: pd.DataFrame, varied: pd.DataFrame) -> pd.DataFrame:
    """The ``verdicts`` on the main table. A claim that is in ``varied`` gets the verdicts of all those tables."""
    found = {row["statement"]: row for row in verdicts.to_dict("records")}
    for statement, rows in varied[varied["variant"] != OURS].groupby("statement"):
        main = found.get(statement, {})
        if rows["evidence"].str.startswith(NOT_RUN).all():  # the main table's verdicts stand, if it has any
            found[statement] = main or rows.iloc[0].to_dict()
            continue
        found[statement] = (main or rows.iloc[0].to_dict()) | _of_all_tables(rows)
        if main.get("size"):
            found[statement]["evidence"] += f" On our main table it is {Range(main['least_pct'], main['most_pct'])}."
    return pd.DataFrame(found.values(), columns=verdicts.columns).sort_values(["claim", "part"], ignore_index=True)
