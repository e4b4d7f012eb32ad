"""Fits the ensemble: tables of yields that differ as much as they can, and all meet the published totals.

Each member draws its own Latin hypercube over the ranges below, and starts from the point that looks most promising.
That fixes its harvest ages. SciPy's least squares then moves its other parameters, until the linear relaxations of its
scenarios give the published NPVs and volumes. There are far more parameters than totals, so the members stay apart.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.stats import qmc

import harvestlib as hl

from .. import growth, published

MEMBERS = 20
TOLERANCE = 0.0015  # in the relaxations. Whole plans differ a little from those, and must be within 0.5%
TOLERANCE_WITH_URM = 0.0035  # six totals are much harder to meet than four
MOST_IN_A_YEAR = 300_000  # m3 in the free plan: the top of the axis in the dissertation's Figure 4.4
DRAWS = 50
MOST_STEPS = 14
STARTS_A_DRAW = 2
MOST_ROUNDS = 10
SLOPE_STEP = 0.03  # of a range. A stand changes its year all at once, so a slope needs a wide step
RANGES = {
    "pine_ceiling": (650, 1300),
    "pine_rate": (0.09, 0.26),
    "pine_shape": (2.2, 5.5),
    "eucalypt_ceiling": (400, 750),
    "eucalypt_rate": (0.15, 0.32),
    "price_at_ten": (55, 125),
    "price_rise": (0, 0.05),
    "price_step": (0, 0.6),
    "step_age": (12, 19),
    "step_width": (0.3, 2),
    "eucalypt_price_share": (0.5, 1),
    "eucalypt_premium_share": (0, 1),
    "site_power": (0, 1),
    "density_power": (0, 0.3),
}
# With pines that must be older, the early years have too few stands for the minimum blocks of chapter 5.
LEAST_AGES = {"pine_least_age": (9, 13), "eucalypt_least_age": (5, 7)}
# Where every stand must be cut, its ages must reach past the years of the spatial rules, or some would leave no plan.
WIDE_AGES = {"pine_greatest_age": (29, 35), "eucalypt_greatest_age": (21, 30)}
# URM costs as much as in print only where it leaves some stands uncut, which takes a narrow window of ages.
# It loses much NPV for its loss of volume, so those stands must be valuable ones.
NARROW_AGES = {"pine_greatest_age": (19, 28), "eucalypt_greatest_age": (7.4, 8.6), "eucalypt_price_share": (0.9, 1.6)}
URM_WEIGHT = 2  # in the choice of a start. Only the ages can mend its loss, and they are then fixed


class Relaxations:
    """Scenarios 4.1, 4.7 and 4.2 with fractions allowed. Each gives its NPV and its yearly volumes."""

    def __init__(self, forest: hl.Forest, assumptions: growth.Assumptions, cut_all: bool) -> None:
        rows = pd.DataFrame(growth.stand_in_rows(forest, assumptions), columns=["stand", "year", "volume", "npv"])
        position = {stand: number for number, stand in enumerate(forest.areas)}
        self._stands = rows["stand"].map(position).to_numpy()
        self._years = rows["year"].to_numpy() - 1
        self._npvs = rows["npv"].to_numpy() / 1e5
        self._columns = np.arange(len(rows))
        self._once = sparse.csr_array((np.ones(len(rows)), (self._stands, self._columns)))
        self._volumes = sparse.csr_array(
            (rows["volume"] / 1e3, (self._years, self._columns)), (growth.HORIZON, len(rows))
        )
        self._cliques = [[position[stand] for stand in clique] for clique in hl.generators.cliques(forest.graph)]
        self._cut_all = cut_all

    def free(self) -> tuple[float, np.ndarray]:
        best = pd.Series(self._npvs).groupby(self._stands).idxmax()
        return self._totals(np.isin(self._columns, best).astype(float))

    def flow(self) -> tuple[float, np.ndarray]:
        first, later = self._volumes[[0] * (growth.HORIZON - 1)], self._volumes[1:]
        return self._solve(sparse.vstack([later - 1.1 * first, 0.9 * first - later]), ceiling=0)

    def urm(self) -> tuple[float, np.ndarray]:
        holds = np.zeros((len(self._cliques), self._once.shape[0]))
        for row, clique in enumerate(self._cliques):
            holds[row, clique] = 1
        options = sparse.csr_array(holds) @ self._once
        return self._solve(sparse.vstack([options * (self._years == year) for year in range(10)]), ceiling=1)

    def _solve(self, rows: Any, ceiling: float) -> tuple[float, np.ndarray]:
        once = optimize.LinearConstraint(self._once, self._cut_all * self._once.max(axis=1).toarray(), 1)
        point = optimize.milp(-self._npvs, constraints=[once, optimize.LinearConstraint(rows, ub=ceiling)]).x
        return self._totals(np.zeros(len(self._npvs)) if point is None else point)

    def _totals(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return 1e5 * float(self._npvs @ point), 1e3 * (self._volumes @ point)


def misses(forest: hl.Forest, assumptions: growth.Assumptions, cut_all: bool, with_urm: bool) -> np.ndarray:
    """As shares of the published figures. The last is a tenth of the free plan's excess over ``MOST_IN_A_YEAR``."""
    relaxed = Relaxations(forest, assumptions, cut_all)
    results = {"free": relaxed.free(), "flow 10%": relaxed.flow()} | ({"URM": relaxed.urm()} if with_urm else {})
    printed = published.of_chapter(4)
    found = []
    for name, (npv, volumes) in results.items():
        found.append(npv / printed.loc[name, "published_npv"] - 1)
        found.append(volumes.sum() / printed.loc[name, "published_volume_m3"] - 1)
    return np.array([*found, max(results["free"][1].max() / MOST_IN_A_YEAR - 1, 0) / 10])


