"""Putting figures, tables and sentences on a notebook's page, and keeping a copy of each in a folder."""

import base64
import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from matplotlib.figure import Figure

import harvestlib as hl

from . import comparing, files, parameters, tables
from .comparing import Comparison
from .descriptions import DESCRIPTIONS

FALSE = "false_remark"  # marks an output, for the build to find
CAUTION = "caution"
TABLE = "table"  # holds a table's unrounded numbers, for a study's workbook
HOW_TO_READ = "The change is the plan's value less the other's. A verdict needs the whole range on one side of zero"


class Page:
    """Writes ``figures/`` and ``results/`` under ``output``. ``note`` says what data its tables rest on.

    ``number`` is that of the chapter. A page without one has no remarks.
    """

    def __init__(
        self, output: str | os.PathLike[str], note: str = "", inputs: Sequence[Path] = (), number: int | None = None
    ) -> None:
        if not isinstance(output, str | os.PathLike) or not str(output) or Path(output).is_file():
            raise hl.InputError(f"output must name a folder, not {output!r}")
        self._output = files.output_folder(output)
        if self._output != Path(output).resolve():
            self.say(f"*`{output}` cannot be written, so the figures and tables go to `{self._output}`.*")
        if self._output == files.ROOT.resolve():
            raise hl.InputError("output must not be the project's own folder: only make reproduce rewrites its results")
        self.note = note
        self.number = number
        self.with_pdf = False
        self.comparisons: list[Comparison] = []
        self._inputs = [path.resolve() for path in inputs]
        self._remarks_hold = parameters.are_committed(number)
        self._is_stale = False
        if shell := get_ipython():
            shell.events.register("post_run_cell", self._after_a_cell)

    def _after_a_cell(self, result: Any) -> None:
        """If the cell that makes a page fails, the old page and its data no longer fit the parameters."""
        if not result.success and re.search(r"= (Page|Chapter)\(", result.info.raw_cell):
            self._is_stale = True

    @property
    def output(self) -> Path:
        if self._is_stale:
            raise hl.InputError(
                "the cell that reads the data has failed, so nothing is written. Mend it, and run it again"
            )
        return self._output

    def say(self, text: str) -> None:
        display(Markdown(textwrap.dedent(text).strip()))

    def caution(self, text: str) -> None:
        """Say that the page departs from what was asked. A study repeats that on its first page."""
        display(Markdown(text), metadata={CAUTION: True})

    def found(self, rows: Iterable[Comparison]) -> None:
        """Show the table of comparisons, and write it as ``results/chapterN_comparisons.csv``."""
        self.comparisons = list(rows)
        if not self.comparisons:
            self.say("*There is nothing to compare among the scenarios that were run.*")
            return
        numbers, words = comparing.as_table(self.comparisons), comparing.in_words(self.comparisons)
        self.write(numbers, f"chapter{self.number}_comparisons" if self.number else "report_comparisons")
        doubts = dict.fromkeys(doubt for row in self.comparisons for doubt in row.allows_for.split(" and ") if doubt)
        allowance = f"Ranges allow for {' and '.join(doubts)}" if doubts else ""
        note = ". ".join(filter(None, [HOW_TO_READ, allowance, self.note]))
        display(tables.shown(words, list(words), note), metadata={TABLE: tables.as_data(numbers, list(numbers), note)})

    @property
    def has_remarks(self) -> bool:
        """Whether our prose about the results applies: the parameters are the committed ones."""
        return self._remarks_hold and parameters.are_committed(self.number)

    def remark(self, text: str, holds: Sequence[Any] = ()) -> None:
        """Prose about the committed results. ``holds`` has a condition for each thing that it asserts.

        If one is false, a reader who has edited a cell is told so, and the build of the book fails.
        """
        if not self.has_remarks:
            return
        false = [place for place, condition in enumerate(holds, 1) if not condition]
        if not false:
            self.say(text)
            return
        reason = f"condition {false[0]} is false: {textwrap.shorten(text, 200)}"
        display(Markdown("*A remark is left out here, since it is not true of this run.*"), metadata={FALSE: reason})

    def show(self, figure: Figure, name: str, alt: str | None = None) -> None:
        """Show the figure, and save it as ``figures/<name>.png``. ``alt`` describes it to those who cannot see it."""
        alt = alt or DESCRIPTIONS.get(name, name)
        picture = files.png(figure)
        if self.with_pdf:
            files.write(self.output / "figures" / f"{name}.pdf", files.pdf(figure))
        plt.close(figure)  # or the notebook would show it a second time
        files.write(self.output / "figures" / f"{name}.png", picture)
        shown = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
        about = {"alt": alt, "name": name, "width": round(100 * figure.get_figwidth())}
        display(shown, metadata={"image/png": about}, raw=True)

    def show_table(self, table: pd.DataFrame, columns: Sequence[str] | None = None, note: str | None = None) -> None:
        """Rounded, and with headings. A named index comes first, and a column with nothing in it is left out."""
        columns = list(table if columns is None else columns)
        if table.index.name is not None:
            columns.insert(0, str(table.index.name))
            table = table.reset_index()
        filled = [column for column in columns if table.empty or table[column].notna().any()]
        note = self.note if note is None else note
        display(tables.shown(table, filled, note), metadata={TABLE: tables.as_data(table, filled, note)})

    def write(self, table: pd.DataFrame, name: str, note: str | None = None) -> None:
        """As ``results/<name>.csv``. Its column ``data`` holds the note."""
        path = self.output / "results" / f"{name}.csv"
        if path in self._inputs:
            raise hl.InputError(f"{path}: is an input, and would be overwritten; choose another place for the output")
        if table.index.name is not None:
            table = table.reset_index()
        files.write_table(path, table.assign(data=note or self.note))
