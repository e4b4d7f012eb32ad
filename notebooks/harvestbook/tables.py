"""Tables as a notebook shows them: chosen columns, with headings, rounded and captioned."""

import html
import json
import re
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import pandas as pd
from pandas.io.formats.style import Styler

import harvestlib as hl

from .comparing import NO_PLAN, OUT_OF_TIME, lack
from .files import markdown_table

HEADINGS = {
    "name": "Scenario",
    "description": "Scenario",
    "scenario": "No.",
    "npv": "NPV",
    "published_npv": "Published NPV",
    "loss_pct": "Loss (%)",
    "least_loss_pct": "Least loss (%)",
    "most_loss_pct": "Most loss (%)",
    "published_loss_pct": "Published loss (%)",
    "volume_m3": "Volume (m³)",
    "published_volume_m3": "Published volume",
    "rows": "Rows added",
    "published_rows": "Published rows added",
    "npv_given_up": "NPV given up",
    "pays_from_in_years_1_to_5": "Pays from, billing years 1-5 only",
    "mean_npv": "Mean NPV",
    "npv_before_roads": "NPV before roads",
    "rule_out_the_volume_of_6_8": "Members that cannot give 6.8's volume by cutting every stand",
    "chapter_4_difference": "Points from print, chapter 4",
    "chapter_5_difference": "Points from print, chapter 5",
    "number": "No.",
    "fixed_costs": "Bill",
    "isolated_stands": "Stands cut alone",
}
OUTCOME = ("scenario", "npv", "published_npv", "loss_pct", "published_loss_pct", "volume_m3", "published_volume_m3")


def of_plans(plans: Mapping[Any, hl.Plan], against: Any = None) -> pd.DataFrame:
    """``hl.compare``, but a plan that is lacking has no numbers, and a column ``lack`` says why.

    Tables and charts show those words in its place. Losses need a plan ``against`` whose NPV is above zero.
    """
    table = hl.compare(plans, against)
    base = plans[next(iter(plans)) if against is None else against]
    if lack(base) or (base.npv or 0) <= 0:
        table[["loss_pct", "least_loss_pct", "most_loss_pct"]] = float("nan")
    words = pd.Series([lack(plan) for plan in plans.values()], table.index)
    if words.any():
        table.loc[words != "", table.columns.drop("status")] = None
        table["lack"] = words
    return table


def lacks(table: pd.DataFrame) -> pd.Series:
    """For each row of ``of_plans`` or ``hl.compare``, why it has no numbers. It is empty where it has them."""
    if "lack" in table:
        return table["lack"].fillna("")
    if "status" in table:
        return table["status"].map(lambda status: {"infeasible": NO_PLAN, "no_plan": OUT_OF_TIME}.get(status, ""))
    return pd.Series("", table.index)


class _Readable(Styler):
    def _repr_markdown_(self) -> str:
        table = markdown_table(list(self.data.columns), self.data.values.tolist())
        return f"{table}\n\n*{self.caption}.*" if self.caption else table


def shown(table: pd.DataFrame, columns: Sequence[str], note: str) -> Any:
    """These columns, with ``note`` as the caption. If a plan is lacking, the column of statuses says so."""
    table = _with_lacks(table, columns)
    cells = pd.DataFrame({heading(column): [_text(column, value) for value in table[column]] for column in table})
    style = _Readable(cells).hide().set_caption(html.escape(note, quote=False))
    return style.set_table_attributes('class="tex2jax_ignore mathjax_ignore"').format(escape="html")


def as_data(table: pd.DataFrame, columns: Sequence[str], note: str) -> dict[str, Any]:
    """What ``shown`` shows, unrounded and as JSON holds it."""
    content = json.loads(_with_lacks(table, columns).to_json(orient="split", index=False, default_handler=str))
    return content | {"note": note}


def _with_lacks(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    columns = [column for column in dict.fromkeys(columns) if column != "lack"]
    if (words := lacks(table)).any():
        table = table.assign(status=words.where(words != "", table.get("status", "")))
        if "status" not in columns:
            columns.insert(1, "status")
    return table[columns]


def heading(column: object) -> str:
    if column in HEADINGS:
        return HEADINGS[str(column)]
    words = re.sub("_ha$", " (ha)", str(column)).replace("_pct", " (%)").replace("_", " ").replace("urm", "URM")
    words = re.sub(r"years 1 to (\d+)$", r"years 1-\1", words)
    return words[:1].upper() + words[1:]


def _text(column: object, value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(str, value))
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    number, name = float(value), str(column)
    if name.endswith("gap"):
        return f"{number:.2%}"
    if name.endswith(("pct", "correlation", "difference")):
        return f"{number:z,.2f}"
    if name.endswith("seconds") or (name.endswith("_ha") and not isinstance(value, Integral)):
        return f"{number:,.1f}"
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
