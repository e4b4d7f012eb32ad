"""The dissertation's 13 claims, tested on our results.

A scenario's best NPV lies between its plan and its bound. A comparison counts only where those ranges do not overlap.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from .. import generators
from ..harvest import Harvest
from . import results
from .catalogue import FIRST_FIVE
from .runner import Runs, with_plans

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
FITTED = {"4.1", "4.7", "5.1", "5.2"}  # the last two are the first two again

Verdict = tuple[str, str]


class Range(NamedTuple):
    low: float
    high: float

    def above(self, other: "Range") -> str:
        return HOLDS if self.low > other.high else FAILS if self.high <= other.low else UNDECIDED

    def within(self, low: float, high: float) -> str:
        return (
            HOLDS
            if low <= self.low and self.high <= high
            else FAILS
            if self.high < low or self.low > high
            else UNDECIDED
        )

    def __str__(self) -> str:
        low, high = f"{max(self.low, 0):.2f}", f"{self.high:.2f}"
        return f"{low}%" if low == high else f"{low}-{high}%"


class NotRun(Exception):
    pass


class Evidence:
    """Finds runs by their label, so that a scenario with changed inputs is never taken for the published one."""

    def __init__(self, runs: Runs) -> None:
        self.runs = with_plans(runs)
        self._plans = {
            run.label: run.plan for name, run in self.runs.items() if "published" not in name and "floor" not in name
        }

    def has(self, label: str) -> bool:
        return label in self._plans and self._plans[label].bound is not None

    def harvest(self, label: str) -> Harvest:
        if not self.has(label):
            raise NotRun(label)
        harvest = self._plans[label].harvest
        assert harvest is not None
        return harvest

    def loss(self, label: str, reference: str = "free") -> Range:
        """Percent of the reference plan's NPV."""
        best, own = self.harvest(reference).npv, self.harvest(label).npv
        return Range(100 * (1 - (self._plans[label].bound or own) / best), 100 * (1 - own / best))

    def among(self, labels: Iterable[str], least: int = 1) -> list[str]:
        labels = list(labels)
        if len(found := [label for label in labels if self.has(label)]) < least:
            raise NotRun(next(label for label in labels if label not in found))
        return found


def together(verdicts: Iterable[str]) -> str:
    verdicts = set(verdicts)
    return FAILS if FAILS in verdicts else UNDECIDED if UNDECIDED in verdicts else HOLDS


def _if(true: bool) -> str:
    return HOLDS if true else FAILS


def _losses(evidence: Evidence, labels: Iterable[str], reference: str = "free") -> str:
    return ", ".join(f"{label.rpartition(' + ')[2]} {evidence.loss(label, reference)}" for label in labels)


ARMS = [f"ARM {limit}" for limit in (40, 50, 60, 70)]
MINIMA = (30, 40, 50, 60)


def _ring(least: int) -> str:
    return f"flow 10% + ring {least}"


def _window(least: int, width: int) -> str:
    return f"flow 10% + blocks {least}-{least + width}"


def _peaks(evidence: Evidence) -> Verdict:
    harvest = evidence.harvest("free")
    top, later = (max(years, key=harvest.volume) for years in (harvest.yields.years, harvest.yields.years[4:]))
    said = f"The largest harvest is in year {top}, and the largest after year 4 in year {later} (8 to 10 counts as 9)."
    return _if(top == 1 and abs(later - 9) <= 1), said


def _flow_cost(evidence: Evidence) -> Verdict:
    free, even = (sum(map(h.volume, h.yields.years)) for h in map(evidence.harvest, ("free", "flow 10%")))
    loss = evidence.loss("flow 10%")
    said = f"Flow costs {loss} (1.6-3.6% counts as about 2.6%), and changes volume by {even / free - 1:+.1%}."
    return together([loss.within(1.6, 3.6), _if(even > free)]), said


def _urm_dearest(evidence: Evidence) -> Verdict:
    arms = evidence.among(ARMS)
    verdict = together(evidence.loss("URM").above(evidence.loss(arm)) for arm in arms)
    return verdict, f"Losses without flow: {_losses(evidence, ['URM', *arms])}."


def _arm_cheaper(evidence: Evidence) -> Verdict:
    arms = evidence.among(ARMS, 2)
    said = f"Losses without flow: {_losses(evidence, arms)}. A looser limit cannot cost more, so the ends are compared."
    return evidence.loss(arms[0]).above(evidence.loss(arms[-1])), said


