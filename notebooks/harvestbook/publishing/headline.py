"""The README's findings, from the results."""

import json
import math
import textwrap
from pathlib import Path

import pandas as pd

from ..evidence import DEPENDS, FAILS, FITTED, HOLDS, SMALL, UNDECIDED
from ..files import markdown_table

PRICED, COMPACT = "50,000 a block", "floor 0.995"
DEVICES = {
    PRICED: "A price on each block (ours)",
    COMPACT: "Most neighbours cut together, for 0.5% of the NPV (our floor)",
    "trees of 7.3": "Spanning trees, in years 1-5",
    "flow 10% + ring 30": "Blocks of 30 ha or more, in years 1-5",
}
VERDICTS = {
    HOLDS: "hold",
    DEPENDS: "depend on the yields",
    SMALL: "concern a difference too small to matter",
    FAILS: "do not hold",
    UNDECIDED: "are undecided",
    FITTED: "were aims of our fit",
}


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
    counts = claims["verdict"].value_counts()
    *parts, last = [
        f"{counts[verdict]} {_agreeing(VERDICTS[verdict], counts[verdict])}"
        for verdict in VERDICTS
        if verdict in counts
    ]
    on_members = pd.read_csv(results / "sensitivity.csv")
    holding = (on_members["verdict"] == HOLDS).groupby(on_members["statement"]).sum()
    return _wrapped(
        f"**Do its claims hold?** Of {len(claims)} that we test, {', '.join(parts)}, and {last}. We repeat "
        f"{len(holding)} claims about costs on all {on_members['variant'].nunique()} tables. With a margin of 0.5% of "
        f"the NPV, each holds on {holding.min()} to {holding.max()} of them ([chapter 8](chapters/08_findings.md))."
    )


def _agreeing(words: str, count: int) -> str:
    singular = {"hold": "holds", "depend": "depends", "concern": "concerns", "do": "does", "are": "is", "were": "was"}
    verb, *rest = words.split()
    return " ".join([singular[verb] if count == 1 else verb, *rest])


def _on_the_losses(results: Path) -> str:
    ranges = pd.read_csv(results / "ensemble_ranges.csv", dtype={"number": str}).query("members_fitted == 0")
    outside = ranges[ranges["published_is"] != "inside"]
    which = f" The scenarios outside it are {', '.join(outside['number'])}." if len(outside) else ""
    return _wrapped(
        f"**Do we get its figures?** Of {len(ranges)} published losses of NPV that we did not fit, "
        f"{len(ranges) - len(outside)} lie within the range of our tables.{which} That range is wide, so this shows "
        "only that such yields can give them."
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
