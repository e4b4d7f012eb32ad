"""The dissertation's claims, in our own words, and the test of each.

A claim on costs gets two verdicts. Its *direction* is judged against zero, and its *size* against the printed one.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

import harvestlib as hl

from . import measures, published
from .evidence import (
    BY_CONSTRUCTION,
    DEPENDS,
    FAILS,
    FITTED,
    HOLDS,
    LARGER,
    SMALLER,
    UNDECIDED,
    Evidence,
    Finding,
    NotRun,
    Range,
    mean,
)
from .measures import FIRST_FIVE

LIMITS = (40, 50, 60, 70)
MINIMA = (30, 40, 50, 60)
FLOW = "flow 10%"
WIDE_FLOW = "flow 15%"
NOT_RUN = "It needs a plan and a bound for"


class Claim(NamedTuple):
    """``page`` is the dissertation's. One that is ``on_ensemble`` needs only NPVs and bounds of chapters 4 and 5.

    If it is ``by_construction``, the models alone rule out the opposite direction, on any yields.
    """

    number: int
    part: str
    page: int
    statement: str
    test: Callable[[Evidence], Finding]
    on_ensemble: bool = False
    by_construction: bool = False
    would_settle: str = "Longer solves, with smaller gaps, would settle it."


def _if(true: bool) -> str:
    return HOLDS if true else FAILS


def _and(items: Iterable[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _ring(least: int) -> str:
    return f"{FLOW} + ring {least}"


def _window(least: int, width: int) -> str:
    return f"{FLOW} + blocks {least}-{least + width}"


def _dearer(pairs: list[tuple[str, str]], why: str) -> Callable[[Evidence], Finding]:
    """The test that each first scenario costs more than its second, on average. ``why`` it cannot cost less."""

    def test(evidence: Evidence) -> Finding:
        losses = [evidence.loss(*pair) for pair in pairs if set(pair) <= evidence.plans.keys()]
        unknown = [Range(0, math.nan)] * (len(pairs) - len(losses))  # such a pair still cannot gain
        loss = mean(losses + unknown) if losses else evidence.loss(*pairs[0])
        return Finding(loss.above_zero(), why, loss, fmean(published.loss(*pair) for pair in pairs))

    return test


# --- Chapter 4


def _peaks(evidence: Evidence) -> Finding:
    harvest = evidence.harvest("free")
    top, later = (max(years, key=harvest.volume) for years in (harvest.yields.years, harvest.yields.years[4:]))
    said = f"Our largest harvest is in year {top}, and the largest after year 4 is in year {later}."
    if later != 9:
        said += " We tuned our yields to this scenario's totals, and could not also place its second peak."
        said += " That is a flaw in our yields, and not in the claim."
    return Finding(FITTED, said)


def _flow_cost(evidence: Evidence) -> Finding:
    change = evidence.plan(FLOW).volume_m3 / evidence.plan("free").volume_m3 - 1
    said = f"We tuned our yields to this cost. Even flow also changes the volume by {change:+.1%}."
    return Finding(FITTED, said, evidence.loss(FLOW), published.loss(FLOW, "free"))


def _urm_dearest(prefix: str) -> Callable[[Evidence], Finding]:
    why = (
        "No stand of Bituruna has over 40 ha, so a plan that keeps all neighbours apart obeys every ARM limit too. "
        "The size is what URM loses against the tightest limit, 40 ha."
    )
    return _dearer([(f"{prefix}URM", f"{prefix}ARM 40")], why)


_arm_cheaper = _dearer(
    [("ARM 40", "ARM 70")],
    "A larger limit allows every plan that a smaller one does. The size is what 40 ha loses against 70 ha.",
)


def _arm_rows(evidence: Evidence) -> Finding:
    graph = evidence.harvest("free").forest.graph
    counts = [len(hl.generators.minimal_sets_over(graph, limit)) for limit in LIMITS]
    added = [more - fewer for fewer, more in itertools.pairwise(counts)]
    return Finding(
        _if(all(later > earlier > 0 for earlier, later in itertools.pairwise(added))),
        "We ask whether each further 10 ha adds more rows than the last. "
        f"Limits of {_and(LIMITS)} ha need {_and(f'{count:,}' for count in counts)} rows a year, on any yields.",
    )


# --- Chapter 5


_block_cost_grows = _dearer(
    [(_ring(60), _ring(30))],
    "A smaller minimum allows every plan that a larger one does. The size is what 60 ha loses against 30 ha.",
)


def _block_cost_size(evidence: Evidence) -> Finding:
    why = (
        "This is a figure from the dissertation's own yields, which ours can neither prove nor refute. Most of it is "
        "the cost of even flow, which we fitted. So the size is what the rings add to that, as a mean of four minima."
    )
    return _dearer([(_ring(least), FLOW) for least in MINIMA], why)(evidence)._replace(verdict=DEPENDS)


_rings_better = _dearer(
    [(_window(least, width), _ring(least)) for width in (10, 20) for least in MINIMA],
    "Every plan of listed blocks obeys the rings too. The size is what it loses against them, as a mean of eight "
    "windows.",
)
_wide_windows = _dearer(
    [(_window(least, 10), _window(least, 20)) for least in MINIMA],
    "A wide window lists every block of the narrow one. The size is what the narrow one loses, as a mean of four "
    "minima.",
)


def _stranding(evidence: Evidence) -> Finding:
    graph = evidence.harvest("free").forest.graph
    narrow, wide = ([len(hl.generators.stranded_stands(graph, m, m + width)) for m in MINIMA] for width in (10, 20))
    said = f"For minima of {_and(MINIMA)} ha, narrow windows strand {_and(narrow)} stands, and wide ones {_and(wide)}."
    return Finding(_if(sum(narrow) > sum(wide)), f"{said} That depends on the graph alone.")


def _minima_harder(evidence: Evidence) -> Finding:
    """A fair test only where both rules had the same work, as in the ensemble."""
    areas = [area for area in MINIMA if area in LIMITS]
    rings, arms = ([evidence.plan(f"{FLOW} + {rule} {area}") for area in areas] for rule in ("ring", "ARM"))
    is_wider = fmean(plan.gap for plan in rings) > fmean(plan.gap for plan in arms)
    all_easy = all(plan.status == "optimal" for plan in rings + arms)  # then the gaps are only where they stopped
    return Finding(
        UNDECIDED if all_easy else _if(is_wider),
        f"We give rings and ARM the same work, with even flow and areas of {_and(areas)} ha, and ask which is left "
        "with the wider mean gap. This is evidence on our solution method, which is not the dissertation's.",
    )


# --- Chapter 6


def _relaxed(problem: hl.Problem, objective: hl.Objective) -> float:
    model, _ = replace(problem, objective=objective).to_mip()
    model.optimize(relax=True)
    return model.objective_value


def _weaker_formulation(evidence: Evidence) -> Finding:
    plan = evidence.plan("max adjacency")
    edges = plan.problem.forest.graph.number_of_edges()
    by_pairs = _relaxed(plan.problem, hl.MostNeighbours(formulation="published"))
    by_degree = edges - _relaxed(plan.problem, hl.LeastResidualDegree(formulation="published")) / 2
    return Finding(
        _if(by_degree > by_pairs and not math.isclose(by_degree, by_pairs)),
        f"We solve the relaxations of both published models, and give both bounds in pairs. Adjacencies allow "
        f"{by_pairs:.1f} pairs, and residual degree {by_degree:.1f}, where our best plan has {plan.objective}.",
    )


def _gaps_differ(evidence: Evidence) -> Finding:
    plan = evidence.plan("max adjacency")
    edges = plan.problem.forest.graph.number_of_edges()
    pairs, most = plan.objective, plan.bound
    if not 0 < pairs < most:
        raise NotRun("max adjacency, with a gap")
    return Finding(
        UNDECIDED,
        f"The two gaps are shares of different things. Our one plan of {pairs} pairs, with its one bound of {most}, "
        f"has a gap of {most / pairs - 1:.1%} in pairs, and of {(most - pairs) / (edges - pairs):.1%} in residual "
        "degree. So the printed gaps do not show that one model is harder. It may well be, since it is weaker (9a).",
    )


def _distance_pulls(evidence: Evidence) -> Finding:
    apart, closer = (
        sorted(measures.mean_steps_apart(plan.harvest) for plan in evidence.seeds(name))
        for name in ("max adjacency", "max adjacency + distance")
    )
    return Finding(
        Range(apart[0], apart[-1]).above(Range(closer[0], closer[-1])),
        f"No bound speaks of distances, so we compare {len(apart)} seeds of each scenario. Two stands that are cut in "
        f"the same one of years 1-5 lie {apart[0]:.1f} to {apart[-1]:.1f} steps apart on average without the rule, and "
        f"{closer[0]:.1f} to {closer[-1]:.1f} with it.",
    )


def _distance_infeasible(evidence: Evidence) -> Finding:
    evidence.harvest("min residual degree + distance")
    return Finding(
        FAILS,
        "The dissertation reports its scenario 6.4 as infeasible, and we found a valid plan. If its equation [6.2] is "
        "read as an inequality, it allows the same plans as scenario 6.5 on any yields, and the dissertation solved "
        "that one. It may mean only that its solver found none, since it prints the same word for a time-out (p. 153).",
    )


WEIGHTS = ("1:1", "1:2", "2:1")


def _goal(aim: str, weights: str) -> str:
    return f"goal {aim} spatial:npv {weights}"


def _goals(evidence: Evidence) -> dict[str, Any]:
    names = [_goal(aim, weights) for aim in ("adjacency", "residual degree") for weights in WEIGHTS]
    return {name: evidence.plan(name) for name in names}


def _most_lost(goal: hl.Plan) -> float:
    """By the goal's best plan, in percent. Its objective is no more than ours, and its shortfall is a part of that."""
    return 100 * goal.objective / goal.problem.objective.weights[1]  # type: ignore[attr-defined, operator]


