"""Stand-in yields for Bituruna. The dissertation publishes no yields, prices or costs; these are ours.

docs/data.md states the assumptions. ``make data`` rewrites the tables.
"""

import math
import statistics
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

from harvestlib import Forest, Yields

BASE_YEAR, HORIZON = 2014, 16
UNDATED_PLANTING = date(2010, 1, 1)  # stands 43-45: the annex lists them after the plantings of December 2009
USUAL_DENSITY = 1600  # trees per hectare
SITE_RANGE = (0.75, 1.25)


class Species(NamedTuple):
    """Volume per hectare is ``ceiling * (1 - exp(-rate * age)) ** shape`` (Chapman-Richards)."""

    ceiling: float
    rate: float
    shape: float
    least_age: float
    price_share: float  # of the price of Pinus taeda
    greatest_age: float = math.inf
    premium_share: float = 1.0  # of the rise in price with age that pines have


@dataclass(frozen=True)
class Assumptions:
    """The defaults give the smooth table. Money is in reais of the base year."""

    pine_ceiling: float = 735.0  # m3/ha
    pine_rate: float = 0.29
    price_at_ten: float = 78.0  # per m3 of ten-year-old pine, at the roadside
    price_rise: float = 0.06  # for each further year of age, as logs get thicker

    harvest_cost: float = 28.0  # per m3
    upkeep: float = 150.0  # per hectare and year until the cut
    land_value: float = 8000.0  # per hectare, released by the cut
    discount_rate: float = 0.10

    pine_shape: float = 6.0
    price_step: float = 0.0  # the share by which the price rises as logs pass into the next class
    step_age: float = 14.5
    step_width: float = 0.6  # years, of a logistic curve

    # The two released tables keep all these at their defaults. The ensemble varies them.
    pine_least_age: float = 10
    pine_greatest_age: float = math.inf
    eucalypt_ceiling: float = 600.0
    eucalypt_rate: float = 0.2
    eucalypt_least_age: float = 6
    eucalypt_greatest_age: float = math.inf
    eucalypt_price_share: float = 0.8
    eucalypt_premium_share: float = 1.0
    site_power: float = 0.5  # of a stand's basal area over that of its peers
    density_power: float = 0.0  # of its trees per hectare over USUAL_DENSITY

    def species(self) -> dict[str, Species]:
        pine = Species(
            self.pine_ceiling, self.pine_rate, self.pine_shape, self.pine_least_age, 1.0, self.pine_greatest_age
        )
        eucalypt = Species(
            self.eucalypt_ceiling,
            self.eucalypt_rate,
            2.7,
            self.eucalypt_least_age,
            self.eucalypt_price_share,
            self.eucalypt_greatest_age,
            self.eucalypt_premium_share,
        )
        other_pine = pine._replace(ceiling=0.85 * self.pine_ceiling, price_share=0.95)
        return {"Pinus taeda": pine, "Pinus spp.": other_pine, "Eucalyptus spp.": eucalypt}

    @cached_property
    def _species(self) -> dict[str, Species]:
        return self.species()

    def volume_per_ha(self, species: str, age: float) -> float:
        curve = self._species[species]
        return curve.ceiling * (1 - math.exp(-curve.rate * age)) ** curve.shape

    def price(self, species: str, age: float) -> float:
        step = self.price_step / (1 + math.exp((self.step_age - age) / self.step_width))
        own = self._species[species]
        rise = self.price_rise * (age - 10)
        return own.price_share * self.price_at_ten * (1 + own.premium_share * rise + own.premium_share * step)


# Each is fitted to scenarios 4.1 and 4.7, and to no other.
ASSUMPTIONS = {
    "smooth": Assumptions(),
    "assortments": Assumptions(
        pine_ceiling=931, pine_rate=0.153, pine_shape=3.5, price_at_ten=88.5, price_rise=0, price_step=0.26
    ),
}


def can_grow(forest: Forest) -> bool:
    """Whether the stands have the columns and the species of Bituruna's."""
    if not {"species", "planted", "basal_area_m2_ha"} <= forest.attributes.keys():
        return False
    return set(forest.attributes["species"].values()) <= Assumptions().species().keys()


def ages(forest: Forest) -> dict[str, float]:
    """Each stand's age at the end of year 1, when that year's cuts are counted."""
    cut = date(BASE_YEAR, 12, 31)
    planted = forest.attributes["planted"]
    return {stand: (cut - (planted[stand] or UNDATED_PLANTING)).days / 365.25 for stand in forest.areas}


def site_factors(forest: Forest, power: float = 0.5) -> dict[str, float]:
    """A power of a stand's basal area over the median of its species at about its age; 1 if unmeasured."""
    low, high = SITE_RANGE
    return {stand: min(max(ratio**power, low), high) for stand, ratio in _basal_ratios(forest).items()}


@lru_cache(maxsize=1)
def _basal_ratios(forest: Forest) -> dict[str, float]:
    age, species, basal = ages(forest), forest.attributes["species"], forest.attributes["basal_area_m2_ha"]
    measured = [stand for stand in forest.areas if basal[stand]]
    ratios = dict.fromkeys(forest.areas, 1.0)
    for stand in measured:
        peers = [basal[o] for o in measured if species[o] == species[stand] and abs(age[o] - age[stand]) <= 1.5]
        ratios[stand] = basal[stand] / statistics.median(peers)
    return ratios


def stand_in_rows(forest: Forest, given: Assumptions) -> list[tuple[str, int, float, int]]:
    """Volume and NPV of each stand in each year in which it is of age. Year 1 is not discounted.

    A stand that is past its greatest age already may still be cut in year 1.
    """
    rate, sites, rows = given.discount_rate, site_factors(forest, given.site_power), []
    kinds = given.species()
    densities = forest.attributes.get("trees_per_ha", {})
    years_of_upkeep = [sum((1 + rate) ** -earlier for earlier in range(waited)) for waited in range(HORIZON)]
    for stand, first_age in ages(forest).items():
        species, area = forest.attributes["species"][stand], forest.areas[stand]
        own = kinds[species]
        stocking = ((densities.get(stand) or USUAL_DENSITY) / USUAL_DENSITY) ** given.density_power
        for year in range(1, HORIZON + 1):
            age = first_age + year - 1
            if own.least_age <= age <= max(own.greatest_age, first_age):
                volume = area * sites[stand] * stocking * given.volume_per_ha(species, age)
                income = volume * (given.price(species, age) - given.harvest_cost) + area * given.land_value
                upkeep = area * given.upkeep * years_of_upkeep[year - 1]
                rows.append((stand, year, round(volume, 1), round(income / (1 + rate) ** (year - 1) - upkeep)))
    return rows


def stand_in_yields(forest: Forest, assumptions: Assumptions | None = None) -> Yields:
    return Yields.from_rows(stand_in_rows(forest, assumptions or Assumptions()), note="Stand-in yields")
