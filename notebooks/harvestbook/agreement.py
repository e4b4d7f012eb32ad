"""Our losses beside the published ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from . import published
from .claims import FLOW, WIDE_FLOW
from .evidence import Evidence, NotRun, Range
from .sensitivity import READINGS

MAIN = "main table"
NOTE = "Stand-in yields: the main table and the ensemble"
TREES = {"trees of 7.3": "roots 148|163|226|191|20"}  # the ensemble's name for it, and the dissertation's
COMPARED = "compared"
# Why a scenario's loss tests nothing.
NO_TEST = (
    dict.fromkeys(("4.1", "4.7", "5.1", "5.2"), "fitted")  # the last two are the first two again
    | dict.fromkeys(("6.1", "7.1"), "reference")
    | dict.fromkeys(("6.2", "6.3", "6.4", "6.5"), "set by the floor")
    | dict.fromkeys(("7.2", "7.3", "7.4", "7.5", "7.6"), "roots cannot be cut")
)


def _reference(chapter: int, name: str) -> str:
    """The same flow with no other rule, so that the fitted cost of flow is no part of a loss."""
    if chapter >= 6:
        return WIDE_FLOW
    return FLOW if name.startswith(FLOW) else "free"


def _printed() -> pd.DataFrame:
    """By name, the published losses that neither our fit nor a floor forces on us."""
    table = published.results().dropna(subset="published_npv").set_index("description").rename_axis("name")
    table["number"] = table["chapter"].astype(str) + "." + table["scenario"].astype(str)
    table = table[~table["number"].isin(NO_TEST) | table.index.str.startswith("roots")]
    against = [_reference(chapter, name) for name, chapter in table["chapter"].items()]
    table = table.assign(against=against, printed_pct=list(map(published.loss, table.index, against)))
    kinds = table.index.str.extract("(RM|ring|blocks|goal|roots)", expand=False)  # URM and ARM are one family
    table["family"] = kinds + ", " + table["against"]
    return table[["chapter", "number", "family", "against", "printed_pct"]]


def misses(chapters: Mapping[int, pd.DataFrame], solved: pd.DataFrame) -> pd.DataFrame:
    """A row for each table of yields and each published loss that it was not fitted to, where it has a plan.

    ``chapters`` are the main table's results, and ``solved`` the ensemble's. ``error`` is our plan's loss less the
    printed one. ``least_error`` is how far the printed loss lies outside the range that our gaps leave.
    """
    printed = _printed().query("chapter in @chapters.keys()")
    runs = [(MAIN, 0, table.assign(name=table["description"], fitted=False)) for table in chapters.values()]
    members = solved.replace({"name": TREES}).groupby(["member", "cut_all"])
    runs += [(READINGS[cut_all], member, own) for (member, cut_all), own in members]
    rows = []
    for yields, member, own in runs:
        evidence = Evidence({row.name: row for row in own.itertuples()})
        for row in printed[printed.index.isin(own.loc[~own["fitted"], "name"])].itertuples():
            try:
                loss = 100 * (1 - evidence.plan(row.Index).npv / evidence.plan(row.against).npv)
            except NotRun:
                continue
            # The bound of a goal is not one on its NPV.
            low, high = Range(np.nan, np.nan) if row.chapter == 6 else evidence.loss(row.Index, row.against)
            beyond_gaps = abs(np.clip(row.printed_pct, low, high) - row.printed_pct)
            rows.append((yields, member, row.Index, loss, loss - row.printed_pct, beyond_gaps))
    table = pd.DataFrame(rows, columns=["yields", "member", "name", "loss_pct", "error", "least_error"])
    return table.join(printed.drop(columns="against"), on="name")


def errors(misses: pd.DataFrame) -> pd.DataFrame:
    """For each chapter and kind of yields: the mean size of the errors, and what it is against three nulls.

    ``shuffled`` is the mean over all ways to shuffle the printed losses within each family of rules. ``doubled`` has
    each printed loss twice as large. ``constant`` puts the chapter's median printed loss in place of each of ours.
    """
    printed = _printed()
    by_family = printed.groupby("family")["printed_pct"]
    # A table that was fitted to a loss does not have it to shuffle, and one with a single scenario borrows the rest.
    of_table = misses.groupby(["member", "family"])["printed_pct"]
    pools = {key: own if len(own) > 1 else by_family.get_group(key[1]) for key, own in of_table}
    medians = misses["chapter"].map(printed.groupby("chapter")["printed_pct"].median())
    table = misses.assign(
        error=misses["error"].abs(),
        shuffled=[(pools[row.member, row.family] - row.loss_pct).abs().mean() for row in misses.itertuples()],
        doubled=(misses["loss_pct"] - 2 * misses["printed_pct"]).abs(),
        constant=(medians - misses["printed_pct"]).abs(),
    )
    groups = table.groupby(["chapter", "yields"], sort=False)
    means = groups[["printed_pct", "loss_pct", "error", "least_error", "shuffled", "doubled", "constant"]].mean()
    means.insert(0, "scenarios", groups["name"].nunique())
    return means.reset_index().sort_values("chapter", kind="stable", ignore_index=True)


def worst(misses: pd.DataFrame) -> pd.DataFrame:
    """By scenario, worst first: the printed loss, and our median for each kind of yields."""
    ours = misses.pivot_table("loss_pct", ["chapter", "number", "name", "printed_pct"], "yields", "median", sort=False)
    table = ours.reset_index().rename_axis(columns=None)
    apart = table[ours.columns].sub(table["printed_pct"], axis=0).abs().mean(axis=1)
    table = table.assign(name=table["name"].map(plain_name)).rename(columns={each: f"{each}_pct" for each in ours})
    return table.loc[apart.sort_values(ascending=False).index]


def plain_name(name: str) -> str:
    """A scenario of chapter 7 goes by its list of roots, which tells a reader nothing."""
    return "spanning trees" if name.startswith("roots") else name


def losses(chapters: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """For released notebooks: a row for each scenario that has both losses. ``role`` says if it is compared.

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