def _best_goal(evidence: Evidence) -> Finding:
    others, best = _goals(evidence), _goal("adjacency", "1:2")
    own = measures.price_of_a_pair(others.pop(best).problem.objective)
    least = min(measures.price_of_a_pair(plan.problem.objective) for plan in others.values())
    return Finding(
        _if(own < least),
        f"Each goal pays for a pair of neighbours with some share of the NPV. This one pays {own:.2%}, and the others "
        f"{least:.2%} or more. For one and the same target, a goal that pays less never ends with less NPV at its "
        "optimum. The size is its lead over the next goal.",
        Range(0, min(map(_most_lost, others.values()))),
        min(published.loss(name, WIDE_FLOW) for name in others) - published.loss(best, WIDE_FLOW),
    )


def _degree_goals_dear(evidence: Evidence) -> Finding:
    goals = _goals(evidence)
    most = max(_most_lost(goals[_goal("residual degree", weights)]) for weights in WEIGHTS)
    degree, pairs = (
        [published.loss(_goal(aim, weights), WIDE_FLOW) for weights in WEIGHTS]
        for aim in ("residual degree", "adjacency")
    )
    return Finding(
        FAILS if most < min(degree) else UNDECIDED,
        "They pay more for a pair than the goals on adjacencies, so they cannot cost less. The size is how much more "
        f"they cost. Any plan that loses over {most:.1f}% would score worse than ours. The dissertation's own figures "
        "show the same on its own yields: its scenario 6.2 meets these goals' spatial target, and loses "
        f"{published.loss('min residual degree', WIDE_FLOW):.1f}%. So the printed plans are not optimal for the model "
        "as it is described.",
        Range(0, most),
        fmean(degree) - fmean(pairs),
    )