def fit(member: int, cut_all: bool, with_urm: bool) -> dict[str, Any]:
    """The member's parameters, and its worst miss. One that gets stuck is started again from another point."""
    forest, _ = hl.datasets.bituruna()
    ranges = RANGES | LEAST_AGES | (WIDE_AGES if cut_all else NARROW_AGES)
    low, high = np.array(list(ranges.values())).T

    def parameters(shares: Sequence[float]) -> dict[str, float]:
        return {name: float(f"{value:.4g}") for name, value in zip(ranges, low + shares * (high - low), strict=True)}

    @cache
    def missed(shares: tuple[float, ...]) -> np.ndarray:
        return misses(forest, growth.Assumptions(**parameters(shares)), cut_all, with_urm)

    def promise(shares: tuple[float, ...]) -> float:
        """The free plan's two misses are easily mended by the levels of price and growth, so they are divided out."""
        *totals, peak = missed(shares)
        pairs = 1 + np.reshape(totals, (-1, 2))
        of_urm = URM_WEIGHT * np.abs(pairs[2:, 0] / pairs[0, 0] - 1).sum()
        return float(of_urm + np.abs(pairs[1:] / pairs[0] - 1).sum() + np.abs(pairs[0] - 1).sum() / 50 + peak / 2)

    tolerance = TOLERANCE_WITH_URM if with_urm else TOLERANCE
    sampler = qmc.LatinHypercube(len(ranges), seed=member)
    ends = []
    for _ in range(MOST_ROUNDS):
        for start in sorted(map(tuple, sampler.random(DRAWS)), key=promise)[:STARTS_A_DRAW]:
            end = _least_squares(missed, start, tolerance)
            result = {"member": member, "cut_all": cut_all, "fitted_to_urm": with_urm, **parameters(end)}
            ends.append(result | {"worst_miss": round(np.abs(missed(end)).max(), 5)})
            if ends[-1]["worst_miss"] <= tolerance:
                return ends[-1]
    return min(ends, key=lambda end: end["worst_miss"])


def _least_squares(
    missed: Callable[[tuple[float, ...]], np.ndarray], start: tuple[float, ...], tolerance: float
) -> tuple[float, ...]:
    """A point gives each parameter as a share of its range. The ages come last, and stay as they are."""
    ages = start[len(RANGES) :]

    def residuals(shares: np.ndarray) -> np.ndarray:
        """Nothing once all are within the tolerance, which ends the search."""
        own = missed((*shares, *ages))
        return own if np.abs(own).max() > tolerance else 0 * own

    def slopes(shares: np.ndarray) -> np.ndarray:
        inwards = np.where(shares < 0.5, SLOPE_STEP, -SLOPE_STEP)
        changes = [missed((*(shares + step), *ages)) - missed((*shares, *ages)) for step in np.diag(inwards)]
        return np.array(changes).T / inwards

    found = optimize.least_squares(residuals, start[: len(RANGES)], slopes, (0, 1), max_nfev=MOST_STEPS, ftol=0.01)
    return (*found.x, *ages)


def ensemble() -> pd.DataFrame:
    """The first half cut every stand exactly once. The others cut it at most once, and are fitted to URM too."""
    members = range(1, MEMBERS + 1)
    cut_all = [member <= MEMBERS / 2 for member in members]
    with ProcessPoolExecutor(2) as pool:
        return pd.DataFrame(pool.map(fit, members, cut_all, [not each for each in cut_all]))
