"""Reading what the chapters wrote."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import harvestlib as hl

from . import claims, ensemble, files, growth
from .chapter import Chapter

CHAPTERS = (4, 5, 6, 7)
YOURS, COMMITTED = "yours", "committed"
ALONE = (
    "Chapter 8 is about Bituruna alone, since the dissertation's claims are. Its yields must be “assortments” or "
    "“smooth”. For your own forest, read “What we found” in chapters 4 to 7."
)


def stand_in(yields: object) -> str:
    """Chapter 8's parameter. A reader's own table is refused before it is read against Bituruna's stands."""
    if not isinstance(yields, str) or yields not in growth.ASSUMPTIONS:
        raise hl.InputError(ALONE)
    return yields


def read(reader: Chapter, chapters: Sequence[int]) -> tuple[dict[int, pd.DataFrame], pd.DataFrame]:
    """Each chapter's table, and all their verdicts. They come from the reader's output, or else are the committed.

    The verdicts' column ``source`` says which.
    """
    if not isinstance(chapters, list | tuple) or not chapters or any(each not in CHAPTERS for each in chapters):
        raise hl.InputError(f"chapters must be a list from 4, 5, 6 and 7, not {chapters!r}")
    if not reader.has_published:
        raise hl.InputError(ALONE)
    tables = {}
    verdicts = []
    for chapter in chapters:
        folder = _folder(reader, chapter)
        tables[chapter] = pd.read_csv(folder / f"chapter{chapter}.csv")
        path = folder / f"chapter{chapter}_claims.csv"
        own = pd.read_csv(path, keep_default_na=False, na_values=dict.fromkeys(claims.SIZES, [""])).drop(columns="data")
        verdicts.append(own.assign(source=YOURS if _is_changed(reader, chapter, folder) else COMMITTED))
    return tables, pd.concat(verdicts, ignore_index=True)


def _folder(reader: Chapter, chapter: int) -> Path:
    own, committed = reader.output / "results", files.ROOT / "results"
    usable = [folder for folder in (own, committed) if _has_verdicts(folder, chapter, reader.note)]
    if not usable:
        raise hl.InputError(f"{own} has no results of chapter {chapter} on these yields: run that chapter first")
    if usable[0] != own and (own / f"chapter{chapter}.csv").exists():
        reader.say(
            f"**Your run of chapter {chapter} is not used here.** This part is about Bituruna alone, with the "
            "dissertation's rules, and that run has other data or rules, or comes from an earlier version. The "
            "committed results are used in its place."
        )
    elif _is_changed(reader, chapter, usable[0]):
        reader.say(f"**The results of chapter {chapter} are yours**: they differ from the committed ones.")
    return usable[0]


def _is_changed(reader: Chapter, chapter: int, folder: Path) -> bool:
    """A run without the stored plans, as in ``make reproduce``, is the one that gets committed."""
    paths = [each / f"chapter{chapter}.csv" for each in (folder, files.ROOT / "results")]
    if not reader.stored or not paths[1].exists():
        return False
    own, committed = (pd.read_csv(path)[["description", "npv", "bound"]] for path in paths)
    return not own.equals(committed)


def _has_verdicts(folder: Path, chapter: int, note: str) -> bool:
    """A run on another forest leaves none, one on other yields has another note, and an old one has no sizes."""
    paths = [folder / f"chapter{chapter}.csv", folder / f"chapter{chapter}_claims.csv"]
    tables = [pd.read_csv(path) for path in paths if path.exists()]
    return len(tables) == 2 and all(set(table["data"]) == {note} for table in tables) and "size" in tables[1]


def ensemble_results(reader: Chapter, committed: bool = False) -> pd.DataFrame:
    """As chapter 8 wrote them, or else the ``committed`` ones."""
    paths = [folder / "results" / "ensemble.csv" for folder in (files.ROOT if committed else reader.output, files.ROOT)]
    if not (found := [path for path in paths if path.exists()]):
        raise hl.InputError(f"{paths[0]}: there is no such file. Run chapter 8, and then set stored = False")
    return ensemble.read(found[0])


def schedules(reader: Chapter) -> pd.DataFrame:
    """By name, each plan of chapters 4 to 7 that has even flow: its ``chapter``, its ``flow``, and any ``number``.

    ``chosen`` is its schedule, as the options of the reader's yields.
    """
    rows = {}
    for chapter in CHAPTERS:
        folder = _folder(reader, chapter)
        for asked in pd.read_csv(folder / f"chapter{chapter}_scenarios.csv").dropna(subset="schedule").itertuples():
            flow = re.search(r"EvenFlow\(([\d.]+)\)", str(asked.rules))
            if flow and asked.description not in rows:
                number = f"{chapter}.{asked.scenario:.0f}" if pd.notna(asked.scenario) else None
                chosen = _chosen(folder / f"{asked.schedule}.csv", reader.yields)
                rows[asked.description] = chapter, number, float(flow[1]), chosen
    table = pd.DataFrame(list(rows.values()), list(rows), ["chapter", "number", "flow", "chosen"])
    return table.rename_axis("name")


def _chosen(path: Path, yields: hl.Yields) -> dict[str, Any]:
    cuts = pd.read_csv(path, dtype={"stand": str}).dropna(subset="year")
    years = dict(zip(cuts["stand"], cuts["year"], strict=True))
    return {stand: option for stand in years for option in yields.options[stand] if option.years == (years[stand],)}
