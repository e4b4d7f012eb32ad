"""Sliders over a forest that solves in seconds."""

import asyncio
import warnings
from functools import cache
from typing import Any

from matplotlib.figure import Figure

import harvestlib as hl

from . import charts, diagrams, examples, files, maps, style
from .comparing import OUT_OF_TIME, lack

WORK = 1.5  # counted, so that a busy laptop takes longer and gives the same plan
PAUSE = 0.3  # seconds: a move that another follows so soon is not solved
NOTE = "Made-up example, in periods of two years."


@cache
def _forest() -> tuple[hl.Forest, hl.Yields]:
    forest = hl.read_forest(examples.small_layer())
    return forest, hl.yields_from_curves(
        forest, examples.small_curves(), horizon=5, period=2, rotations=1, price=60, cost=20
    )


def view(most: float = 60, least: float = 0, flow: float = 20, earlier: list[hl.Plan] | None = None) -> Figure:
    """The plan for a maximum opening and a minimum block in hectares (0: none), and a flow band in percent.

    The solve starts from the best of the ``earlier`` plans that these rules allow, and its own plan joins them.
    """
    if least > most:
        return style.message(f"No block can have at least {least:g} ha and at most {most:g}: move a slider.", NOTE)
    forest, yields = _forest()
    rules: list[hl.Rule] = [hl.EvenFlow(flow / 100), hl.MaxOpening(most)]
    if least:
        rules.append(hl.MinBlock(least))
    problem = hl.Problem(forest, yields, rules)
    earlier = [] if earlier is None else earlier
    allowed = [plan for plan in earlier if not problem.check(plan)]
    start = max(allowed, key=lambda plan: plan.npv or 0, default=None)
    with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning):  # the figure gives the advice
        plan = problem.solve(300, gap=0.01, cores=1, work_limit=WORK, start=start, progress=False)
    blocks = f"Blocks of {least:g} to {most:g} ha" if least else f"Blocks of up to {most:g} ha"
    settings = f"{blocks}, and flow within {flow:g}%"
    if plan.harvest is None or lack(plan):
        why = "A plan may still exist." if lack(plan) == OUT_OF_TIME else " ".join([*plan.reasons, *plan.advice])
        return style.message(f"{settings}: {lack(plan)}. {why}", NOTE)
    earlier.append(plan)
    figure = style.new_figure(10, 3.8, "\n".join([*plan.advice, NOTE]))
    gap = ", no gap proven" if plan.gap is None else f", gap {plan.gap:.1%}"
    cut = f"{len(plan.harvest.chosen)} of {len(forest.areas)} stands cut"
    figure.suptitle(f"{settings}\nNPV {plan.npv:,.0f}{gap}; {cut}")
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

    earlier: list[hl.Plan] = []
    waiting: list[asyncio.TimerHandle] = []

    def redraw() -> None:
        most, least, flow = (control.value for control in controls)
        picture.value = files.png(view(most, least, flow, earlier))

    def after_a_pause(_change: object) -> None:
        """Moves that were made during a solve arrive all at once, and each calls off the one before."""
        while waiting:
            waiting.pop().cancel()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # outside a kernel
            return redraw()
        waiting.append(loop.call_later(PAUSE, redraw))

    for control in controls:
        control.observe(after_a_pause, "value")
    redraw()
    return ipywidgets.VBox([*controls, picture])
