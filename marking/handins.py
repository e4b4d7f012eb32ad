"""Reading a hand-in: its name, and its schedule. It is only ever read as a table."""

import re
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import harvestlib as hl
from harvestbook import assignments
from harvestlib.inputs.tables import read_cuts

NAME = re.compile(r"\s*([0-9]{1,3})\s*_(.+?)((?:\.csv)+|\.\w+)?", re.IGNORECASE)  # Windows users get 1_a.csv.csv
MOST_BYTES = 100_000  # a schedule has under 1,000
SYSTEM_FILES = (".ds_store", ".ipynb_checkpoints", "__macosx", "desktop.ini", "thumbs.db")


class Name(NamedTuple):
    """What a file's name says. Both are empty if it says nothing."""

    student: str = ""
    assignment: int | None = None


def listed(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.name.lower() not in SYSTEM_FILES)
    except OSError as error:
        raise hl.InputError(f"{folder}: cannot be read as a folder of hand-ins ({error.strerror})") from None


def name_of(path: Path) -> Name:
    parts = NAME.fullmatch(path.name)
    try:
        return Name(assignments.tidy_id(parts[2]), int(parts[1])) if parts else Name()
    except hl.InputError:
        return Name()


def refuse_unfit(path: Path) -> None:
    """What can be told without opening it."""
    if path.is_dir():
        raise hl.InputError("this is a folder, and nothing in it is marked. Move its hand-ins up")
    if not name_of(path).student or path.suffix.lower() != ".csv":
        raise hl.InputError("the name must be <assignment>_<student>.csv, such as 1_s042.csv")
    if not path.is_file():
        raise hl.InputError("this is no file that can be read")
    size = path.stat().st_size
    if not size:
        raise hl.InputError("the file is empty")
    if size > MOST_BYTES:
        raise hl.InputError(f"the file has {size:,} bytes, and a schedule may have {MOST_BYTES:,} at most")


def read(path: Path, forest: hl.Forest) -> tuple[dict[str, int], list[str]]:
    """The year of each stand that is cut, and the reader's doubts."""
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", hl.HarvestWarning)
            rows = [(stand, year) for stand, year, *_ in read_cuts(path, forest)]
    except hl.InputError as error:
        raise hl.InputError(_for_a_student(error, path)) from None
    except Exception as error:  # whatever one file holds, the others must be marked
        raise hl.InputError(f"the file cannot be read ({type(error).__name__}: {error})") from None
    if not rows:
        raise hl.InputError("the file has a header, and no stands")
    for stand, count in Counter(stand for stand, _ in rows).items():
        if count > 1:
            years = " and ".join(str(year or "none") for other, year in rows if other == stand)
            raise hl.InputError(f"stand {stand} has {count} rows, and may have one. Its years are {years}")
    schedule = {stand: year for stand, year in rows if year is not None}
    return schedule, [_for_a_student(doubt.message, path) for doubt in doubts if doubt.category is hl.HarvestWarning]


def _for_a_student(message: object, path: Path) -> str:
    """The library's message, without the path and the advice on flags of its command line."""
    text = str(message).replace(str(path), "").lstrip(":, ")
    if "is not among the forest's stands" in text:
        return f"{text.partition('. Their ids')[0]}. Was the file made for another id, assignment or course word?"
    return re.sub(r"[;.] [^;.]*--[a-z].*", "", text)
