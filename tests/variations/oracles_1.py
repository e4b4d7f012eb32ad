"""Chapter 1's own measure, from the schedule."""

from auditing import blocks_by_year


def largest_block(plan, page):
    areas = plan.problem.forest.areas
    return max(sum(areas[stand] for stand in block) for own in blocks_by_year(plan).values() for block in own)


ORACLES = {"largest block (ha)": (largest_block, False)}
