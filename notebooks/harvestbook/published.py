"""What the dissertation prints. Its scenarios go by the names that the chapters give them."""

from functools import cache

import pandas as pd

import harvestlib as hl

# Ours follow on from the six of chapter 7.
OUR_NUMBERS = {7: {"connected (ours)": 7, "RP-cycle (ours)": 8}}


@cache
def results() -> pd.DataFrame:
    """Losses are worked out from the NPVs, and rows are those beyond the dissertation's base model."""
    table = pd.read_csv(hl.datasets.BITURUNA / "published_results.csv")
    reference = table.groupby("chapter")["npv_brl"].transform("first")
    return table.assign(
        published_npv=table["npv_brl"],
        published_volume_m3=table["volume_m3"],
        published_loss_pct=(100 * (1 - table["npv_brl"] / reference)).round(4),
        published_rows=table["printed_rows"] - table["printed_rows"].min(),
    ).filter(regex="^(chapter|scenario|description|published_)")


def of_chapter(chapter: int) -> pd.DataFrame:
    """By name: each scenario's number, in the column ``scenario``, and its published figures."""
    printed = results().query("chapter == @chapter").drop(columns="chapter").set_index("description")
    ours = OUR_NUMBERS.get(chapter, {})
    table = printed.reindex([*printed.index, *ours])
    table["scenario"] = pd.array([*printed["scenario"], *ours.values()], dtype="Int64")
    return table.rename_axis("name")


def loss(name: str, against: str) -> float:
    """In percent."""
    npv = results().groupby("description")["published_npv"].first()
    return 100 * (1 - npv[name] / npv[against])


def roots(years: range = range(1, 6)) -> dict[str, dict[int, list[str]]]:
    """Table 7.1: each scenario's roots, by year. In its name, ``|`` parts the years."""
    names = [name for name in of_chapter(7).index if name.startswith("roots ")]
    return {
        name: dict(zip(years, map(str.split, name.removeprefix("roots ").split("|")), strict=False)) for name in names
    }
