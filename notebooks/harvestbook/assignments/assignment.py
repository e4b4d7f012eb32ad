"""What the three assignments share: the old rules, the check, the map and the hand-in."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import geopandas as gpd
import pandas as pd
from matplotlib import patheffects
from matplotlib.figure import Figure

import harvestlib as hl

from .. import files, style

Schedule = Mapping[str, int]  # the year of each stand that is cut


@dataclass(frozen=True, eq=False, repr=False)
class Assignment:
    """The most NPV, with each stand cut once at most, no neighbours cut in one year, and one new rule."""

    number: ClassVar[int]

    student: str
    forest: hl.Forest
    yields: hl.Yields

    def __repr__(self) -> str:
        return f"Assignment {self.number} of {self.student}: {self.forest}, {self.yields.horizon} years. Made up."

    def breaches(self, schedule: Schedule) -> Iterator[str]:
        """A sentence for each way in which the schedule breaks the new rule. It reads the schedule, and no model."""
        raise NotImplementedError

    def mark_on(self, axes: Any) -> None:
        """Draw what the new rule is about."""

    @cached_property
    def problem(self) -> hl.Problem:
        """Without the new rule."""
        return hl.Problem(self.forest, self.yields, [hl.NoAdjacent()])

    def check(self, schedule: Mapping[Any, Any]) -> list[str]:
        """All that ``{stand: year}`` breaks. An empty list means that it is valid."""
        cuts = self._cuts(schedule)
        return [*self.problem.check(cuts), *self.breaches(cuts)]

    def npv(self, schedule: Schedule) -> int:
        """Of a valid schedule."""
        return sum(self._npvs[cut] for cut in schedule.items())

    @cached_property
    def _npvs(self) -> dict[tuple[str, int], int]:
        return {(row.stand, row.year): round(row.npv) for row in self.yields.table().itertuples()}

    def _cuts(self, schedule: Mapping[Any, Any]) -> dict[str, int]:
        if unknown := [stand for stand in schedule if str(stand) not in self.forest.areas]:
            raise hl.InputError(f"{unknown[0]!r} is no stand of this forest: a schedule is a dict of stand: year")
        cuts = {}
        for stand, year in schedule.items():
            if pd.isna(year) is True:
                continue
            if not (pd.api.types.is_number(year) and float(year).is_integer() and year >= 1):
                raise hl.InputError(f"stand {stand} needs one whole year from 1 on, or None, and not {year!r}")
            cuts[str(stand)] = int(year)
        return cuts

    def hand_in(self, schedule: Mapping[Any, Any], folder: str | os.PathLike[str]) -> Path:
        """Write the file, valid or not, and say which it is."""
        cuts, faults = self._cuts(schedule), self.check(schedule)
        path = Path(folder) / f"{self.number}_{self.student}.csv"
        files.write(path, "stand,year\n" + "".join(f"{stand},{cuts.get(stand, '')}\n" for stand in self.forest.areas))
        verdict = f"It is NOT valid: {faults[0]}" if faults else f"It is valid, and its NPV is {self.npv(cuts):,}"
        print(f"Wrote {path.resolve()}\n{verdict}.")
        return path

    def map(self, schedule: Mapping[Any, Any] | None = None) -> Figure:
        """The stands with their ages in year 1, or with the years in which a schedule cuts them."""
        if schedule is None:
            values, word, title = self.forest.attributes["age"], "age", "ages in year 1"
            colours = {"cmap": "YlGn", "vmin": 0, "vmax": 32}
        else:
            values, word, title = self._cuts(schedule), "year", "the year of each cut"
            colours = {"cmap": style.year_colours(self.yields.horizon), "vmin": 0.5, "vmax": self.yields.horizon + 0.5}
        shapes = gpd.GeoSeries(self.forest.geometry)
        west, south, east, north = shapes.total_bounds
        figure = style.new_figure(10, 1 + 9.5 * (north - south) / (east - west), self.forest.note)
        axes = figure.add_subplot(frame_on=False, xticks=[], yticks=[])
        shapes.plot(ax=axes, color=style.GREY, edgecolor="black", linewidth=0.5)
        if values:
            layer = gpd.GeoDataFrame({word: list(values.values())}, geometry=list(shapes[list(values)]))
            layer.plot(word, ax=axes, edgecolor="black", linewidth=0.5, **colours)
        halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
        for stand, centre in shapes.centroid.items():
            label = f"{stand}\n{word} {values[stand]}" if stand in values else f"{stand}\nuncut"
            axes.text(centre.x, centre.y, label, ha="center", va="center", fontsize=9, path_effects=halo)
        self.mark_on(axes)
        style.tidy(axes, title=f"Assignment {self.number}, the forest of {self.student}: {title}. North is up")
        return figure
