"""The plans of chapters 5 to 7 that gather the harvest, for chapter 10 to set beside its frontier."""

from pathlib import Path

import pandas as pd

import harvestlib as hl

from . import files, published
from .chapter import Chapter

COLUMNS = ["name", "chapter", "number", "blocks", "largest_block_ha", "loss_pct", "published_loss_pct"]
GATHERS = "MinBlock|ListedBlocks|SpanningTree|Connected|MostNeighbours|LeastResidualDegree"


def table(reader: Chapter) -> pd.DataFrame:
    """The reader's own runs on this very forest and yields, or else on Bituruna the committed ones.

    A loss is against that chapter's plan of flow alone, so that it leaves out the cost of the chapter's band.
    """
    rows = []
    for chapter in (5, 6, 7):
        if folder := _folder(reader, chapter):
            rows += _rows(folder, chapter, reader.has_published)
        else:
            reader.say(f"*Chapter {chapter} has not been run on these data, so its plans are left out.*")
    return pd.DataFrame(rows, columns=COLUMNS).set_index("name")


def _folder(reader: Chapter, chapter: int) -> Path | None:
    own, committed = (root / "results" / f"chapter{chapter}_scenarios.csv" for root in (reader.output, files.ROOT))
    fingerprint = hl.Problem(reader.forest, reader.yields).fingerprint[:12]
    if own.exists() and set(pd.read_csv(own, dtype=str).get("fingerprint", ())) == {fingerprint}:
        return own.parent
    is_committed = reader.has_published and committed.exists() and set(pd.read_csv(committed)["data"]) == {reader.note}
    return committed.parent if is_committed else None


def _rows(folder: Path, chapter: int, has_published: bool) -> list[tuple[object, ...]]:
    asked = pd.read_csv(folder / f"chapter{chapter}_scenarios.csv", index_col="description").dropna(subset="schedule")
    flow_alone = asked[asked.index.str.fullmatch(r"flow [\d.]+%")]
    if flow_alone.empty or (base := flow_alone["objective"].iloc[0]) <= 0:
        return []
    gathers = (asked["rules"].fillna("") + asked["aim"]).str.contains(GATHERS)
    printed = published.of_chapter(chapter).dropna(subset="published_npv") if has_published else pd.DataFrame()
    rows: list[tuple[object, ...]] = []
    for name, file in asked.loc[gathers & ~asked.index.str.contains(", seed "), "schedule"].items():
        schedule = pd.read_csv(folder / f"{file}.csv")
        areas = schedule.groupby(["year", "block"])["area_ha"].sum()
        is_printed = name in printed.index and flow_alone.index[0] in printed.index
        number = f"{chapter}.{printed.loc[name, 'scenario']}" if is_printed else None
        in_print = published.loss(name, flow_alone.index[0]) if is_printed else None
        rows.append(
            (name, chapter, number, len(areas), areas.max(), 100 * (1 - schedule["npv"].sum() / base), in_print)
        )
    return rows