def _arm_rows(evidence: Evidence) -> Verdict:
    counts = results.set_counts(evidence.harvest("free").forest, (40, 50, 60, 70))["minimal_sets"].tolist()
    steep = all(more > 1.5 * fewer for fewer, more in itertools.pairwise(counts))
    return (
        _if(steep),
        f"Rows a year at 40, 50, 60 and 70 ha: {'; '.join(f'{n:,}' for n in counts)}. "
        "Half as many again at each step counts as steep.",
    )


def _block_cost(evidence: Evidence) -> Verdict:
    rings = evidence.among(map(_ring, MINIMA), 2)
    size = together(evidence.loss(ring).within(2.5, 4.5) for ring in rings)
    growth = evidence.loss(rings[-1]).above(evidence.loss(rings[0]))
    said = f"Losses: {_losses(evidence, rings)}; flow alone {evidence.loss('flow 10%')}."
    said += f" Size (2.5-4.5% counts): {size}. Growth: {growth}."
    return together([size, growth]), said


def _tally(verdicts: list[str]) -> str:
    return (
        f"Of {len(verdicts)} comparisons: "
        + ", ".join(f"{v} {verdicts.count(v)}" for v in (HOLDS, FAILS, UNDECIDED))
        + "."
    )


def _rings_better(evidence: Evidence) -> Verdict:
    pairs = [(_window(m, width), _ring(m)) for m in MINIMA for width in (10, 20) if evidence.has(_ring(m))]
    windows = evidence.among([window for window, _ in pairs] or [_ring(30)])
    verdicts = [evidence.loss(window).above(evidence.loss(ring)) for window, ring in pairs if window in windows]
    said = f"{_tally(verdicts)} Losses: {_losses(evidence, windows)}."
    said += " Every plan of listed blocks obeys the rings, so rings never give less."
    return together(verdicts), said


def _wide_windows(evidence: Evidence) -> Verdict:
    minima = [m for m in MINIMA if evidence.has(_window(m, 10)) and evidence.has(_window(m, 20))]
    if not minima:
        raise NotRun(_window(30, 20))
    verdicts = [evidence.loss(_window(m, 10)).above(evidence.loss(_window(m, 20))) for m in minima]
    graph = evidence.harvest("free").forest.graph
    stranded = (
        f"{m} ha: " + " and ".join(str(len(generators.stranded_stands(graph, m, m + w))) for w in (10, 20))
        for m in minima
    )
    return together(
        verdicts
    ), f"{_tally(verdicts)} Stands stranded by windows of 10 and 20 ha, from {'; '.join(stranded)}."


def _adjacency_solves_better(evidence: Evidence) -> Verdict:
    plans = [evidence.runs[name].plan for name in ("6.2 as published", "6.3 as published") if name in evidence.runs]
    if len(plans) < 2 or plans[0].gap is None or plans[1].gap is None:
        raise NotRun("the published objectives")
    degree, pairs = (results.clustering_measures(plan)["pairs_gap"] for plan in plans)
    return _if(pairs < degree), (
        f"With the published rows and {plans[0].settings.time_limit:g} s each, "
        f"residual degree ends at a gap of {plans[0].gap:.0%} and "
        f"adjacencies at {plans[1].gap:.0%}. In the same unit, pairs, those are {degree:.0%} and {pairs:.0%}."
    )


def _distance_rule(evidence: Evidence) -> Verdict:
    before, after = (results.mean_steps_apart(evidence.harvest(f"max adjacency{rule}")) for rule in ("", " + distance"))
    evidence.harvest("min residual degree + distance")
    return FAILS, (
        f"With residual degree it has a checked plan, so it is not infeasible. Stands cut together in years 1-5 lie "
        f"{before:.1f} steps apart without the rule, and {after:.1f} with it."
    )


def _goals(evidence: Evidence) -> Verdict:
    best = evidence.harvest("flow 15%").npv
    weights = ("1:1", "1:2", "2:1")
    loss = {
        aim: [100 * (1 - evidence.harvest(f"goal {aim} spatial:npv {w}").npv / best) for w in weights]
        for aim in ("adjacency", "residual degree")
    }
    said = "; ".join(f"{aim} " + ", ".join(f"{value:.1f}%" for value in values) for aim, values in loss.items())
    cheapest = loss["adjacency"][1] == min(*loss["adjacency"], *loss["residual degree"])
    dear = min(loss["residual degree"]) > 15
    parts = f"Adjacencies at 1:2 lose least: {_if(cheapest)}. Residual degree loses over 15%: {_if(dear)}."
    return _if(cheapest and dear), f"NPV losses of the best plans found, at weights 1:1, 1:2 and 2:1: {said}. {parts}"


