"""What can be said of a task without a solver: what the user should hear, and plain reasons why there is no plan."""

from itertools import permutations

from ..core import accounts
from ..errors import listing
from ..rules.bans import Bans
from ..rules.base import describe, is_built_in
from ..rules.maximum_area import MaxOpening
from ..rules.totals import MaxTotal
from .task import Task

MOST_CAUSES = 8  # stands that are named one by one
# Screening reads every option. Past this many, that takes long enough to matter to a time limit. The solver process
# then does it, since that can be stopped.
MOST_OPTIONS_IN_CALLER = 50_000


def is_quick(task: Task) -> bool:
    yields = task.yields
    if yields.unlisted:  # a stand's sample has an option for each year, and tries every year for the cut before it
        return not task.lists_regimes and len(yields.options) * yields.horizon**2 <= 50 * MOST_OPTIONS_IN_CALLER
    return yields.count_options() <= MOST_OPTIONS_IN_CALLER


class Screening:
    """Making one raises ``InputError`` if a rule does not fit the data."""

    def __init__(self, task: Task) -> None:
        self.task = task
        if isinstance(task.objective, MaxTotal):
            accounts.named(task.forest, task.yields, task.objective.account)  # refuses an unknown name
        bans = Bans(task.forest, task.yields, task.rules)
        self._usable = bans.usable()
        self._stuck = bans.stuck()
        self._banned_on_purpose = bans.on_purpose
        self._barred = [stand for stand in bans.in_every_year if stand not in bans.on_purpose]
        self._of_rules = [(rule, list(rule.cautions(task.forest, self._usable))) for rule in task.rules]

    def cautions(self) -> list[str]:
        """Before a solve."""
        found = [caution for _, cautions in self._of_rules for caution in cautions]
        found += self.clashes() + self._without_neighbours()
        if lost := [stand for stand in self._stuck if stand not in self._banned_on_purpose]:
            found.append(f"Stands {listing(lost)} can never be cut; for stand {lost[0]}, {self._stuck[lost[0]]}.")
            largest = max(self.task.forest.areas[stand] for stand in lost)
            if any(isinstance(rule, MaxOpening) and largest > rule.hectares for rule in self.task.rules):
                found[-1] += " To divide a layer's large stands, use hl.split_stands or harvestlib split."
        return found + self._assumed_harvests()

    def blind_spots(self) -> list[str]:
        """Before a check: the ways in which a spatial rule may miss a violation."""
        spatial = [caution for rule, cautions in self._of_rules if rule.needs_adjacency for caution in cautions]
        return spatial + self._without_neighbours()

    def clashes(self) -> list[str]:
        pairs = permutations([rule for rule in self.task.rules if rule.needs_adjacency], 2)
        return [clash for rule, other in pairs for clash in rule.clashes_with(other, self.task.yields)]

    def causes(self) -> list[str]:
        """Each of these proves that there is no plan."""
        task = self.task
        required = {stand for rule in task.rules for stand in rule.required_stands(task.yields)}
        causes = [f"Stand {stand} must be cut, but {why}." for stand, why in self._stuck.items() if stand in required]
        if len(causes) > MOST_CAUSES:
            causes[MOST_CAUSES:] = [f"{len(causes) - MOST_CAUSES} more stands must be cut and cannot be."]
        # A user's rule would take a sample for all the options.
        rules = [rule for rule in task.rules if is_built_in(rule) or not self._usable.is_sample]
        return causes + [cause for rule in rules for cause in rule.obstacles(task.forest, self._usable, required)]

    def _assumed_harvests(self) -> list[str]:
        yields = self.task.yields
        valued = [stand for stand in self._barred if yields.has_ending_value and yields.left_alone(stand).npv > 0]
        if not valued:
            return []
        worth = sum(yields.left_alone(stand).npv for stand in valued)
        return [
            f"The NPV counts an ending value of {worth:,.0f} for stands that the rules bar in every year: "
            f"{listing(valued)}. It assumes a later harvest, so take it off the NPV if the rules will still hold then."
        ]

    def _without_neighbours(self) -> list[str]:
        task = self.task
        spatial = [describe(rule) for rule in task.rules if rule.needs_adjacency]
        if task.yields.fixed_costs and task.yields.fixed_costs.block_cost:
            spatial.append("the cost of a block")
        if task.forest.pairs or len(task.forest.areas) == 1 or not (spatial or task.objective.spatial):
            return []
        return [
            f"No two stands are neighbours, so {listing(spatial) or describe(task.objective)} sees each stand alone. "
            "Give an adjacency table, or a distance within which stands count as neighbours."
        ]
