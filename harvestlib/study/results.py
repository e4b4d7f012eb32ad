"""Result tables, beside the published ones."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

import harvestbook.published
from harvestbook import measures, tables

from .. import generators
from ..core.forest import Forest
from ..loop.task import Settings, Task
from ..plan import Plan
from ..rules.base import MaxNPV, Rule, SpatialRule, describe
from ..rules.clustering import LeastResidualDegree
from ..solving.bounds.proof import Proof
from ..solving.bounds.relaxation import Relaxation
from ..solving.model.backend import collecting_by_hand
from ..solving.state import State
from .runner import Runs, Study, number_of, with_plans

NOTE = "Stand-in yields"
_NAMES = ("scenario", "description")
_LOSSES = ("loss_pct", "published_loss_pct")
_VOLUMES = ("volume_m3", "published_volume_m3")
_EFFORT = ("bound", "gap", "rows", "published_rows", "seconds")
# Released notebooks take the first few of these by position.
SHOWN = (*_NAMES, "status", "npv", "loss_pct", "published_npv", "published_loss_pct", *_VOLUMES, *_EFFORT)
OUTCOME = (*_NAMES, "npv", "published_npv", *_LOSSES, *_VOLUMES)
EFFORT = (*_NAMES, "status", *_EFFORT)


def shown(table: pd.DataFrame, columns: Sequence[str] = SHOWN, note: str = NOTE) -> Any:
    return tables.shown(table, [column for column in columns if column in table], note)


def published() -> pd.DataFrame:
    return harvestbook.published.results().drop(columns="scenario")


def overview(runs: Runs) -> pd.DataFrame:
    """The loss is against the first run."""
    reference = next(iter(runs.values())).plan.npv
    rows = [
        {"scenario": name, "description": run.label}
        | {
            column: getattr(run.plan, column)
            for column in ("status", "npv", "volume_m3", "objective", "bound", "gap", "rows", "seconds")
        }
        | {"gap": measures.gap(run.plan)}
        for name, run in runs.items()
    ]
    table = pd.DataFrame(rows).astype(dict.fromkeys(("npv", "volume_m3", "objective", "bound", "gap"), float))
    table["loss_pct"] = 100 * (1 - table["npv"] / (reference or float("nan")))
    by_npv = [isinstance(run.plan.problem.objective, MaxNPV) for run in runs.values()]
    table["least_loss_pct"] = (100 * (1 - table["bound"] / (reference or float("nan")))).clip(0).where(by_npv).round(4)
    return table.round({"volume_m3": 1, "objective": 6, "bound": 6, "gap": 6, "seconds": 1, "loss_pct": 4})


def scenario_table(runs: Runs) -> pd.DataFrame:
    """What each scenario asks, as it is typed in Python."""
    rows = [
        (name, run.label, ", ".join(map(describe, run.plan.problem.rules)), describe(run.plan.problem.objective))
        for name, run in runs.items()
    ]
    return pd.DataFrame(rows, columns=["scenario", "description", "rules", "aim"])


def window_verdicts(runs: Runs) -> pd.DataFrame:
    """A row for each minimum, and a column for each maximum."""
    words = {"infeasible": "impossible", "no_plan": "unknown"}
    cells: dict[str, dict[str, str]] = {}
    for name, run in runs.items():
        least, most = name.rpartition(" ")[2].split("-")
        cells.setdefault(f"{least} ha", {})[f"at most {most} ha"] = words.get(run.plan.status, "has a plan")
    return pd.DataFrame.from_dict(cells, orient="index").rename_axis("at least").reset_index()


def chapter_table(runs: Runs, chapter: int) -> pd.DataFrame:
    runs = {name: run for name, run in runs.items() if name.startswith(f"{chapter}.") and name[2:].isdecimal()}
    table = overview(runs).assign(scenario=list(map(number_of, runs)))
    if f"{chapter}.1" not in runs:
        table[["loss_pct", "least_loss_pct"]] = float("nan")
    table = table.merge(published().query(f"chapter == {chapter}").drop(columns="chapter"), how="left")
    return table.join(pd.DataFrame([_measures(run.plan, chapter) for run in runs.values()]))


def publish(study: Study, runs: Runs, chapter: int) -> pd.DataFrame:
    """Write the chapter's tables and its schedules."""
    study.write(scenario_table(runs), f"chapter{chapter}_scenarios")
    for name, run in with_plans(runs).items():
        study.write(run.plan.schedule.drop(columns="regime"), f"schedules/{chapter}.{number_of(name):02d}")
    return study.write(chapter_table(runs, chapter), f"chapter{chapter}")


