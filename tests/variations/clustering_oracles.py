"""Chapter 6's own measure, from the schedule."""

from auditing import cuts


def pairs(plan, page):
    return sum(a in cut and b in cut for cut in cuts(plan).values() for a, b in plan.problem.forest.pairs)


ORACLES = {"pairs": (pairs, True)}
