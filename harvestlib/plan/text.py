"""A result in a few lines, for a terminal or a notebook."""

import html
from collections.abc import Sequence

from ..core.harvest import Harvest
from ..rules.base import Rule, describe
from ..rules.duties import Lock
from .result import Result

Line = tuple[str, str]  # a heading, and its text
LOCKS_NAMED = 6


def as_text(result: Result) -> str:
    return "\n".join(f"{heading + ':':<14}{text}" for heading, text in _lines(result))


def as_html(result: Result) -> str:
    left = 'style="text-align:left"'
    rows = [
        f"<tr><th {left}>{heading}</th><td {left}>{html.escape(text)}</td></tr>" for heading, text in _lines(result)
    ]
    table = f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'
    if result.harvest is None or result.problem.forest.geometry is None:
        return table
    return f"{table}<small>For a zoomable map, call <code>.explore()</code>.</small>"


def _lines(result: Result) -> list[Line]:
    problem = result.problem
    lines = [("Status", result.status), ("Rules", _rules(problem.rules))]
    if result.harvest is not None:
        lines += _totals(result, result.harvest)
    if result.bound is not None:
        bound = f"{result.bound:,.0f}" if abs(result.bound) >= 100 else f"{result.bound:.4g}"
        lines.append(("Proven bound", bound if result.gap is None else f"{bound} (gap {result.gap:.2%})"))
    lines += [("Why" if result.harvest is None else "Warning", reason) for reason in result.reasons]
    lines += [("Warning", advice) for advice in result.advice]
    lines.append(("Time", f"{result.seconds:.1f} s"))
    if problem.yields.note:
        lines.append(("Data", problem.yields.note))
    return lines


def _rules(rules: Sequence[Rule]) -> str:
    others = [rule for rule in rules if not isinstance(rule, Lock)]
    locks = len(rules) - len(others)
    if locks > LOCKS_NAMED:
        return ", ".join([*map(describe, others), f"{locks} locks"])
    return ", ".join(map(describe, rules)) or "none"


def _totals(result: Result, harvest: Harvest) -> list[Line]:
    problem = result.problem
    lines = []
    if problem.objective.spatial or result.objective != result.npv:
        form = ",.0f" if abs(result.objective or 0) >= 1e5 else ",.6g"
        lines.append(("Objective", f"{describe(problem.objective)} = {result.objective:{form}}"))
    if problem.yields.has_npv:
        lines.append(("NPV", f"{result.npv:,.0f}"))
    if problem.yields.has_ending_value:
        own_cuts = round(harvest.npv) - round(harvest.ending_value)  # so that the printed parts add up
        lines.append(("Own cuts", f"{own_cuts:,} of the NPV, earned within the horizon"))
        lines.append(("Ending value", f"{harvest.ending_value:,.0f} of the NPV, assumed for what is left at the end"))
    if problem.yields.fixed_costs is not None:
        lines.append(("Fixed costs", f"{harvest.fixed_costs:,.0f}, which the NPV is net of"))
        lines.append(("Blocks", f"{len(harvest.all_blocks()):,}"))
    lines.append(("Volume", f"{result.volume_m3:,.0f} {problem.yields.unit}"))
    cut = [option for option in harvest.chosen.values() if option.cuts]
    lines.append(("Stands cut", f"{len(cut):,} of {len(problem.forest.areas):,}"))
    if thinned := [option for option in harvest.chosen.values() if option.thinnings]:
        lines.append(("Thinned", f"{len(thinned):,}"))
    return lines