def _goal_beats_floor(evidence: Evidence) -> Finding:
    name = _goal("adjacency", "1:2")
    goal, floor, alone = map(evidence.plan, (name, "max adjacency", WIDE_FLOW))
    lost = 100 * (1 - floor.npv / alone.npv)
    saved = Range(max(lost - _most_lost(goal), 0), 100 * (alone.bound - floor.npv) / alone.npv)
    blocks = [len(plan.harvest.all_blocks()) for plan in (goal, floor, alone)]
    return Finding(
        saved.above_zero(),
        "The plan with the floor meets the goal's spatial target, so the goal gives up pairs only to gain NPV. The "
        f"size is that gain. Our plan for the recommended goal, 6.10, loses {1 - goal.npv / alone.npv:.1%} and has "
        f"{blocks[0]} blocks. With the floor it loses {lost:.1f}% and has {blocks[1]}, where flow alone has "
        f"{blocks[2]}. This is a better choice of trade, and not a better method: a floor at the goal's own NPV allows "
        "the goal's plan too. The dissertation itself suggests a tighter floor.",
        saved,
        published.loss("max adjacency", WIDE_FLOW) - published.loss(name, WIDE_FLOW),
    )


# --- Chapter 7


def _own_roots(evidence: Evidence) -> list[str]:
    """The scenarios whose roots are cut in their years."""
    names = [name for name in evidence.plans if name.startswith("own roots") and ", seed" not in name]
    if len(names) < 2:
        raise NotRun("two sets of our own roots")
    return names


