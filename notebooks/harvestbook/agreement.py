"""Our losses beside the published ones."""

from collections.abc import Mapping

import pandas as pd

COMPARED = "compared"
FLOW = "flow 10%"
# Why a scenario's loss tests nothing.
NO_TEST = (
    dict.fromkeys(("4.1", "4.7", "5.1", "5.2"), "fitted")  # the last two are the first two again
    | dict.fromkeys(("6.1", "7.1"), "reference")
    | dict.fromkeys(("6.2", "6.3", "6.4", "6.5"), "set by the floor")
    | dict.fromkeys(("7.2", "7.3", "7.4", "7.5", "7.6"), "roots cannot be cut")
)


def losses(chapters: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """From the chapters' tables: a row for each scenario that has both losses. ``role`` says if it is compared.

    The ``net`` losses are against the same flow with no other rule, so the fitted cost of flow is no part of them.
    """
    table = pd.concat((rows.assign(chapter=chapter) for chapter, rows in chapters.items()), ignore_index=True)
    columns = ["loss_pct", "published_loss_pct"]
    table = table.dropna(subset=["scenario", *columns])
    table["scenario"] = table["chapter"].astype(str) + "." + table["scenario"].astype(int).astype(str)
    table["role"] = [NO_TEST.get(number, COMPARED) for number in table["scenario"]]
    flow_alone = table[table["description"] == FLOW].set_index("chapter")
    has_flow = table["description"].str.startswith(FLOW)
    for column in columns:
        cost_of_flow = table["chapter"].map(flow_alone[column]).where(has_flow, 0)
        table[f"net_{column}"] = (100 * (1 - (100 - table[column]) / (100 - cost_of_flow))).round(3)
    net_columns = [f"net_{column}" for column in columns]
    return table[["chapter", "scenario", "description", "role", *columns, *net_columns]].dropna()


def by_chapter(table: pd.DataFrame) -> pd.DataFrame:
    """For released notebooks, which read these columns: the compared ``losses``, net of flow, in points of NPV."""
    compared = table[table["role"] == COMPARED]
    groups = {str(chapter): rows for chapter, rows in compared.groupby("chapter")} | {"all": compared}
    rows = []
    for name, group in groups.items():
        ours, theirs = group["net_loss_pct"], group["net_published_loss_pct"]
        can_rank = ours.nunique() > 1 and theirs.nunique() > 1
        correlation = ours.rank().corr(theirs.rank()) if can_rank else float("nan")
        apart = (ours - theirs).abs()
        rows.append((name, len(group), ours.nunique(), apart.mean(), apart.median(), correlation, slope(ours, theirs)))
    columns = ["chapter", "scenarios", "distinct_losses"]
    columns += ["mean_absolute_difference", "median_absolute_difference", "rank_correlation", "slope"]
    return pd.DataFrame(rows, columns=columns).round(2)


def slope(ours: pd.Series, theirs: pd.Series) -> float:
    """Of the best line through zero: 0.5 says that our losses are about half of the published ones."""
    return float((ours * theirs).sum() / (theirs**2).sum()) if theirs.any() else float("nan")


def as_prose(agreement: pd.DataFrame) -> str:
    """The table ``by_chapter`` in a sentence."""
    chapters = agreement[agreement["chapter"].astype(str) != "all"]
    each = ", ".join(f"{row.slope:.2f} in chapter {row.chapter}" for row in chapters.itertuples())
    return f"With the fitted cost of flow taken off, our losses are this share of the published ones: {each}."
