"""Hand a part of the best plan to the solver, and keep the rest as it is: a region, a few years or cheap options.

The solver reads every row, so this also improves plans under rules that annealing cannot follow. What it proves holds
only for the part, so its bounds are never used.
"""

import numpy as np

from ...rules.model import Role, Vector
from ..model.backend import Effort, Help
from ..model.programme import Programme
from ..model.table import Mask, Table
from ..state import State
from . import tuning

LEAST_GAIN = 1e-5  # as a share of the best plan's cost


class Polisher:
    """Its masks are over the options. ``chosen`` marks those of the best plan."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.formulation = state.formulation
        self._needed = self.formulation.roles != Role.PROOF
        # For each way to pick a part: how many options to set free.
        self._sizes = dict.fromkeys((self._in_a_region, self._in_some_years, self._anywhere), tuning.FIRST_FREED)
        self._noise = np.random.default_rng(state.seed())

    def step(self) -> float:
        """Pick a part, and plan it anew. Gives the work done."""
        state, formulation = self.state, self.formulation
        count = formulation.count
        assert state.best is not None
        chosen = state.best[:count] > 0.5
        pick = state.random.choice(list(self._sizes))
        size = round(self._sizes[pick])
        alternatives = pick(chosen, size) & ~chosen & (formulation.upper[:count] > 0)
        freed = self._most_promising(alternatives, size)
        freed |= chosen & self._of_the_same_stands(freed)

        lower = np.zeros(formulation.width)
        lower[:count] = chosen & ~freed
        upper = np.where(self._needed, formulation.upper, 0)
        upper[:count] = chosen | freed
        work, finished = self._solve(lower, upper)
        factor = tuning.FREED_GROWTH if finished else tuning.FREED_SHRINKAGE
        self._sizes[pick] = min(max(size * factor, tuning.LEAST_FREED), count + tuning.LEAST_FREED)
        return work

    def _solve(self, lower: Vector, upper: Vector) -> tuple[float, bool]:
        """Solve, check, cut and solve again. Gives the work done, and whether the solver finished the part."""
        state, formulation = self.state, self.formulation
        work = 0.0
        while work < tuning.POLISH_WORK and not state.should_stop():
            programme = Programme(formulation, self._rows(), lower=lower, upper=upper, whole=formulation.whole)
            cutoff = state.cost - LEAST_GAIN * abs(state.cost)
            effort = Effort(work=tuning.POLISH_WORK - work, cutoff=cutoff, seed=state.seed(), help=Help.LEAST)
            answer = programme.solve(state.deadline, effort)
            work += answer.work + tuning.WORK_OF_A_COEFFICIENT * formulation.table.matrix.nnz
            if answer.point is None or answer.cost > cutoff:
                return work, answer.finished
            is_valid = state.offer(answer.point)
            was_understated = formulation.understates and state.cost > cutoff
            if is_valid and not was_understated:
                return work, answer.finished
            if not state.learn(formulation.rounded(answer.point)).any():
                break
        return work, False

    def _rows(self) -> Table:
        """All those on options alone, and the others that a valid plan is known to need."""
        formulation = self.formulation
        table = formulation.table
        is_known_to_matter = formulation.rows(self.state.learnt) & table.within(self._needed)
        return table.take(table.within(formulation.is_option) | is_known_to_matter)

    def _of_the_same_stands(self, options: Mask) -> Mask:
        return self.formulation.of_stands(options)[self.formulation.stand_of]

    def _most_promising(self, among: Mask, size: int) -> Mask:
        """Those with a low reduced cost, or that the relaxation takes in part. Noise varies the pick."""
        guide = self.state.some_guide()
        count = len(among)
        dearness = np.maximum(guide.reduced_costs[:count], 0) + 0.05
        neglect = 1.05 - np.minimum(2 * guide.point[:count], 1)
        regret = dearness * neglect * self._noise.lognormal(0, 1, count)
        picked = np.zeros(count, bool)
        picked[np.argsort(np.where(among, regret, np.inf), kind="stable")[:size]] = True
        return picked & among

    def _anywhere(self, chosen: Mask, size: int) -> Mask:
        return np.ones(len(chosen), bool)

    def _in_a_region(self, chosen: Mask, size: int) -> Mask:
        """The options of one, two or three patches of forest, with about a stand for every four options wanted."""
        formulation, random = self.formulation, self.state.random
        inside = np.zeros(len(formulation.stands), bool)
        frontier = [random.randrange(len(inside)) for _ in range(random.randint(1, 3))]
        for _ in range(size):
            if not frontier or inside.sum() > size / 4:
                break
            stand = frontier.pop(random.randrange(min(len(frontier), 3)))
            if not inside[stand]:
                inside[stand] = True
                frontier += [other for other in formulation.around[stand] if not inside[other]]
        return inside[formulation.stand_of]

    def _in_some_years(self, chosen: Mask, size: int) -> Mask:
        """The stands of two or more years, mostly close together, may trade those years. Uncut stands may join."""
        model, random = self.formulation.model, self.state.random
        centre = random.choice(model.years)
        nearest_first = sorted(model.years, key=lambda year: abs(year - centre + random.gauss(0, 2)))
        of_uncut_stands = ~self._of_the_same_stands(chosen)
        in_years = np.zeros(len(chosen), bool)
        for year_count, year in enumerate(nearest_first, 1):
            in_years[[column for _, (column,) in model.volume(year)]] = True
            options = in_years & (self._of_the_same_stands(in_years & chosen) | of_uncut_stands)
            if year_count > 1 and options.sum() >= size:
                break
        return options
