"""The README's findings, from the results."""

import json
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
        f"and on our test forest, with no clear-cut over {plan.max_opening_ha:g} ha, the plans that we made with no "
        f"thought for this need {plan.usual_blocks:.0f} moves or more in 16 years. A plan with only {plan.blocks} "
        f"moves gives up at most {rounded_up(plan.most_loss_pct)} of the *net present value* (NPV), which is what all "
        "the harvests are worth today."
    )


def findings(results: Path) -> str:
    return "\n\n".join([_on_the_moves(results), _on_the_claims(results), _on_the_losses(results)])


def _on_the_moves(results: Path) -> str:
    free, capped = _frontiers(results)
    quarter, fewest, half = _saving(capped, 25), capped.sort_values("blocks").iloc[0], _saving(free, 50)
    others = pd.read_csv(results / "chapter10_members.csv")["most_loss_pct"]
    assert others.notna().all() and quarter.most_loss_pct < 0.5 < fewest.loss_pct, "the README's answer is false"
    return _wrapped(
        "**What does it cost to move the machines less often?** Little, at first. The plan in the picture has "
        f"{quarter.moves_a_year:.1f} moves a year, to {quarter.mean_block_ha:.0f} ha on average, and costs about as "
        f"much as a fall of R$ {quarter.loss_per_unit:.2f} in the price of a cubic metre. With {len(others)} other "
        f"guesses at growth and prices, a quarter of the moves goes for at most {rounded_up(others.max())} of the NPV. "
        f"Our plans get dearer after that: {fewest.blocks} moves cost {fewest.loss_pct:.1f}%. With no limit on "
        f"clear-cuts, {half.blocks} moves cost {half.loss_pct:.1f}%, and one clear-cut has {half.largest_block_ha:.0f} "
        "ha. This is one forest, we count moves and not kilometres, and a planner who gathers the harvest by eye has "
        "less to save ([chapter 10](chapters/10_moves_and_roads.md))."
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
    return _wrapped(
        f"**Do the dissertation's conclusions hold?** {answer}. Of {len(tested)} that we can test, we confirm "
        f"{len(holding)}, cannot decide {len(left_open)}, and contradict {len(failing)}{which}. Of those that we "
        f"confirm, {certain} say which of two ways of planning costs more, and that follows from the models alone. How "
        "much more depends on growth and prices, so work it out for your own forest. For example, limiting clear-cuts "
        f"to 40 ha in place of 70 ha costs {limits.printed_pct:.1f}% of the forest's value in the dissertation, and "
        f"{limits.least_pct:.1f} to {limits.most_pct:.1f}% with the growth and prices that we tried "
        "([chapter 8](chapters/08_findings.md))."
    )


def _on_the_losses(results: Path) -> str:
    errors = pd.read_csv(results / "errors.csv")
    on_areas = errors[(errors["chapter"] <= 5) & (errors["yields"] != MAIN)]
    totals = on_areas[["printed_pct", "error", "constant"]].mul(on_areas["scenarios"], axis=0)
    means = totals.groupby(on_areas["yields"]).sum().div(on_areas.groupby("yields")["scenarios"].sum(), axis=0)
    once, at_most = (means.loc[words] for words in READINGS.values())
    answer = "Roughly" if (means["error"] < means["constant"]).all() else "No"
    on_gathering = errors[(errors["chapter"] >= 6) & (errors["yields"] == MAIN)]
    is_worse = (on_gathering["error"] > means["error"].max()).all()
    gathering = " We are further off for its ways of gathering each year's harvest in a few places." if is_worse else ""
    return _wrapped(
        f"**Do we get its figures?** {answer}. It does not publish its growth and prices, so we made up ones that "
        f"match its totals. It finds that a maximum or a minimum size of clear-cut costs {once.printed_pct:.1f}% of "
        f"the forest's value on average. We miss its figures by an average of {once.error:.1f} percentage points if "
        f"every stand must be cut, and {at_most.error:.1f} if some may be left. Simply guessing its middle figure for "
        f"each of the two kinds of rule misses by {once.constant:.1f}.{gathering} So take none of our costs for "
        "the real estate's."
    )


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph.replace("R$ ", "R\\$\xa0"), 125, break_on_hyphens=False)


def running_times(results: Path) -> str:
    """For the teachers' page."""
    seconds = json.loads((results / "run.json").read_text())["seconds"]
    chapters = {name: taken for name, taken in seconds.items() if name[0].isdigit()}
    rows = [(f"[{name.replace('_', ' ').lstrip('0')}](../chapters/{name}.md)", chapters[name]) for name in chapters]
    return markdown_table(("Chapter", "Seconds, solving everything afresh"), rows)
