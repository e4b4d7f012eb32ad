"""The measures of chapters 9 and 11, worked out from the schedules."""

import auditing
import numpy as np
import pandas as pd


def stock_at_the_end(plan, page):
    """From the curves' own table. Below its first age a curve rises in a line from nothing."""
    forest, table = plan.problem.forest, page["growth"]
    table = table if isinstance(table, pd.DataFrame) else pd.read_csv(table)
    species = forest.attributes[page["curve_column"] or "especie"]
    total = 0
    for stand, area in forest.areas.items():
        cut_in = [year for year, cut in auditing.cuts(plan).items() if stand in cut]
        age = plan.problem.yields.ages[stand] + page["horizon"] * page["period"]
        if cut_in:
            age = (page["horizon"] + 1 - max(cut_in)) * page["period"]
        curve = table[table["curve"] == species[stand]]
        total += area * np.interp(age, [0, *curve["age"]], [0, *curve["volume_m3_ha"]])
    return total


ORACLES = {"m3 left": (stock_at_the_end, True), "NPV at the new price": (auditing.npv, True)}
