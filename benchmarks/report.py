"""Rewrites the tables and the plot of docs/performance.md from the benchmark's results."""

import math
from pathlib import Path
from statistics import median
from typing import Any

from harvestbook import files
from harvestbook.files import fill, markdown_table
from harvestlib.loop.task import relative_gap
from harvestlib.outputs import style

DOCS = Path(__file__).parents[1] / "docs"

PEER_HEADER = "Class", "Ours (s)", "Our gap", "CP-SAT (s)", "Its gap", "Its building (s)", "Times as long as ours"

Runs = list[dict[str, Any]]


def write(results: dict[str, Any], order: list[str]) -> None:
    classes = {name: results["classes"][name] for name in order if name in results["classes"]}
    header = ["Class", "Goal", "First plan (s)", "Goal gap (s)", "Whole command (s)", "Final gap", "Memory (MB)"]
    ours = [[name, _goal(case), *_cells(case["ours"], whole=True)] for name, case in classes.items()]
    baseline = [
        [name, *_cells(case["baseline"]), _ratio(case["ours"], case["baseline"])]
        for name, case in classes.items()
        if "baseline" in case
    ]
    one_core = [[name, *_cells(case["one_core"])[:2]] for name, case in classes.items() if "one_core" in case]
    peer = [
        [name, *_cells(case["race"])[1:3], *_peer_cells(case["peer"]), _ratio(case["race"], case["peer"])]
        for name, case in classes.items()
        if "peer" in case
    ]
    scaling = [
        [f"{row['stands']:,}", *(f"{row[name]:.1f}" for name in ("neighbours", "layer", "yields", "model"))]
        for row in results["scaling"]
    ]
    machine = results["machine"]
    fill(
        DOCS / "performance.md",
        machine=f"Measured on {machine['cores']} cores ({machine['system']}), with Python {machine['python']}, "
        f"python-mip {machine['mip']} and HiGHS {machine['highsbox']}.",
        ours=markdown_table(header, ours),
        baseline=markdown_table(["Class", *header[2:4], *header[5:], "Times as long as ours"], baseline),
        one_core=markdown_table(["Class", "First plan (s)", "Proven 10% (s)"], one_core),
        peer=markdown_table(PEER_HEADER, peer),
        scaling=markdown_table(["Stands", "Neighbours", "Layer and adjacency (s)", "Yields (s)", "Model (s)"], scaling),
    )
    _plot({name: case for name, case in classes.items() if case["goal_gap"]})


def _goal(case: dict[str, Any]) -> str:
    aim = f"{100 * case['goal_gap']:g}%" if case["goal_gap"] else "infeasible,"
    return f"{aim} in {case['goal_seconds']:g} s"


def _first_plan(run: dict[str, Any]) -> float:
    return next((seconds for seconds, objective, _ in run["history"] if objective is not None), math.inf)


def _to_goal(run: dict[str, Any]) -> float:
    return run["seconds"] if run["status"] in ("optimal", "infeasible") else math.inf


def _spread(times: list[float], runs: Runs) -> str:
    if min(times) == math.inf:
        return f"more than {min(run['limit'] for run in runs):.0f}"
    shown = ["over the limit" if t == math.inf else f"{t:.1f}" for t in (median(times), min(times), max(times))]
    return shown[0] if len(runs) == 1 else f"{shown[0]} ({shown[1]} to {shown[2]})"


def _cells(runs: Runs, whole: bool = False) -> list[str]:
    memory = f"{max(run['megabytes'] for run in runs):,}"
    if all(run["status"] == "refused" for run in runs):
        return ["too many sets to list", "", "", memory]
    times = [_spread([measure(run) for run in runs], runs) for measure in (_first_plan, _to_goal)]
    if runs[0]["status"] == "infeasible":
        times[0] = ""
    gap = median(math.inf if run["gap"] is None else run["gap"] for run in runs)
    wall = [_spread([run["wall"] for run in runs], runs)] if whole else []
    return [*times, *wall, "no plan" if gap == math.inf else f"{gap:.2%}", memory]


def _peer_cells(runs: Runs) -> list[str]:
    if runs[0]["status"] == "refused":
        return ["too many sets to list", "", ""]
    return [*_cells(runs)[1:3], f"{median(run['building_seconds'] for run in runs):.1f}"]


def _ratio(own: Runs, rival: Runs) -> str:
    pairs = list(zip(own, rival, strict=False))
    if any(ours["status"] != "optimal" or baseline["status"] == "refused" for ours, baseline in pairs):
        return ""
    ratio = median(min(_to_goal(baseline), baseline["limit"]) / ours["seconds"] for ours, baseline in pairs)
    capped = any(baseline["status"] != "optimal" for _, baseline in pairs)
    return f"more than {math.floor(10 * ratio) / 10}" if capped else f"{ratio:.1f}"


def _plot(classes: dict[str, Any]) -> None:
    down = math.ceil(len(classes) / 4)
    figure = style.new_figure(
        12,
        2.4 * down + 0.7,
        "Made-up or simulated yields. One line a seed; a cross is a run that ended with no plan, or an empty one.",
    )
    for position, (name, case) in enumerate(classes.items(), 1):
        axes = figure.add_subplot(down, 4, position)
        for method, colour, label in (
            ("ours", style.BLUE, "Our method"),
            ("baseline", style.ORANGE, "All rows up front"),
            ("peer", style.PINK, "CP-SAT"),
        ):
            for run in case.get(method, ()):
                steps = [
                    (t, max(100 * gap, 0.01))
                    for t, *values in run["history"]
                    if (gap := relative_gap(*values)) is not None
                ]
                if steps:
                    times, gaps = zip(*steps, (run["seconds"], steps[-1][1]), strict=True)
                    axes.plot(
                        times, gaps, ".-", color=colour, drawstyle="steps-post", label=label, markersize=4, linewidth=1
                    )
                elif run["seconds"]:
                    axes.plot(run["seconds"], 100, "x", color=colour)
        axes.axhline(100 * case["goal_gap"], color="black", linestyle=":", label="Goal")
        axes.set(xscale="log", yscale="log", xlim=(0.3, 150), ylim=(0.01, 300))
        style.tidy(axes, "Seconds", "Proven gap (%)", name)
    lines = {label: line for axes in figure.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=4, frameon=False)
    files.write(DOCS / "gap_against_time.png", files.png(figure))