def _roots_matter(evidence: Evidence) -> Verdict:
    labels = evidence.among(
        [run.label for name, run in evidence.runs.items() if run.label.startswith("roots")] or ["roots"], 1
    )
    if len(labels) < 2:
        raise NotRun("two sets of roots")
    losses = [evidence.loss(label, "flow 15%") for label in labels]
    least = max(max(loss.low for loss in losses) - min(loss.high for loss in losses), 0)
    spread = Range(least, max(loss.high for loss in losses) - min(loss.low for loss in losses))
    said = f"The sets of roots differ by {spread} of NPV (published: 3.1%; a third of that counts)."
    said += f" Losses: {', '.join(map(str, losses))}."
    return spread.above(Range(1, 1)), said


def _unreachable(evidence: Evidence) -> Verdict:
    harvest = evidence.harvest("connected (ours)")
    evidence.harvest("roots 159|173|9 188|179|24 23")
    blocks = ", ".join(str(len(harvest.blocks(year))) for year in FIRST_FIVE)
    loss = evidence.loss("connected (ours)", "flow 15%")
    return (
        FAILS,
        f"Scenario 7.6 has a checked plan. Scenario 7.7 has {blocks} blocks in years 1-5, at a loss of {loss}.",
    )


CLAIMS: dict[int, tuple[str, Callable[[Evidence], Verdict]]] = {
    1: ("Without flow, harvest peaks in years 1 and 9", _peaks),
    2: ("Flow costs about 2.6% of NPV, and raises volume", _flow_cost),
    3: ("URM costs more than any ARM limit", _urm_dearest),
    4: ("ARM's cost falls as its limit grows", _arm_cheaper),
    5: ("ARM's row count grows steeply", _arm_rows),
    6: ("Minimum blocks cost 3-4% with flow, and more as they grow", _block_cost),
    7: ("Rings give more NPV than listed blocks", _rings_better),
    8: ("Windows of 20 ha beat windows of 10", _wide_windows),
    9: ("Most adjacencies solves better than least residual degree", _adjacency_solves_better),
    10: ("The distance rule gathers blocks, and is infeasible with residual degree", _distance_rule),
    11: ("The best goal programme is adjacencies at 1:2; residual degree loses 17-22%", _goals),
    12: ("The choice of roots matters", _roots_matter),
    13: ("Full connectivity is out of reach, and scenario 7.6 is infeasible", _unreachable),
}


def verdicts(runs: Runs, claims: Iterable[int] = tuple(CLAIMS)) -> pd.DataFrame:
    evidence, rows = Evidence(runs), []
    for number in claims:
        statement, test = CLAIMS[number]
        try:
            verdict, said = test(evidence)
        except NotRun as missing:
            verdict, said = UNDECIDED, f"This run has no plan and bound for: {missing}."
        fitted = " Our yields were fitted to this, so agreement is no evidence." * (number <= 2)
        rows.append((number, statement, verdict, said + fitted))
    return pd.DataFrame(rows, columns=["claim", "statement", "verdict", "evidence"])


def as_prose(table: pd.DataFrame) -> str:
    return "\n".join(
        f"- Claim {row.claim}, *{row.statement}*: **{row.verdict}**. {row.evidence}" for row in table.itertuples()
    )


def losses(runs: Runs) -> pd.DataFrame:
    """Ours and the published, for each scenario that has both. ``role`` tells predictions from the rest."""
    chapters = sorted({int(name[0]) for name in runs if name.endswith(".1")})
    table = pd.concat(results.chapter_table(runs, chapter).assign(chapter=chapter) for chapter in chapters)
    table["scenario"] = table["chapter"].astype(str) + "." + table["scenario"].astype(str)
    table["role"] = [
        "fitted" if name in FITTED else "reference" if name.endswith(".1") else "prediction"
        for name in table["scenario"]
    ]
    return table[["chapter", "scenario", "description", "role", "loss_pct", "published_loss_pct"]].dropna()


def agreement(table: pd.DataFrame) -> pd.DataFrame:
    """Over the predictions: the mean absolute difference, in points of NPV, and Spearman's rank correlation."""
    predicted = table.query("role == 'prediction'")
    groups = [("all", predicted), *((str(chapter), rows) for chapter, rows in predicted.groupby("chapter"))]
    rows = []
    for name, group in groups:
        ours, theirs = group["loss_pct"], group["published_loss_pct"]
        ranks = ours.rank().corr(theirs.rank()) if min(ours.nunique(), theirs.nunique()) > 1 else float("nan")
        rows.append((name, len(group), (ours - theirs).abs().mean(), ranks))
    return pd.DataFrame(rows, columns=["chapter", "scenarios", "mean_absolute_difference", "rank_correlation"]).round(2)
