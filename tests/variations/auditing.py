"""Running a notebook under other parameters, and holding its comparisons against figures from the schedules.

Nothing here uses ``harvestbook.comparing``, a plan's own totals, or the library's search for blocks.
"""

import math
import re
import shutil
from copy import deepcopy
from pathlib import Path

import nbformat
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import harvestlib as hl
from harvestbook.files import ROOT
from harvestbook.page import Page
from harvestbook.publishing import markdown, running

HERE = Path(__file__).parent
EXAMPLE = ROOT / "data" / "example"
# A figure that is missing, or a percentage of a negative base, leaves such traces in the prose.
NONSENSE = r"\b(nan|inf|None%|<NA>)\b|\b(gains|loses|costs|saves) [-−]\d"


def run(stem, label, parameters, oracles=None, twice=False):
    """Gives the page's prose and its comparisons. The page stays in ``build/variations``, to be read.

    ``oracles`` names a module here whose ``ORACLES`` has the page's own measures. With ``twice``, each cell runs twice.
    """
    folder = ROOT / "build" / "variations" / f"{stem}-{label}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    notebook = nbformat.read(ROOT / "notebooks" / f"{stem}.ipynb", 4)
    notebook.cells = [each for cell in notebook.cells for each in _repeated(cell, twice)]
    check = f"import sys; sys.path.append({str(HERE)!r}); import auditing; auditing.audit(globals(), {oracles!r})"
    notebook.cells.append(nbformat.v4.new_code_cell(check, metadata={"tags": ["audit"]}))
    nbformat.write(notebook, folder / f"{stem}.ipynb")
    executed = running.execute(folder / f"{stem}.ipynb", folder / "executed", output=str(folder), **parameters)

    notebook = nbformat.read(executed, 4)
    notebook.cells = [
        cell for cell in notebook.cells if not {"first run", "audit"} & set(cell.metadata.get("tags", ()))
    ]
    nbformat.write(notebook, executed)
    markdown.write_chapters([executed], folder)
    text = (folder / "chapters" / f"{stem}.md").read_text(encoding="utf-8")
    prose = re.sub(r"```python.*?```", "", text, flags=re.DOTALL)
    (folder / "prose.md").write_text(re.sub(r"\n{3,}", "\n\n", prose), encoding="utf-8")
    assert not re.findall(NONSENSE, re.sub(r"\$[^$]*\$", "", prose))
    written = list(folder.glob("results/*_comparisons.csv"))
    return prose, pd.read_csv(written[0]) if written else None


def _repeated(cell, twice):
    if twice and cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", ()):
        yield nbformat.v4.new_code_cell(deepcopy(cell.source), metadata={"tags": ["first run"]})
    yield cell


def cuts(plan):
    """The stands that are clear-cut in each year."""
    years = {year: set() for year in plan.problem.yields.years}
    for stand, option in plan.harvest.chosen.items():
        for cut in option.cuts:
            years[cut.year].add(stand)
    return years


def blocks_by_year(plan):
    graph = nx.Graph(list(plan.problem.forest.pairs))
    graph.add_nodes_from(plan.problem.forest.areas)
    return {year: list(nx.connected_components(graph.subgraph(cut))) for year, cut in cuts(plan).items()}


def blocks(plan, page=None):
    return sum(map(len, blocks_by_year(plan).values()))


def npv(plan, page=None):
    yields, chosen = plan.problem.yields, plan.harvest.chosen
    options = {**yields.idle, **chosen}.values()
    total = math.fsum(row.npv for option in options for row in (*option.cuts, *option.thinnings, *option.growth))
    if costs := yields.fixed_costs:
        for year, own in blocks_by_year(plan).items():
            worked = {stand for stand, option in chosen.items() if year in (*option.years, *option.thinning_years)}
            bill = costs.block_cost * len(own) + sum(item.cost for item in costs.items.values() if item.stands & worked)
            total -= bill / (1 + costs.discount_rate) ** ((year - 1) * yields.period)
    return total


# By a measure's name: its value from a plan and the page's variables, and whether more of it is better.
ORACLES = {"NPV": (npv, True), "blocks": (blocks, False)}


def audit(variables, oracles):
    """Runs as the notebook's last cell."""
    known = ORACLES | (__import__(oracles).ORACLES if oracles else {})
    for page in [each for each in variables.values() if isinstance(each, Page)]:
        assert not page.has_remarks, "a remark on the committed results is shown under other parameters"
        for row in page.comparisons:
            _audit(row, *known[row.measure], variables)


def _audit(row, value_of, more_is_better, variables):
    for plan in row.plans:
        if plan.harvest is None or not plan.harvest.chosen:
            proven = {"infeasible": "no plan", "optimal": "cuts nothing"}
            assert row.verdict == proven.get(plan.status, "out of time"), row
            assert np.isnan([row.difference, row.difference_pct, row.least, row.most]).all(), row
            return
        assert plan.violations() == [], row
    own, other = (np.atleast_1d(value_of(plan, variables)).astype(float) for plan in row.plans)
    slack = 1e-7 * max(abs(own.mean()), abs(other.mean()), 1)
    difference = own.mean() - other.mean()
    assert row.difference == pytest.approx(difference, abs=slack), row
    share = 100 * difference / other.mean() if other.mean() > 0 else math.nan
    assert row.difference_pct == pytest.approx(share, rel=1e-4, abs=1e-4, nan_ok=True), row

    noise = 2 * np.std(own - other, ddof=1) / math.sqrt(len(own)) if len(own) > 1 else 0
    assert row.least <= difference - noise + slack and row.most >= difference + noise - slack, row
    if row.measure == "NPV" and all(isinstance(plan.problem.objective, hl.MaxNPV) for plan in row.plans):
        own_bound, other_bound = (math.inf if plan.bound is None else plan.bound for plan in row.plans)
        assert (row.least, row.most) == pytest.approx((own[0] - other_bound, own_bound - other[0]), abs=slack), row
    if row.verdict == "too close to tell":
        assert row.least <= slack and row.most >= -slack, row
    else:
        assert row.verdict in ("better", "worse"), row
        assert row.least > 0 if (row.verdict == "better") == more_is_better else row.most < 0, row
