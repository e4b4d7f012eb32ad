"""A result, with all the ways to look at it. The drawing libraries are loaded only when they are needed."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.harvest import Harvest
from ..errors import InputError
from ..outputs import files, tables
from ..rules.flow import EvenFlow
from ..rules.mature_patches import MaturePatches
from ..rules.on_accounts import VOLUME
from . import exports, storage, text
from .result import Result

if TYPE_CHECKING:
    from collections.abc import Iterable

    import geopandas as gpd
    import pandas as pd
    from matplotlib.figure import Figure


class Plan(Result):
    """Made by ``Problem.solve`` and ``Problem.load``."""

    @property
    def schedule(self) -> pd.DataFrame:
        """One row a harvest: ``stand``, ``year``, ``block`` and totals. An uncut stand has a row with no year."""
        frame = _frame(tables.by_stand(self._harvest, self.problem.rules))
        return frame.astype({name: "Int64" for name in ("year", "block", "calendar_year") if name in frame})

    def by_year(self) -> pd.DataFrame:
        """Each year's totals and accounts."""
        return _frame(tables.by_year(self._harvest)).set_index("year")

    def by_block(self) -> pd.DataFrame:
        """A row for each block, with its year and its area."""
        return _frame(tables.by_block(self._harvest))

    def changes(self, other: Plan) -> pd.DataFrame:
        """A row for each stand that ``other`` cuts or thins otherwise, with the years of its clear-cuts in each."""
        if not isinstance(other, Plan):
            raise InputError(f"changes takes another plan, not {other!r:.80}")
        return _frame(tables.changes(self._harvest, other._harvest))

    def violations(self) -> list[str]:
        """Check the schedule against every rule, without the model."""
        return self.problem.violations(self._harvest)

    def plot_map(self, title: str = "") -> Figure:
        """One map, with each stand in the colour of its first cut's year."""
        from ..outputs import maps

        return maps.plan_map(self._captioned, title)

    def plot_years(self, years: Iterable[int] | None = None, title: str = "") -> Figure:
        """One small map a year."""
        from ..outputs import maps

        return maps.yearly_maps(self._captioned, years, title)

    def plot_volumes(self, title: str = "") -> Figure:
        """Yearly volumes, with the band of the flow rule if there is one."""
        from ..outputs import charts

        return charts.volume_chart(self._captioned, self._flow, title)

    def plot_accounts(self, names: Iterable[str] | None = None, title: str = "") -> Figure:
        """One chart an account (default: the volume, and the yields' own)."""
        from ..outputs import charts

        yields = self.problem.yields
        names = [names] if isinstance(names, str) else list(names or [f"volume_{yields.unit}", *yields.accounts])
        return charts.account_chart(self._captioned, names, title)

    def plot_ages(self, title: str = "") -> Figure:
        """The area in each age class, year by year."""
        from ..outputs import charts

        return charts.age_chart(self._captioned, title)

    def plot_mature(self, years: Iterable[int] | None = None, title: str = "") -> Figure:
        """One small map a year, of the patches that ``MaturePatches`` counts."""
        from ..outputs import maps

        for rule in self.problem.rules:
            if isinstance(rule, MaturePatches):
                return maps.mature_maps(self._captioned, rule, years, title)
        raise InputError("the problem has no MaturePatches rule, which would say what is mature")

    def explore(self, tiles: str | None = None) -> Any:
        """A zoomable folium map with tooltips. ``tiles="OpenStreetMap"`` adds a background."""
        from ..outputs import gis

        return gis.zoomable_map(self._captioned, tiles)

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """The stands' polygons, each with the year and the block of its first cut."""
        from ..outputs import gis

        return gis.stand_layer(self._captioned)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``schedule.csv`` and ``summary.json``, which ``Problem.load`` reads back.

        Gives the folder that holds them: a new one inside ``folder``, if an earlier plan's file there is locked.
        """
        return storage.save(Path(folder), self.problem, self.harvest, self.summary(), {})

    def export(self, folder: str | os.PathLike[str]) -> Path:
        """Save, and add ``years.csv``, ``plan.xlsx`` and, if the forest has polygons, ``plan.gpkg`` and ``map.png``."""
        return exports.export(self, Path(folder))

    @property
    def _captioned(self) -> Harvest:
        return exports.captioned(self._harvest, self.advice)

    @property
    def _harvest(self) -> Harvest:
        if self.harvest is None:
            raise InputError(f"there is no schedule: the status is {self.status}. {' '.join(self.reasons)}")
        return self.harvest

    @property
    def _flow(self) -> float | None:
        flows = [rule for rule in self.problem.rules if isinstance(rule, EvenFlow) and rule.account == VOLUME]
        return min((rule.share for rule in flows if rule.against == "first" and not rule.years), default=None)

    def __repr__(self) -> str:
        return text.as_text(self)

    def _repr_html_(self) -> str:
        return text.as_html(self)


def _frame(table: files.Table) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(table[1]), columns=list(table[0]))