def _measures(plan: Plan, chapter: int) -> dict[str, Any]:
    harvest = plan.harvest
    if harvest is None:
        return {}
    if chapter == 4:
        return {"largest_opening_ha": round(plan.by_year().loc[:10, "largest_block_ha"].max(), 1)}
    if chapter == 5:
        return {"smallest_block_ha": round(plan.by_block().query("year <= 5")["area_ha"].min(), 1)}
    if chapter == 6:
        return clustering_measures(plan)
    first = next((step.seconds for step in plan.history if step.objective is not None), None)
    return {
        "blocks_in_years_1_to_5": measures.early_blocks(harvest),
        "first_plan_seconds": first,
    }


def clustering_measures(plan: Plan) -> dict[str, Any]:
    harvest, blocks = plan.harvest, plan.by_block()
    assert harvest is not None
    return {
        "pairs": harvest.same_year_pairs,
        "pairs_bound": measures.pairs_bound(plan),
        "pairs_gap": measures.pairs_gap(plan),
        "residual_degree": LeastResidualDegree().value(harvest),
        "blocks_per_year": round(len(blocks) / harvest.yields.horizon, 2),
        "isolated_stands": int((blocks["stands"] == 1).sum()),
        "mean_steps_apart": round(measures.mean_steps_apart(harvest), 2),
        "blocks_in_years_1_to_5": measures.early_blocks(harvest),
    }


def clustering_table(runs: Runs) -> pd.DataFrame:
    runs = with_plans(runs)
    return overview(runs).join(pd.DataFrame([clustering_measures(run.plan) for run in runs.values()]))


def set_counts(forest: Forest, limits: Iterable[float]) -> pd.DataFrame:
    """The Path algorithm's sets: each is one row a year."""
    return pd.DataFrame(
        [
            {"limit_ha": limit, "minimal_sets": len(generators.minimal_sets_over(forest.graph, limit))}
            for limit in limits
        ]
    )


def relaxation_bounds(study: Study, rules: Iterable[SpatialRule], *others: Rule) -> pd.DataFrame:
    """For each formulation: the NPV that its rows allow while cuts may still be fractional, and how many it took."""
    rows = []
    for rule in rules:
        task = Task(study.forest, study.yields, (*others, rule), MaxNPV(), Settings(gap=0.004))
        state = State(task, time.monotonic() + 60, lambda *_: None)
        relaxation = Relaxation(Proof(state))
        with collecting_by_hand():
            relaxation.step()
            while rule.formulation == "cuts" and not relaxation.settled:
                relaxation.step()
        added = len(state.formulation.model.rows) - len(study.yields.options)
        rows.append((rule.formulation, added, relaxation.proof.bound * state.formulation.unit))
    return pd.DataFrame(rows, columns=["formulation", "rows", "bound"])


def window_counts(forest: Forest, limits: Iterable[float]) -> pd.DataFrame:
    graph, rows = forest.graph, []
    for least in limits:
        rings = len(generators.sets_under(graph, least))
        for top in (least + 10, least + 20):
            blocks = generators.listed_blocks(graph, least, top)
            stranded = generators.stranded_stands(graph, least, top)
            rows.append((f"{least:g}-{top:g}", rings, len(blocks), len(stranded), ", ".join(stranded)))
    return pd.DataFrame(rows, columns=["window_ha", "rings", "listed_blocks", "stranded", "stranded_stands"])
