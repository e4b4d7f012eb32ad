"""``make mark HANDINS=FOLDER``: mark the files <assignment>_<student>.csv in a folder."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import harvestlib as hl
from harvestbook.files import ROOT

from . import marks


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m marking", description=__doc__)
    parser.add_argument("handins", help="the folder")
    parser.add_argument("--course", default="", help="the word that the students' notebooks have as their course")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "marks.csv")
    given = parser.parse_args(arguments)
    try:
        if not given.handins:
            raise hl.InputError("name the folder of hand-ins, as in: make mark HANDINS=week4")
        folder = Path(given.handins).expanduser()
        if given.out.resolve().parent == folder.resolve():
            raise hl.InputError(f"{given.out} would be written among the hand-ins: give those a folder of their own")
        rows = []
        for mark in marks.mark_folder(folder, given.course):
            rows.append(mark)
            print(
                f"{mark.assignment or '?'} {mark.student or '?'}: {'valid' if mark.valid else 'not valid'}", flush=True
            )
        marks.write(given.out, rows)
    except hl.InputError as error:
        print(error, file=sys.stderr)
        return 2
    print(f"{sum(mark.valid for mark in rows)} of {len(rows)} are valid. The marks are in {given.out}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
