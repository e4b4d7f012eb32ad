"""Sliders over a forest that solves in seconds."""

import warnings
from functools import cache
from typing import Any

from matplotlib.figure import Figure

import harvestlib as hl

from . import charts, diagrams, examples, files, maps, style

WORK = 1.5  # counted, so that a busy laptop takes longer and gives the same plan
NOTE = "Made-up example, in periods of two years."


@cache
def _forest() -> tuple[hl.Forest, hl.Yields]:
    forest = hl.read_forest(examples.small_layer())
    return forest, hl.yields_from_curves(
        forest, examples.small_curves(), horizon=5, period=2, rotations=1, price=60, cost=20
    )


def view(most: float = 60, least: float = 0, flow: float = 20) -> Figure:
    """The plan for a maximum opening and a minimum block in hectares (0: none), and a flow band in percent."""
    if least > most:
        return style.message(f"No block can have at least {least:g} ha and at most {most:g}: move a slider.", NOTE)
    forest, yields = _forest()
    rules: list[hl.Rule] = [hl.EvenFlow(flow / 100), hl.MaxOpening(most)]
    if least:
        rules.append(hl.MinBlock(least))
    with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning):  # the figure gives the advice
        plan = hl.Problem(forest, yields, rules).solve(300, gap=0.01, cores=1, work_limit=WORK, progress=False)
    if plan.harvest is None:
        return style.message(f"No plan. {' '.join(plan.reasons)}", NOTE)
    if not plan.harvest.chosen:
        return style.message(" ".join(plan.advice), NOTE)
    figure = style.new_figure(10, 3.8, "\n".join([*plan.advice, NOTE]))
    gap = ", no gap proven" if plan.gap is None else f", gap {plan.gap:.1%}"
    figure.suptitle(f"NPV {plan.npv:,.0f}{gap}; {len(plan.harvest.chosen)} of {len(forest.areas)} stands cut")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    years, fills = diagrams.paint_plan(left, plan)
    for stand, year in years.items():
        maps.write_on(left, forest, stand, str(year), fills[stand], 9)
    charts.draw_volumes(right, plan)
    return figure


def sliders() -> Any:
    """The picture is an Image widget. Under papermill, an Output widget talks back to the kernel, and has hung it."""
    import ipywidgets

    def slider(description: str, value: int, low: int, high: int) -> Any:
        looks = {"style": {"description_width": "180px"}, "layout": {"width": "480px"}}
        return ipywidgets.IntSlider(
            value=value, min=low, max=high, step=5, description=description, continuous_update=False, **looks
        )

    controls = [
        slider("Maximum opening (ha)", 60, 20, 120),
        slider("Minimum block (ha)", 0, 0, 40),
        slider("Flow band (%)", 20, 5, 50),
    ]
    picture = ipywidgets.Image(layout={"max_width": "1000px"})

    def redraw(_change: object = None) -> None:
        picture.value = files.png(view(*(control.value for control in controls)))

    for control in controls:
        control.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([*controls, picture])
