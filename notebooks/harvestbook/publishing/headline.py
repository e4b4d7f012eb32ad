"""The README's findings, from the results."""

import json
import math
import textwrap
from pathlib import Path

import pandas as pd

from ..agreement import MAIN
from ..evidence import BY_CONSTRUCTION, FAILS, HOLDS, UNDECIDED
from ..files import markdown_table
from ..frontier import rounded_up
from ..sensitivity import READINGS

REPORTS_OF_RUNS = {(10, "b"), (11, "b")}  # the claims that a scenario has no plan, or only a very dear one


def _frontiers(results: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Bituruna's, with no limit on openings and with one."""
    table = pd.read_csv(results / "frontier.csv").query("forest == 'bituruna'")
    return table[table["max_opening_ha"].isna()], table.dropna(subset="max_opening_ha")


def _saving(frontier: pd.DataFrame, percent: float) -> pd.Series:
    """The best plan that saves so much of the moves, or more."""
    return frontier[frontier["saved_pct"] >= percent].sort_values("npv").iloc[-1]


def main_finding(results: Path) -> str:
    _, capped = _frontiers(results)
    plan = _saving(capped, 25)
    return _wrapped(
        "**The finding.** Harvesting machines must be moved to each group of touching stands that is cut in a year, "
        f"and on our test forest, with no clear-cut over {plan.max_opening_ha:g} ha and each year's volume within 15% "
        f"of the first's, the luckiest of our plans that ignore this has {plan.usual_blocks:.0f} moves in 16 years. A "
        f"plan with only {plan.blocks} moves gives up at most {rounded_up(plan.most_loss_pct)} of the *net present "
        "value* (NPV), which is what all the harvests are worth today."
    )


def findings(results: Path) -> str:
    return "\n\n".join([_on_the_moves(results), _on_the_claims(results), _on_the_losses(results)])


def _on_the_moves(results: Path) -> str:
    free, capped = _frontiers(results)
    quarter, fewest, half = _saving(capped, 25), capped.sort_values("blocks").iloc[0], _saving(free, 50)
    others = pd.read_csv(results / "chapter10_members.csv")["most_loss_pct"]
    most_per_unit = math.ceil(100 * quarter.loss_per_unit * quarter.most_loss_pct / quarter.loss_pct) / 100
    assert others.notna().all() and quarter.most_loss_pct < 0.5 < fewest.loss_pct, "the README's answer is false"
    return _wrapped(
        "**What does it cost to move the machines less often?** Little, at first. Plan B in the picture has "
        f"{quarter.moves_a_year:.1f} moves a year, to {quarter.mean_block_ha:.0f} ha on average, and costs about as "
        f"much as a fall of R$ {quarter.loss_per_unit:.2f} (at most {most_per_unit:.2f}) in the price of a cubic "
        f"metre. With {len(others)} other guesses at growth and prices, a quarter of the moves goes for at most "
        f"{rounded_up(others.median())} of the NPV on half of them, and {rounded_up(others.max())} on all. Our plans "
        f"get dearer after that: {fewest.blocks} moves cost {fewest.loss_pct:.1f}%. With no limit on clear-cuts, our "
        f"plan of {half.blocks} moves in place of {half.usual_blocks:.0f} costs {half.loss_pct:.1f}%. A planner who "
        "gathers the harvest by eye has less to save ([chapter 10](chapters/10_moves_and_roads.md)). This is one "
        "forest, and we count moves and not kilometres. [Chapter 14](chapters/14_other_forests.md) tries other "
        "forests, shows where the finding fails, and prices distance."
    )


def _on_the_claims(results: Path) -> str:
    claims = pd.read_csv(results / "findings.csv")
    tested = claims[claims["verdict"].isin([HOLDS, UNDECIDED, FAILS])]
    holding, left_open, failing = (tested[tested["verdict"] == each] for each in (HOLDS, UNDECIDED, FAILS))
    answer = "Most do" if len(holding) > len(tested) / 2 else "Some do" if len(holding) else "None is borne out"
    only_runs = len(failing) and set(failing[["claim", "part"]].itertuples(index=False)) <= REPORTS_OF_RUNS
    which = ", which are reports of particular solver runs" if only_runs else ""
    certain = holding["direction"].fillna("").str.startswith(BY_CONSTRUCTION).sum()
    limits = claims[claims["claim"] == 4].iloc[0]
    most_if_all_are_cut = pd.read_csv(results / "sensitivity.csv").query("claim == 4 and cut_all")["most_pct"].max()
    return _wrapped(
        f"**Do the dissertation's conclusions hold?** {answer}. Of {len(tested)} that we can test, we confirm "
        f"{len(holding)}, cannot decide {len(left_open)}, and contradict {len(failing)}{which}. Of those that we "
        f"confirm, {certain} could hardly fail: the models alone show that one way of planning costs at least as much "
        "as another. How much more depends on growth and prices, so work it out for your own forest. For example, if "
        "yearly volumes are free to vary, limiting clear-cuts to 40 ha in place of 70 ha for the first ten years "
        f"costs {limits.printed_pct:.1f}% of the NPV in the dissertation, and {limits.least_pct:.1f} to "
        f"{limits.most_pct:.1f}% with the growth and prices that we tried, or at most {most_if_all_are_cut:.1f}% if "
        "every stand must be cut ([chapter 8](chapters/08_findings.md))."
    )


def _on_the_losses(results: Path) -> str:
    errors = pd.read_csv(results / "errors.csv")
    on_members = errors[errors["yields"] != MAIN].set_index(["chapter", "yields"])
    once, at_most = READINGS.values()
    largest, smallest = on_members.loc[4], on_members.loc[5]
    on_areas = pd.concat([largest, smallest])
    answer = "Roughly" if (on_areas["error"] < on_areas["constant"]).all() else "No"
    on_gathering = errors[(errors["chapter"] >= 6) & (errors["yields"] == MAIN)]
    is_worse = (on_gathering["error"] > on_areas["error"].max()).all()
    gathering = " We are further off for its ways of gathering each year's harvest in a few places." if is_worse else ""
    return _wrapped(
        f"**Do we get its figures?** {answer}. It does not publish its growth and prices, so we made up ones that "
        "match its totals. In its tables, beyond the cost of even yearly volumes, limits on the size of a clear-cut "
        f"or on cutting neighbours together cost {largest.printed_pct[once]:.1f}% of the NPV on average, and a minimum "
        f"size {smallest.printed_pct[once]:.1f}%. If every stand must be cut, we miss those figures by an average of "
        f"{largest.error[once]:.1f} and {smallest.error[once]:.1f} percentage points, where always guessing its middle "
        f"figure misses by {largest.constant[once]:.1f} and {smallest.constant[once]:.1f}. If stands may be left, we "
        f"miss those that we did not fit by {largest.error[at_most]:.1f} and {smallest.error[at_most]:.1f}, and the "
        f"guess by {largest.constant[at_most]:.1f} and {smallest.constant[at_most]:.1f}.{gathering} So take none of "
        "our costs for the real estate's."
    )


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph.replace("R$ ", "R\\$\xa0"), 125, break_on_hyphens=False)


def running_times(results: Path) -> str:
    """For the teachers' page."""
    seconds = json.loads((results / "run.json").read_text())["seconds"]
    chapters = {name: taken for name, taken in seconds.items() if name[0].isdigit()}
    rows = [(f"[{name.replace('_', ' ').lstrip('0')}](../chapters/{name}.md)", chapters[name]) for name in chapters]
    return markdown_table(("Chapter", "Seconds, solving everything afresh"), rows)
