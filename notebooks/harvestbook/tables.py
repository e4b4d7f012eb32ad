"""Tables as a notebook shows them: chosen columns, with headings, rounded and captioned."""

import html
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import pandas as pd
from pandas.io.formats.style import Styler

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
    "blocks_in_years_1_to_5": "Blocks in years 1-5",
}


class _Readable(Styler):
    def _repr_markdown_(self) -> str:
        table = markdown_table(list(self.data.columns), self.data.values.tolist())
        return f"{table}\n\n*{self.caption}.*" if self.caption else table


def shown(table: pd.DataFrame, columns: Sequence[str], note: str) -> Any:
    """These columns, with ``note`` as the caption."""
    cells = pd.DataFrame({_heading(column): [_text(column, value) for value in table[column]] for column in columns})
    style = _Readable(cells).hide().set_caption(html.escape(note, quote=False))
    return style.set_table_attributes('class="tex2jax_ignore mathjax_ignore"').format(escape="html")


def _heading(column: object) -> str:
    if column in HEADINGS:
        return HEADINGS[str(column)]
    words = re.sub("_ha$", " (ha)", str(column)).replace("_pct", " (%)").replace("_", " ").replace("urm", "URM")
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
