"""A schedule by stand, by year and by block."""

from typing import Any

from ..harvest import Harvest
from .files import Table


def by_stand(harvest: Harvest) -> Table:
    """One row for each cut, and one with no year for each stand that is never cut. Blocks count from 1 in each year."""
    block = {
        (stand, year): number
        for year in harvest.yields.years
        for number, stands in enumerate(harvest.blocks(year), 1)
        for stand in stands
    }
    rows: list[tuple[Any, ...]] = []
    for stand, area in harvest.forest.areas.items():
        if option := harvest.chosen.get(stand):
            rows += [(stand, t, block[stand, t], area, volume, npv, option.regime) for t, volume, npv in option.cuts]
        else:
            rows.append((stand, None, None, area, 0.0, 0.0, ""))
    return ("stand", "year", "block", "area_ha", "volume_m3", "npv", "regime"), rows


def by_year(harvest: Harvest) -> Table:
    npv = dict.fromkeys(harvest.yields.years, 0.0)
    for option in harvest.chosen.values():
        for cut in option.cuts:
            npv[cut.year] += cut.npv
    rows = []
    for year in harvest.yields.years:
        areas = [harvest.forest.area(block) for block in harvest.blocks(year)]
        totals = sum(areas), harvest.volume(year), npv[year], min(areas, default=0), max(areas, default=0)
        rows.append((year, len(harvest.cut(year)), len(areas), *(round(total, 2) for total in totals)))
    return ("year", "stands", "blocks", "area_ha", "volume_m3", "npv", "smallest_block_ha", "largest_block_ha"), rows


def by_block(harvest: Harvest) -> Table:
    rows = [
        (year, number, len(block), harvest.forest.area(block))
        for year in harvest.yields.years
        for number, block in enumerate(harvest.blocks(year), 1)
    ]
    return ("year", "block", "stands", "area_ha"), rows
