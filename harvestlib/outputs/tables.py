"""A schedule by stand, by year and by block."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..core.harvest import Harvest
from ..core.yields import CLEARCUT, GROW
from ..errors import InputError, listing
from ..rules.bans import Bans
from ..rules.base import Rule
from .files import Table


def by_stand(harvest: Harvest, rules: Sequence[Rule] = ()) -> Table:
    """A row for each harvest, or growth that has a value; one with no year for each stand that is left alone.

    Blocks count from 1 in each year. With curves, a cut has its age, and a stand that cannot be cut has the reason.
    """
    yields = harvest.yields
    header = ["stand", "year", "block", "area_ha", f"volume_{yields.unit}", "npv", "regime", "action"]
    reasons = {}
    if yields.base_year is not None:
        header.append("calendar_year")
    if yields.has_curves:
        header += ["age", "reason"]
        reasons = {**yields.uncuttable, **Bans(harvest.forest, yields, rules).stuck()}
    rows = [row | {"reason": reasons.get(row["stand"], "")} for row in _stand_rows(harvest)]
    return header, [tuple(row.get(name) for name in header) for row in rows]


def _stand_rows(harvest: Harvest) -> Iterator[dict[str, Any]]:
    yields = harvest.yields
    volume = f"volume_{yields.unit}"
    block = {
        (stand, year): number
        for year in yields.years
        for number, stands in enumerate(harvest.blocks(year), 1)
        for stand in stands
    }
    for stand, area in harvest.forest.areas.items():
        option = harvest.option(stand)
        shared = {"stand": stand, "area_ha": area, "regime": option.regime}
        if stand not in harvest.chosen:
            yield shared | {volume: 0.0, "npv": float(option.npv), "action": GROW if option.growth else ""}
            continue
        for cut, action in option.rows:
            row = shared | {"year": cut.year, volume: cut.volume_m3, "npv": cut.npv, "action": action}
            row["calendar_year"] = yields.calendar_year(cut.year)
            if action == CLEARCUT:
                row["block"] = block[stand, cut.year]
            if action == CLEARCUT and yields.has_curves:
                a_period_before = yields.age(stand, option, cut.year - 1)
                row["age"] = round(a_period_before + yields.period, 2)
            if action != GROW or cut.npv:
                yield row


def by_year(harvest: Harvest) -> Table:
    """Stands, blocks and areas are those of clear-cuts. The NPVs are net of fixed costs, and sum to the plan's."""
    yields = harvest.yields
    npv = dict.fromkeys(yields.years, 0.0)
    for stand in harvest.forest.areas:
        for cut, _ in harvest.option(stand).rows:
            npv[cut.year] += cut.npv
    rows = [_year_row(harvest, year, npv[year]) for year in yields.years]
    return list(rows[0]), [tuple(round(value, 2) for value in row.values()) for row in rows]


def _year_row(harvest: Harvest, year: int, npv_of_stands: float) -> dict[str, float]:
    yields = harvest.yields
    areas = [harvest.forest.area(block) for block in harvest.blocks(year)]
    row = {
        "year": year,
        "stands": len(harvest.cut(year)),
        "blocks": len(areas),
        "area_ha": sum(areas),
        f"volume_{yields.unit}": harvest.volume(year),
        "npv": npv_of_stands - harvest.fixed_costs_in(year),
        "smallest_block_ha": min(areas, default=0),
        "largest_block_ha": max(areas, default=0),
    }
    if (calendar_year := yields.calendar_year(year)) is not None:
        row["calendar_year"] = calendar_year
    if yields.fixed_costs is not None:
        row["fixed_costs"] = harvest.fixed_costs_in(year)
    for name in yields.accounts:
        row[f"{name}_total" if name in row else name] = harvest.account(name, year)
    if yields.has_ending_value:  # so that it can be told from the last year's income
        row["of_which_ending_value"] = harvest.ending_value if year == yields.horizon else 0.0
    return row


def changes(harvest: Harvest, other: Harvest) -> Table:
    if unshared := harvest.forest.areas.keys() ^ other.forest.areas.keys():
        raise InputError(f"the plans are for different forests: only one has stands {listing(sorted(unshared))}")
    rows = []
    for stand in harvest.forest.areas:
        ours = harvest.option(stand)
        theirs = other.option(stand)
        if ours.years != theirs.years or ours.thinning_years != theirs.thinning_years:
            rows.append((stand, ours.years, theirs.years))
    return ("stand", "years", "other_years"), rows


def by_block(harvest: Harvest) -> Table:
    rows = [
        (year, number, len(block), harvest.forest.area(block))
        for year in harvest.yields.years
        for number, block in enumerate(harvest.blocks(year), 1)
    ]
    return ("year", "block", "stands", "area_ha"), rows
