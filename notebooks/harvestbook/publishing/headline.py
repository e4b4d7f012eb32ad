"""The README's findings, from the results."""

import json
import math
import textwrap
from pathlib import Path

import pandas as pd

from ..agreement import MAIN
from ..evidence import BY_CONSTRUCTION, FAILS, HOLDS, UNDECIDED
from ..files import markdown_table
from ..sensitivity import READINGS

PRICED, COMPACT = "50,000 a block", "floor 0.995"
DEVICES = {
    PRICED: "A price on each block (ours)",
    COMPACT: "Most neighbours cut together, for 0.5% of the NPV (our floor)",
    "trees of 7.3": "Spanning trees, in years 1-5",
    "flow 10% + ring 30": "Blocks of 30 ha or more, in years 1-5",
}
REPORTS_OF_RUNS = {(10, "b"), (11, "b")}  # the claims that a scenario has no plan, or only a very dear one


def main_finding(results: Path) -> str:
    compact = pd.read_csv(results / "chapter10_ensemble.csv", index_col="name").loc[COMPACT]
    return _wrapped(
        "**The main finding.** Giving up 0.5% of the net present value (NPV) for a compact harvest pays once a move "
        f"of the machines costs about R$ {_thousands(compact.median_pays_from)}. That figure is from "
        f"{_thousands(compact.least_pays_from)} to {_thousands(compact.most_pays_from)} on {compact.tables:.0f} "
        "stand-in tables of yields that all fit the dissertation's totals."
    )


def findings(results: Path) -> str:
    return "\n\n".join([*_on_clustering(results), _on_the_claims(results), _on_the_losses(results)])


def _on_clustering(results: Path) -> list[str]:
    across = pd.read_csv(results / "chapter10_ensemble.csv", index_col="name")
    rows = []
    for name, device in DEVICES.items():
        row = across.loc[name]
        gain = f"{_thousands(row.median_gain)} ({_thousands(row.least_gain)} to {_thousands(row.most_gain)})"
        pays = f"{row.profitable_on:.0f} of {row.tables:.0f}"
        rows.append((device, gain, pays, "" if name == PRICED else _thousands(row.median_pays_from)))
    header = "Way to gather the harvest", "Gain (R$): median and range", "Tables on which it gains", "Pays from (R$)"
    own = pd.read_csv(results / "chapter10_bills.csv").query("family == 'Compactness' and number.notna()")["pays_from"]
    said = (
        "**Does clustering pay?** The dissertation leaves that open. We charge R$ 50,000 for each *block* of touching "
        "stands that are cut in one year, and compare with a plan that only keeps the yearly volumes even. We know of "
        "no published cost of a move, so the last column gives the median cost from which each way pays. The last "
        "three ways are the dissertation's, and all are billed for 16 years. Its own compact plans give up some 5% of "
        f"the NPV, and on our main table pay only from R$ {_thousands(own.min())} "
        "([chapter 10](chapters/10_moves_and_roads.md))."
    )
    return [_wrapped(said), markdown_table([each.replace("$", r"\$") for each in header], rows)]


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


def _thousands(amount: float) -> str:
    return f"{round(amount, -3):z,.0f}" if math.isfinite(amount) else "never"


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph.replace("R$ ", "R\\$\xa0"), 125, break_on_hyphens=False)


def running_times(results: Path) -> str:
    """For the teachers' page."""
    seconds = json.loads((results / "run.json").read_text())["seconds"]
    chapters = {name: taken for name, taken in seconds.items() if name[0].isdigit()}
    rows = [(f"[{name.replace('_', ' ').lstrip('0')}](../chapters/{name}.md)", chapters[name]) for name in chapters]
    return markdown_table(("Chapter", "Seconds, solving everything afresh"), rows)