def _roots_matter(evidence: Evidence) -> Finding:
    percent = evidence.plan(WIDE_FLOW).npv / 100
    by_set = [[evidence.plan(name), *evidence.seeds(name, least=0)] for name in _own_roots(evidence)]
    npvs = [max(plan.npv for plan in plans) / percent for plans in by_set]
    bounds = [min(plan.bound for plan in plans) / percent for plans in by_set]
    spread = Range(max(max(npvs) - min(bounds), 0), max(bounds) - min(npvs))
    printed = published.of_chapter(7)["published_loss_pct"].drop(WIDE_FLOW)
    printed = printed[~printed.index.str.contains(r"\d \d")]  # those with one root a year, as ours have
    return Finding(
        HOLDS if spread.above_zero() == HOLDS else UNDECIDED,  # a tie among our sets would say nothing of other sets
        f"The size is the spread of the best NPVs over our {len(by_set)} sets of roots, each root being cut in its "
        f"year. Our best plans for them differ by {max(npvs) - min(npvs):.2f}%, but their bounds allow a spread of "
        f"{spread.high:.2f}%, and other roots may differ more. The printed spread is no proof either, since those "
        "runs stopped at a gap of 3% (p. 149).",
        spread,
        printed.max() - printed.min(),
    )


def _falls_apart(evidence: Evidence) -> Finding:
    names = _own_roots(evidence)
    connected = evidence.plan("connected (ours)")
    apart = [name for name in names if any(len(evidence.harvest(name).blocks(year)) > 1 for year in FIRST_FIVE)]
    for_good = [name for name in apart if evidence.plan(name).npv > connected.bound]
    return Finding(
        HOLDS if len(for_good) > len(names) / 2 else UNDECIDED,
        f"Of our {len(names)} plans whose roots are cut, {len(apart)} fall apart in some year, and {len(for_good)} are "
        "worth more than any connected plan can be. So a longer solve would not join those. A connected harvest does "
        f"exist, and loses {evidence.loss('connected (ours)', WIDE_FLOW)} against flow alone.",
    )


def _early_blocks(plan: Any) -> int:
    return sum(len(plan.harvest.blocks(year)) for year in FIRST_FIVE)


