"""The dissertation's claims, in our own words, and the test of each."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

import harvestlib as hl

from . import measures, published
from .evidence import FAILS, FITTED, HOLDS, UNDECIDED, Evidence, NotRun, Range, mean, of_all
from .measures import FIRST_FIVE

Verdict = tuple[str, str]

LIMITS = (40, 50, 60, 70)
MINIMA = (30, 40, 50, 60)
FLOW = "flow 10%"
WIDE_FLOW = "flow 15%"
MARGIN = 0.5  # percent of the NPV
IN_MONEY = f"{MARGIN}% of the NPV"
NOT_RUN = "It needs a plan and a bound for"


class Claim(NamedTuple):
    """``page`` is the dissertation's. One that is ``on_ensemble`` needs only NPVs and bounds of chapters 4 and 5."""

    number: int
    part: str
    page: int
    statement: str
    margin: str
    test: Callable[[Evidence], Verdict]
    on_ensemble: bool = False
    would_settle: str = "Longer solves, with smaller gaps, would settle it."


def _if(true: bool) -> str:
    return HOLDS if true else FAILS


def _and(items: Iterable[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _each(ranges: Iterable[Range]) -> str:
    return "; ".join(map(str, ranges))


def _ring(least: int) -> str:
    return f"{FLOW} + ring {least}"


def _window(least: int, width: int) -> str:
    return f"{FLOW} + blocks {least}-{least + width}"


def _printed(pairs: list[tuple[str, str]]) -> str:
    """The mean published loss of each first scenario against its second."""
    return f"{sum(published.loss(*pair) for pair in pairs) / len(pairs):.2f}%"


# --- Chapter 4


def _peaks(evidence: Evidence) -> Verdict:
    harvest = evidence.harvest("free")
    top, later = (max(years, key=harvest.volume) for years in (harvest.yields.years, harvest.yields.years[4:]))
    said = f"Our largest harvest is in year {top}, and the largest after year 4 is in year {later}."
    if abs(later - 9) > 1:
        said += " We tuned our yields to this scenario's totals, and could not also place its second peak."
        said += " That is a flaw in our yields, and not in the claim."
    return FITTED, said


def _flow_cost(evidence: Evidence) -> Verdict:
    change = evidence.plan(FLOW).volume_m3 / evidence.plan("free").volume_m3 - 1
    return FITTED, f"Flow costs {evidence.loss(FLOW)}, and changes the volume by {change:+.1%}."


def _urm_dearest(prefix: str) -> Callable[[Evidence], Verdict]:
    def test(evidence: Evidence) -> Verdict:
        pair = f"{prefix}URM", f"{prefix}ARM 40"
        loss = evidence.loss(*pair, is_tighter=False)
        said = f"URM's NPV is {loss} below that of ARM 40, the tightest limit. In print it is {_printed([pair])} below."
        return loss.exceeds(MARGIN), said

    return test


def _arm_cheaper(evidence: Evidence) -> Verdict:
    loss = evidence.loss("ARM 40", "ARM 70")
    return loss.exceeds(MARGIN), (
        "A looser limit can never cost more, so the question is by how much they differ. ARM 40 loses "
        f"{loss} against ARM 70. In print it loses {_printed([('ARM 40', 'ARM 70')])}."
    )


def _arm_rows(evidence: Evidence) -> Verdict:
    graph = evidence.harvest("free").forest.graph
    counts = [len(hl.generators.minimal_sets_over(graph, limit)) for limit in LIMITS]
    said = f"Limits of {_and(LIMITS)} ha need {_and(f'{count:,}' for count in counts)} rows a year, on any yields."
    return _if(all(more > 1.5 * fewer for fewer, more in itertools.pairwise(counts))), said


# --- Chapter 5


def _block_cost_grows(evidence: Evidence) -> Verdict:
    pair = _ring(60), _ring(30)
    loss = evidence.loss(*pair)
    return loss.exceeds(MARGIN), f"A minimum of 60 ha loses {loss} against 30 ha. In print it loses {_printed([pair])}."


def _block_cost_size(evidence: Evidence) -> Verdict:
    ours = [evidence.loss(_ring(least), FLOW) for least in MINIMA]
    theirs = [published.loss(_ring(least), FLOW) for least in MINIMA]
    verdict = of_all(own.within(other - MARGIN, other + MARGIN) for own, other in zip(ours, theirs, strict=True))
    return verdict, (
        "Most of that is the cost of flow, which we fitted, so we compare what the rings add to it. For "
        f"{_and(MINIMA)} ha they add {_each(ours)}. In print they add {_and(f'{loss:.2f}%' for loss in theirs)}."
    )


def _rings_better(evidence: Evidence) -> Verdict:
    pairs = [(_window(least, width), _ring(least)) for width in (10, 20) for least in MINIMA]
    loss = mean([evidence.loss(*pair) for pair in pairs])
    return loss.exceeds(MARGIN), (
        "Every plan of listed blocks obeys the rings too, so the question is by how much they differ. On average over "
        f"the eight windows, listed blocks lose {loss} against the rings. In print they lose {_printed(pairs)}."
    )


def _wide_windows(evidence: Evidence) -> Verdict:
    pairs = [(_window(least, 10), _window(least, 20)) for least in MINIMA]
    losses = [evidence.loss(*pair) for pair in pairs]
    return mean(losses).exceeds(MARGIN), (
        "A wide window lists every block of the narrow one, so again only the size is in question. For minima of "
        f"{_and(MINIMA)} ha, the narrow one loses {_each(losses)}. The mean is {mean(losses)}, and in print "
        f"{_printed(pairs)}."
    )


def _stranding(evidence: Evidence) -> Verdict:
    graph = evidence.harvest("free").forest.graph
    narrow, wide = ([len(hl.generators.stranded_stands(graph, m, m + width)) for m in MINIMA] for width in (10, 20))
    said = f"For minima of {_and(MINIMA)} ha, narrow windows strand {_and(narrow)} stands, and wide ones {_and(wide)}."
    return _if(sum(narrow) > sum(wide)), f"{said} That depends on the graph alone."


# --- Chapter 6


def _relaxed(problem: hl.Problem, objective: hl.Objective) -> float:
    model, _ = replace(problem, objective=objective).to_mip()
    model.optimize(relax=True)
    return model.objective_value


def _weaker_formulation(evidence: Evidence) -> Verdict:
    plan = evidence.plan("max adjacency")
    edges = plan.problem.forest.graph.number_of_edges()
    by_pairs = _relaxed(plan.problem, hl.MostNeighbours(formulation="published"))
    by_degree = edges - _relaxed(plan.problem, hl.LeastResidualDegree(formulation="published")) / 2
    excess = 100 * (by_degree - by_pairs) / plan.objective
    return Range(excess, excess).exceeds(1), (
        f"We solve the relaxations of both published models, and give both bounds in pairs. Adjacencies allow "
        f"{by_pairs:.1f} pairs, and residual degree {by_degree:.1f}, where our best plan has {plan.objective}."
    )


def _gaps_differ(evidence: Evidence) -> Verdict:
    plan = evidence.plan("max adjacency")
    edges = plan.problem.forest.graph.number_of_edges()
    pairs, most = plan.objective, plan.bound
    if not 0 < pairs < most:
        raise NotRun("max adjacency, with a gap")
    as_pairs, as_degree = most / pairs - 1, (most - pairs) / (edges - pairs)
    return _if(as_degree < 2 * as_pairs), (
        f"The two gaps are shares of different things. Our one plan of {pairs} pairs, with its one bound of {most}, "
        f"has a gap of {as_pairs:.1%} in pairs, and of {as_degree:.1%} in residual degree. So gaps of 3% and 30% do "
        "not show that one model is harder. It may be harder all the same: see claim 9a."
    )


def _distance_pulls(evidence: Evidence) -> Verdict:
    apart, closer = (
        sorted(measures.mean_steps_apart(plan.harvest) for plan in evidence.seeds(name))
        for name in ("max adjacency", "max adjacency + distance")
    )
    return Range(apart[0] - closer[-1], apart[-1] - closer[0]).exceeds(1), (
        f"No bound speaks of distances, so we compare {len(apart)} seeds of each scenario. Two stands that are cut in "
        f"the same one of years 1-5 lie {apart[0]:.1f} to {apart[-1]:.1f} steps apart on average without the rule, and "
        f"{closer[0]:.1f} to {closer[-1]:.1f} with it."
    )


def _distance_infeasible(evidence: Evidence) -> Verdict:
    evidence.harvest("min residual degree + distance")
    return FAILS, (
        "The dissertation reports its scenario 6.4 as infeasible, and we found a valid plan. If its equation [6.2] is "
        "read as an inequality, it allows the same plans as scenario 6.5 on any yields, and the dissertation solved "
        "that one."
    )


def _goals(evidence: Evidence) -> dict[str, Any]:
    weights = ("1:1", "1:2", "2:1")
    names = [f"goal {aim} spatial:npv {each}" for aim in ("adjacency", "residual degree") for each in weights]
    return {name: evidence.plan(name) for name in names}


def _best_goal(evidence: Evidence) -> Verdict:
    prices = {name: measures.price_of_a_pair(plan.problem.objective) for name, plan in _goals(evidence).items()}
    own = prices.pop("goal adjacency spatial:npv 1:2")
    return _if(own < min(prices.values())), (
        f"Each goal pays for a pair of neighbours with some share of the NPV. This one pays {own:.2%}, and the others "
        f"{min(prices.values()):.2%} or more. A goal that pays less for pairs never ends with less NPV at its optimum, "
        "so this follows from the weights, and needs no solve. It does not show that the plan is the best to choose."
    )


def _degree_goals_dear(evidence: Evidence) -> Verdict:
    of_degree = [plan for name, plan in _goals(evidence).items() if "degree" in name]
    # The best plan's objective is no more than ours, and its weighted shortfall of NPV is a part of that.
    most = max(100 * plan.objective / plan.problem.objective.weights[1] for plan in of_degree)
    return Range(0, most).within(17 - MARGIN, 22 + MARGIN), (
        f"We have a plan for each, and any plan that loses over {most:.1f}% would score worse than ours. The "
        "dissertation's own figures show the same: its scenario 6.2 meets these goals' spatial target, and loses "
        f"{published.loss('min residual degree', WIDE_FLOW):.1f}%. So the printed plans are not optimal for the model "
        "as it is described."
    )


# --- Chapter 7


def _own_roots(evidence: Evidence) -> list[str]:
    """The scenarios whose roots are cut in their years."""
    names = [name for name in evidence.plans if name.startswith("own roots") and ", seed" not in name]
    if len(names) < 2:
        raise NotRun("two sets of our own roots")
    return names


def _roots_matter(evidence: Evidence) -> Verdict:
    best = evidence.plan(WIDE_FLOW).npv
    by_set = [sorted(100 * (1 - plan.npv / best) for plan in evidence.seeds(name)) for name in _own_roots(evidence)]
    least = sorted(losses[0] for losses in by_set)
    spread, luck = least[-1] - least[0], max(losses[1] - losses[0] for losses in by_set)
    proven = [evidence.loss(name, WIDE_FLOW) for name in _own_roots(evidence)]
    allowed = max(each.high for each in proven) - min(each.low for each in proven)
    printed = published.of_chapter(7)["published_loss_pct"].drop(WIDE_FLOW)
    printed = printed[~printed.index.str.contains(r"\d \d")]  # those with one root a year, as ours have
    return Range(spread - luck, spread + luck).exceeds(MARGIN), (
        "This verdict rests on seeds, and is no proof: the bounds allow our sets of roots to differ by "
        f"{allowed:.1f}%. We take the best of {len(by_set[0])} seeds for each of our "
        f"{len(by_set)} sets of roots, each root being cut in its year. They lose "
        f"{_and(f'{loss:.2f}%' for loss in least)}. That is a spread of {spread:.2f}%, where a set's two best seeds "
        f"differ by up to {luck:.2f}%. In print, the sets with one root a year have a spread of "
        f"{printed.max() - printed.min():.1f}%, from runs that stopped at a gap of 3%."
    )


def _falls_apart(evidence: Evidence) -> Verdict:
    names = _own_roots(evidence)
    connected = evidence.plan("connected (ours)")
    apart = [name for name in names if any(len(evidence.harvest(name).blocks(year)) > 1 for year in FIRST_FIVE)]
    for_good = [name for name in apart if evidence.plan(name).npv > connected.bound]
    return HOLDS if len(for_good) > len(names) / 2 else UNDECIDED, (
        f"Of our {len(names)} plans whose roots are cut, {len(apart)} fall apart in some year, and {len(for_good)} are "
        "worth more than any connected plan can be. So a longer solve would not join those. A connected harvest does "
        f"exist, and loses {evidence.loss('connected (ours)', WIDE_FLOW)} against flow alone."
    )


# fmt: off
CLAIMS = [
    Claim(1, "", 49, "Without flow, the harvest peaks in years 1 and 9", "none", _peaks),
    Claim(2, "", 56, "Even flow costs about 2.6% of the NPV", "none", _flow_cost),
    Claim(3, "a", 55, "Without flow, URM costs more than any ARM limit", IN_MONEY, _urm_dearest(""), True),
    Claim(3, "b", 55, "With flow, URM costs more than any ARM limit", IN_MONEY, _urm_dearest(f"{FLOW} + "), True),
    Claim(4, "", 56, "Without flow, ARM costs less as its limit grows", IN_MONEY, _arm_cheaper, True),
    Claim(5, "", 57, "ARM's rows grow steeply with its limit", "50% more rows for each further 10 ha", _arm_rows),
    Claim(6, "a", 92, "A larger minimum block costs more", IN_MONEY, _block_cost_grows, True),
    Claim(6, "b", 92, "With flow, the rings cost 3.0 to 4.1% of the NPV", IN_MONEY, _block_cost_size, True),
    Claim(7, "", 95, "Rings give more NPV than listed blocks", IN_MONEY, _rings_better, True),
    Claim(8, "a", 92, "Windows of 20 ha give more NPV than windows of 10", IN_MONEY, _wide_windows, True),
    Claim(8, "b", 95, "Narrow windows strand more stands", "one stand", _stranding),
    Claim(9, "a", 123, "Residual degree is a weaker formulation than adjacencies", "1% of the pairs",
          _weaker_formulation),
    Claim(9, "b", 123, "Gaps of 30% and 3% show that residual degree is harder to solve",
          "a factor of two between the gaps of one and the same result", _gaps_differ),
    Claim(10, "a", 122, "The distance rule draws a year's stands closer together", "one step between stands",
          _distance_pulls,
          would_settle="More seeds would settle it, as would a bound on the distances of all nearly best plans."),
    Claim(10, "b", 122, "With the distance rule, residual degree has no plan", "none", _distance_infeasible),
    Claim(11, "a", 129, "Of the six goals, adjacencies at 1:2 keeps the most NPV", "none", _best_goal),
    Claim(11, "b", 129, "The goals on residual degree cost 17 to 22% of the NPV", IN_MONEY, _degree_goals_dear),
    Claim(12, "", 156, "The choice of roots changes the NPV", IN_MONEY, _roots_matter,
          would_settle="Bounds for the tree rows that lie within 0.2% of the plans would settle it."),
    Claim(13, "", 156, "With few roots, most plans do not reach one block a year", "more than half", _falls_apart),
]
# fmt: on
NUMBERS = tuple(dict.fromkeys(claim.number for claim in CLAIMS))
COLUMNS = ["claim", "part", "page", "statement", "margin", "verdict", "evidence"]


def verdict_on(claim: Claim, plans: Mapping[str, Any]) -> Verdict:
    try:
        return claim.test(Evidence(plans))
    except NotRun as missing:
        return UNDECIDED, f"{NOT_RUN} “{missing}”, which this run does not have."


def verdicts(plans: Mapping[str, Any], claims: Iterable[int] = NUMBERS) -> pd.DataFrame:
    """A row for each part of the claims with these numbers."""
    numbers = set(claims)
    rows = [(*claim[:5], *verdict_on(claim, plans)) for claim in CLAIMS if claim.number in numbers]
    return pd.DataFrame(rows, columns=COLUMNS)


def with_what_would_settle(findings: pd.DataFrame) -> pd.DataFrame:
    advice = findings["statement"].map({claim.statement: f" {claim.would_settle}" for claim in CLAIMS})
    return findings.assign(evidence=findings["evidence"] + advice.where(findings["verdict"] == UNDECIDED, ""))


def overview(findings: pd.DataFrame, on_members: pd.DataFrame) -> pd.DataFrame:
    """A short row for each claim. It has a column ``source`` only if some findings are the reader's own."""
    table = findings.assign(claim=findings["claim"].astype(str) + findings["part"])
    counts = {True: "holds_with_exactly_one_cut", False: "holds_with_at_most_one"}
    for cut_all, column in counts.items():
        by_claim = on_members[on_members["cut_all"] == cut_all].groupby("statement")["verdict"]
        table[column] = table["statement"].map(by_claim.agg(lambda own: f"on {(own == HOLDS).sum()} of {len(own)}"))
    has_own = (findings["source"] == "yours").any()
    return table[["claim", "page", "statement", "verdict", *counts.values(), *["source"] * int(has_own)]]


def as_prose(table: pd.DataFrame, where: str = "") -> str:
    """Each claim with its margin, and only then the verdict. ``where`` says what the verdicts rest on."""
    paragraphs = []
    for row in table.fillna({"part": ""}).itertuples():
        margin = "" if row.margin == "none" else f" The margin is {row.margin}."
        whose = (
            " *This comes from your own run, but for any count of tables.*"
            if getattr(row, "source", "") == "yours"
            else ""
        )
        paragraphs.append(
            f"**Claim {row.claim}{row.part}** (p. {row.page}, our paraphrase): {row.statement}.{margin} "
            f"Verdict{where}: **{row.verdict}**. {row.evidence}{whose}"
        )
    return "\n\n".join(paragraphs)
