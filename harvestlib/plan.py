"""A solved problem: its schedule, how good that is, and ways to look at it."""

from __future__ import annotations

import html
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import storage
from .errors import InputError
from .harvest import Harvest
from .outputs import files, tables
from .rules.base import describe
from .rules.flow import EvenFlow
from .solving.task import Progress, Settings, relative_gap, within_gap
from .statement import Statement

if TYPE_CHECKING:
    from collections.abc import Iterable

    import geopandas as gpd
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Made by ``Problem.solve`` and ``Problem.load``.

    ``bound`` is proven for the whole problem, in the objective's units. Without a schedule, ``harvest`` and the
    totals are ``None`` and ``reasons`` says why. ``rows`` counts the rows that rules and objective gave the solver.
    """

    problem: Statement
    harvest: Harvest | None
    settings: Settings
    bound: float | None = None
    infeasible: bool = False
    seconds: float = 0
    rows: int = 0
    reasons: tuple[str, ...] = ()
    history: tuple[Progress, ...] = ()
    interrupted: bool = False

    @property
    def status(self) -> str:
        """``optimal`` (within the gap asked for), ``feasible``, ``infeasible`` (proven) or ``no_plan``."""
        if self.harvest is None:
            return "infeasible" if self.infeasible else "no_plan"
        return "optimal" if within_gap(self.objective, self.bound, self.settings.gap) else "feasible"

    @property
    def objective(self) -> float | None:
        return self.harvest and self.problem.objective.value(self.harvest)  # type: ignore[return-value]

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def npv(self) -> float | None:
        return None if self.harvest is None else self.harvest.npv

    @property
    def volume_m3(self) -> float | None:
        return None if self.harvest is None else sum(map(self.harvest.volume, self.problem.yields.years))

    @property
    def schedule(self) -> pd.DataFrame:
        """One row a cut: ``stand``, ``year``, ``block`` and totals. An uncut stand has a row with no year."""
        return _frame(tables.by_stand(self._harvest)).astype({"year": "Int64", "block": "Int64"})

    def by_year(self) -> pd.DataFrame:
        return _frame(tables.by_year(self._harvest)).set_index("year")

    def by_block(self) -> pd.DataFrame:
        return _frame(tables.by_block(self._harvest))

    def violations(self) -> list[str]:
        """Check the schedule against every rule, without the model."""
        return self.problem.violations(self._harvest)

    def plot_map(self, title: str = "") -> Figure:
        from .outputs import maps

        return maps.plan_map(self._harvest, title)

    def plot_years(self, years: Iterable[int] | None = None, title: str = "") -> Figure:
        """One small map a year."""
        from .outputs import maps

        return maps.yearly_maps(self._harvest, years, title)

    def plot_volumes(self, title: str = "") -> Figure:
        """Yearly volumes, with the band of the flow rule if there is one."""
        from .outputs import charts

        return charts.volume_chart(self._harvest, self._flow, title)

    def explore(self, tiles: str | None = None) -> Any:
        """A zoomable folium map with tooltips. ``tiles="OpenStreetMap"`` adds a background."""
        from .outputs import layers

        return layers.zoomable_map(self._harvest, tiles)

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        from .outputs import layers

        return layers.stand_layer(self._harvest)

    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        results = ("status", "objective", "bound", "gap", "npv", "volume_m3", "seconds", "rows", "reasons")
        summary = {name: getattr(self, name) for name in results} | storage.provenance(self.problem, self.settings)
        return summary | {"history": self.history}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write ``schedule.csv`` and ``summary.json``, which ``Problem.load`` reads back."""
        storage.save(Path(folder), self.problem, self.harvest, self.summary())

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Save, and add ``years.csv``, ``plan.xlsx`` and, if the forest has polygons, ``plan.gpkg`` and ``map.png``."""
        folder, harvest, summary = Path(folder), self.harvest, self.summary()
        mapped = self.problem.forest.geometry is not None
        storage.save(
            folder, self.problem, harvest, summary, () if harvest is None else storage.EXPORTS[: 4 if mapped else 2]
        )
        if harvest is None:
            return
        items = [(name, value if isinstance(value, float | None) else str(value)) for name, value in summary.items()]
        sheets = {
            "schedule": tables.by_stand(harvest),
            "years": tables.by_year(harvest),
            "blocks": tables.by_block(harvest),
        }
        sheets["summary"] = ("item", "value"), [item for item in items if item[0] != "history"]
        files.write_csv(folder / "years.csv", sheets["years"])
        files.write_xlsx(folder / "plan.xlsx", sheets)
        if mapped:
            with files.replacing(folder / "plan.gpkg") as scratch, warnings.catch_warnings():
                warnings.filterwarnings("ignore", "'crs' was not provided")  # a schematic map has none
                self.to_geodataframe().to_file(scratch, layer="plan")
            with files.replacing(folder / "map.png") as scratch:
                self.plot_map().savefig(scratch, dpi=150)

    @property
    def _harvest(self) -> Harvest:
        if self.harvest is None:
            raise InputError(f"there is no schedule: the status is {self.status}. {' '.join(self.reasons)}")
        return self.harvest

    @property
    def _flow(self) -> float | None:
        return min((rule.share for rule in self.problem.rules if isinstance(rule, EvenFlow)), default=None)

    def _lines(self) -> list[tuple[str, str]]:
        problem = self.problem
        lines = [("Status", self.status), ("Rules", ", ".join(map(describe, problem.rules)) or "none")]
        if self.harvest is not None:
            if problem.objective.spatial or self.objective != self.npv:
                lines.append(("Objective", f"{describe(problem.objective)} = {self.objective:,.6g}"))
            lines += [("NPV", f"{self.npv:,.0f}"), ("Volume", f"{self.volume_m3:,.0f} m3")]
            lines.append(("Stands cut", f"{len(self.harvest.chosen):,} of {len(problem.forest.areas):,}"))
        if self.bound is not None:
            bound = f"{self.bound:,.0f}" if abs(self.bound) >= 100 else f"{self.bound:.4g}"
            lines.append(("Proven bound", bound + ("" if self.gap is None else f" (gap {self.gap:.2%})")))
        lines += [("Why", reason) for reason in self.reasons]
        lines.append(("Time", f"{self.seconds:.1f} s"))
        return lines + [("Data", problem.yields.note)] * bool(problem.yields.note)

    def __repr__(self) -> str:
        return "\n".join(f"{name + ':':<14}{text}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {cell}>{name}</th><td {cell}>{html.escape(text)}</td></tr>" for name, text in self._lines()
        )
        offer = self.harvest is not None and self.problem.forest.geometry is not None
        hint = "<small>For a zoomable map, call <code>.explore()</code>.</small>" * offer
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>{hint}'


def _frame(table: files.Table) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(table[1]), columns=list(table[0]))