def _more_roots(evidence: Evidence) -> Finding:
    """The author adds a few roots, so the test is with a few. That all roots do it is true by construction."""
    connected, some = evidence.plan("connected (ours)"), evidence.plan("RP-cycle (ours)")
    every_root = hl.SpanningTree(dict.fromkeys(FIRST_FIVE, tuple(connected.problem.forest.areas)))
    has_plan = not list(every_root.violations(connected.harvest))
    with_one = [plan for name, plan in evidence.plans.items() if name.startswith("own roots")]
    blocks = sorted(map(_early_blocks, with_one))
    roots = sum(len(own) for rule in some.problem.rules for own in getattr(rule, "roots", {}).values())
    return Finding(
        HOLDS if has_plan and _early_blocks(some) < blocks[0] else UNDECIDED,
        "With every stand a root, each year is one block by construction, and we check our connected plan against "
        f"that model. It has {_early_blocks(connected)} blocks in years 1-5, where our {len(blocks)} plans with one "
        f"root a year have {blocks[0]} to {blocks[-1]}. That speaks for enough roots, and not for a few more: with the "
        f"{roots} that the dissertation's procedure gives us after three rounds, our plan has {_early_blocks(some)}.",
    )


ON_COSTS: dict[str, Any] = {"on_ensemble": True, "by_construction": True}
# fmt: off
CLAIMS = [
    Claim(1, "", 49, "Without even flow, the harvest peaks in years 1 and 9", _peaks),
    Claim(2, "", 56, "Even flow costs about 2.6% of the NPV", _flow_cost, by_construction=True),
    Claim(3, "a", 55, "Without even flow, URM costs more than any ARM limit", _urm_dearest(""), **ON_COSTS),
    Claim(3, "b", 55, "With even flow, URM costs more than any ARM limit", _urm_dearest(f"{FLOW} + "), **ON_COSTS),
    Claim(4, "", 56, "Without even flow, ARM costs less as its limit grows", _arm_cheaper, **ON_COSTS),
    Claim(5, "", 57, "ARM's rows grow steeply with its limit", _arm_rows),
    Claim(6, "a", 92, "A larger minimum block costs more", _block_cost_grows, **ON_COSTS),
    Claim(6, "b", 92, "With even flow, the rings cost 3.0 to 4.1% of the NPV", _block_cost_size, **ON_COSTS),
    Claim(7, "", 95, "Rings give more NPV than listed blocks", _rings_better, **ON_COSTS),
    Claim(8, "a", 92, "Windows of 20 ha give more NPV than windows of 10", _wide_windows, **ON_COSTS),
    Claim(8, "b", 95, "Narrow windows leave more stands outside every listed block", _stranding),
    Claim(9, "a", 123, "Residual degree is a weaker formulation than adjacencies", _weaker_formulation),
    Claim(9, "b", 123, "Residual degree is harder to solve, with a gap of 30% against 3%", _gaps_differ,
          would_settle="Solving both published models with the same work would settle it."),
    Claim(10, "a", 122, "The distance rule draws a year's stands closer together", _distance_pulls,
          would_settle="More seeds would settle it, as would a bound on the distances of all nearly best plans."),
    Claim(10, "b", 122, "With the distance rule, residual degree has no plan", _distance_infeasible),
    Claim(11, "a", 129, "Of the six goals, adjacencies at 1:2 keeps the most NPV", _best_goal, by_construction=True),
    Claim(11, "b", 129, "The goals on residual degree cost 17 to 22% of the NPV", _degree_goals_dear,
          by_construction=True),
    Claim(11, "c", 129, "A goal on adjacencies gathers the harvest for less NPV than the floor of 95% does",
          _goal_beats_floor, by_construction=True),
    Claim(12, "", 156, "The choice of roots changes the NPV", _roots_matter,
          would_settle="A plan for one set of roots that beats the bound of another would settle it."),
    Claim(13, "a", 156, "With few roots, most plans do not reach one block a year", _falls_apart),
    Claim(13, "b", 156, "More roots can gather the harvest better", _more_roots),
    Claim(14, "", 95, "Minimum areas are harder to solve than maximum areas", _minima_harder, on_ensemble=True),
]
# fmt: on
NUMBERS = tuple(dict.fromkeys(claim.number for claim in CLAIMS))
SIZES = ["least_pct", "most_pct", "printed_pct"]
COLUMNS = ["claim", "part", "page", "statement", "margin", "verdict", "direction", "size", *SIZES, "evidence"]
DIRECTIONS = {HOLDS: "proven", UNDECIDED: "not proven", FAILS: "disproven"}
CERTAIN_DIRECTIONS = DIRECTIONS | {
    HOLDS: f"{BY_CONSTRUCTION}, and proven above zero",
    UNDECIDED: f"{BY_CONSTRUCTION}, but not proven above zero",
}


