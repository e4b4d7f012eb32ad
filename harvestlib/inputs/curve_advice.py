"""What a user should hear about yields from curves: where a default misleads, and why a stand cannot be cut."""

from collections.abc import Collection, Iterator

import numpy as np

from ..core.forest import Forest
from ..errors import listing
from ..growth.crops import AGE_SLACK, Crop, discounted
from ..growth.rotations import Rotations


def advice(regimes: Rotations, ending_price: float, named_rotations: bool) -> Iterator[str]:
    crops = regimes.crops
    if outgrown := [stand for stand in regimes if _outgrows_its_curves(regimes, stand)]:
        are_months = np.median([crop.growth.age / (crop.growth.curve.span[1] or 1) for crop in crops.values()]) > 2
        hint = ". If ages are in months, give --age-unit months" if are_months else ""
        yield f"stands {listing(outgrown)} grow older than their curves, and keep the last volume{hint}"

    uncut = [stand for stand in crops if stand not in regimes]
    if too_old := [stand for stand in uncut if _is_too_old(crops[stand])]:
        yield (
            f"stands {listing(too_old)} are older than --max-age already, so they are never of harvest age and stay "
            "uncut for ever. To cut them, raise --max-age or leave it out"
        )
    if too_young := [stand for stand in uncut if not _is_too_old(crops[stand])]:
        yield f"stands {listing(too_young)} are never of harvest age within the horizon, and stay uncut"

    if not named_rotations and (twice := [stand for stand in regimes if regimes.gaps[stand]]):
        yield (
            f"each stand is cut once at most, though a second rotation would fit for stands {listing(twice)}. The NPV "
            "may be far too low. Allow more cuts with --rotations, or give --rotations 1 if one is meant"
        )
    if ending_price and (overvalued := [stand for stand in regimes if _is_worth_more_uncut(regimes, stand)]):
        yield (
            f"--ending-price takes off no cost of cutting, so the timber of stands {listing(overvalued)} is worth more "
            "left standing than cut, and never cutting may win. Give a price that is net of costs, or use --land-value"
        )


def why_uncuttable(forest: Forest, regimes: Rotations, bare: Collection[str]) -> dict[str, str]:
    reasons = {}
    for stand in forest.areas:
        if stand in regimes:
            continue
        crop = regimes.crops.get(stand)
        if stand in bare:
            reasons[stand] = "it has no trees"
        elif crop is None:
            reasons[stand] = "it is not among the stands that may be cut"
        elif _is_too_old(crop):
            reasons[stand] = (
                f"at {crop.growth.age:.4g} years it is past the greatest harvest age, {crop.greatest_age:g}"
            )
        else:
            reasons[stand] = "it is never of harvest age, with timber to cut, within the horizon"
    return reasons


def _is_too_old(crop: Crop) -> bool:
    return crop.growth.age > crop.greatest_age + AGE_SLACK


def _outgrows_its_curves(regimes: Rotations, stand: str) -> bool:
    growth = regimes.crops[stand].growth
    if regimes.first_age(stand, regimes.first_years[stand][-1]) > growth.curve.span[1]:
        return True
    longest_gap = max(regimes.gaps[stand], default=0)
    return regimes.most_cuts > 1 and longest_gap * regimes.period > growth.regrown.span[1]


def _is_worth_more_uncut(regimes: Rotations, stand: str) -> bool:
    """Whether the timber of an uncut stand is valued above what cutting it at the end would earn."""
    crop = regimes.crops[stand]
    income = crop.felled(crop.growth.curve, regimes.first_age(stand, regimes.horizon + 1)).income
    if_cut = discounted(income, regimes.discount_rate, regimes.horizon * regimes.period)
    has_costs = crop.cost > 0 or crop.cost_per_ha > 0
    return has_costs and regimes.endings[stand][0] > if_cut + 1e-9 * abs(if_cut)