def _row(claim: Claim, plans: Mapping[str, Any]) -> dict[str, Any]:
    try:
        found = claim.test(Evidence(plans))
    except NotRun as missing:
        found = Finding(UNDECIDED, f"{NOT_RUN} “{missing}”, which this run does not have.")
    row: dict[str, Any] = {"claim": claim.number, "part": claim.part, "page": claim.page, "statement": claim.statement}
    row |= {"margin": "none"}  # no verdict has one, but released tables have the column
    row |= {"verdict": found.verdict, "direction": "", "size": "", "evidence": found.evidence}
    if (cost := found.cost) is not None:
        row["direction"] = (CERTAIN_DIRECTIONS if claim.by_construction else DIRECTIONS)[cost.above_zero()]
        row["size"] = f"{cost} against {found.printed:.2f}%: "
        row["size"] += "fitted" if found.verdict == FITTED else cost.beside(found.printed)
        row |= zip(SIZES, (*cost, found.printed), strict=True)
    return row


def verdicts(plans: Mapping[str, Any], claims: Iterable[int] = NUMBERS, on_ensemble: bool = False) -> pd.DataFrame:
    """A row for each part of the claims with these numbers, or for each such part that is ``on_ensemble``."""
    numbers = set(claims)
    wanted = [claim for claim in CLAIMS if claim.number in numbers and (claim.on_ensemble or not on_ensemble)]
    return pd.DataFrame([_row(claim, plans) for claim in wanted], columns=COLUMNS)


def with_what_would_settle(findings: pd.DataFrame) -> pd.DataFrame:
    advice = findings["statement"].map({claim.statement: f" {claim.would_settle}" for claim in CLAIMS})
    return findings.assign(evidence=findings["evidence"] + advice.where(findings["verdict"] == UNDECIDED, ""))


def _size_in_a_word(size: str) -> str:
    """For the ensemble, a word for each reading."""
    words = {(True, False): "smaller", (False, True): "larger", (True, True): "mixed", (False, False): "unclear"}
    if not size or size.endswith("fitted"):
        return "fitted" if size else ""
    return " / ".join(words[SMALLER in each, LARGER in each] for each in re.findall(r"\(.*?\)", size) or [size])


def overview(findings: pd.DataFrame, on_members: pd.DataFrame) -> pd.DataFrame:
    """A short row for each claim. It has a column ``source`` only if some findings are the reader's own."""
    table = findings.assign(claim=findings["claim"].astype(str) + findings["part"])
    table["direction"] = table["direction"].str.replace("[,;].*", "", regex=True)
    table["size"] = table["size"].map(_size_in_a_word)
    repeated = on_members.loc[~on_members["evidence"].str.startswith(NOT_RUN), "statement"]
    table["tested_on"] = table["statement"].isin(repeated).map({True: "ensemble", False: "main table"})
    has_own = (findings["source"] == "yours").any()
    columns = ["claim", "page", "statement", "verdict", "direction", "size", "tested_on"]
    return table[[*columns, *["source"] * int(has_own)]]


def as_prose(table: pd.DataFrame, where: str = "") -> str:
    """A paragraph for each claim. ``where`` says what the verdicts rest on."""
    paragraphs = []
    for row in table.fillna("").to_dict("records"):
        said = f"**Claim {row['claim']}{row['part']}** (p. {row['page']}, our paraphrase): {row['statement']}. "
        said += f"Verdict{where}: **{row['verdict']}**. {row['evidence']}"
        if row["direction"]:
            said += f" *Direction:* {row['direction']}. *Size:* {row['size']}."
        if row.get("source") == "yours":
            said += " *Any figure for the main table comes from your own run.*"
        paragraphs.append(said)
    return "\n\n".join(paragraphs)
