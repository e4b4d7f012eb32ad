"""Runs of the compiled search, each longer than the last: from a rounded relaxation, or from a known plan."""

import math

import numpy as np

from ...core.forest import Forest
from ...core.yields import Yields
from ...loop.task import Settings, Task
from ...rules.base import MaxNPV
from ...rules.model import Vector
from ..model.formulation import Formulation
from ..state import Guide, State
from . import kernel, tuning
from .arrays import search_model, starting_state
from .choices import Choices
from .joining import joined
from .kernel import SearchModel


class Annealer:
    def __init__(self, state: State) -> None:
        self.state = state
        self._rows = list(state.formulation.rows_to_follow)
        self._models: dict[bytes, tuple[Choices, SearchModel]] = {}
        self._moves_a_stand = tuning.FIRST_MOVES

    def step(self) -> float:
        """One run. Gives the work done."""
        state = self.state
        moves = self._moves_a_stand * len(state.task.yields.options)
        if state.near_miss is not None:
            start = state.near_miss
            state.near_miss = None
            return self._run(start, moves // tuning.REPAIR_DIVISOR)
        self._moves_a_stand = min(2 * self._moves_a_stand, tuning.MOST_MOVES)
        from_best = state.random.random() < tuning.FROM_BEST_SHARE
        return self._run(state.best if from_best else None, moves)

    def _run(self, start: Vector | None, moves: int) -> float:
        """Without a ``start``, from the guide's point."""
        state = self.state
        guide = self.state.some_guide()
        if start is not None:
            guide = guide._replace(held=None)
        choices, model = self._guided(guide)
        first = choices.rounded(guide.point if start is None else start)
        if not len(model.menu):  # no stand has a second choice
            state.offer(choices.point(first))
            return 10 * tuning.WORK_OF_A_RUN

        first, work_of_joining = joined(model, first, choices.shares(guide.point), state.random)
        search, entering = starting_state(model, first, state.seed(), self._bill_at(choices.point(first)))
        warmth = 1 if start is None else tuning.REHEAT * state.random.uniform(0.5, 1.5)
        stage_count = max(tuning.FEWEST_STAGES, moves // (tuning.STAGE_MOVES * len(first)))
        stages = self._stages(model, warmth, stage_count)
        looks = min(stage_count, 1 + moves // tuning.MOVES_BETWEEN_LOOKS)
        offered = math.inf
        for some_stages in np.array_split(stages, looks):
            kernel.anneal(model, search, entering, some_stages, 1 + moves // stage_count)
            entering = entering[:0]
            if search.costs[kernel.BEST] < offered:
                offered = search.costs[kernel.BEST]
                self._offer(model, choices.point(search.best), offered)
            if state.should_stop():
                break
        visits = float(search.counters[kernel.VISITS])
        return tuning.WORK_OF_A_RUN + tuning.WORK_OF_A_MOVE * moves + tuning.WORK_OF_A_VISIT * visits + work_of_joining

    def _bill_at(self, point: Vector) -> float:
        formulation = self.state.formulation
        return 0 if formulation.bill is None else formulation.harvest(point).fixed_costs / formulation.bill.unit

    def _offer(self, model: SearchModel, point: Vector, cost: float) -> None:
        state = self.state
        # Where the objective is given as scores, the search's cost is not the model's, so only the check can tell.
        offset = state.formulation.offset + state.formulation.projection.offset
        may_be_best = model.prices.any() or not state.formulation.has_seen_cost or cost + offset < state.cost
        if may_be_best and not state.offer(point):
            # Some rule asks for more than its patch limits say, so later runs also follow the cuts that it gives.
            self._rows += np.flatnonzero(state.learn(point)).tolist()
            self._models.clear()

    def _stages(self, model: SearchModel, warmth: float, count: int) -> Vector:
        """A row for each stage, as ``kernel.anneal`` takes them."""
        hot = (tuning.HOT_SQUARES if model.squared else tuning.HOT) * warmth
        cold = tuning.COLD
        worth_of_a_pair = abs(model.pair_coefficient) * model.prices[: kernel.PAIRS_ROW + 1].sum()
        if worth_of_a_pair:
            hot = worth_of_a_pair * tuning.HOT_PAIRS * math.sqrt(warmth)
            cold = worth_of_a_pair * tuning.COLD_PAIRS
        explores = self.state.best is not None and self.state.random.random() < tuning.EXPLORING_SHARE
        last_decay = tuning.LAST_DECAY_EXPLORING if explores else tuning.LAST_DECAY
        stages = np.zeros((count, 3))
        stages[:, kernel.TEMPERATURE] = _falling(hot, cold, count)
        stages[:, kernel.RISE] = tuning.WEIGHT_RISE
        stages[:, kernel.DECAY] = 1 - _falling(tuning.FIRST_DECAY, last_decay, count)
        return stages

    def _guided(self, guide: Guide) -> tuple[Choices, SearchModel]:
        """The model with the guide's shadow costs, and a menu that favours the choices that the guide likes."""
        choices, model = self._model_for(guide)
        frequency = np.ones(len(choices))
        has_scores = model.prices.any() and not self.state.formulation.has_seen_cost
        if not has_scores:  # or else the guide is by NPV, and says little of the objective
            shares = choices.shares(guide.point)
            reduced_costs = choices.of(guide.reduced_costs)
            regret = np.maximum(reduced_costs - choices.sum_by_stand(reduced_costs * shares), 0)
            frequency += tuning.FAVOUR * (_repeatable(np.exp(-regret / tuning.CHEAP)) + np.clip(shares, 0, 1))
            share = tuning.SHADOW_SHARE_WITH_BLOCKS if model.patch_prices.any() else tuning.SHADOW_SHARE
            model = model._replace(shadow_cost=share * choices.of(guide.shadow_costs))
        is_only_choice = np.diff(choices.starts)[choices.stand] == 1
        frequency[is_only_choice] = 0
        menu = np.repeat(np.arange(len(choices), dtype=np.int32), frequency.astype(int))
        return choices, model._replace(menu=menu)

    def _model_for(self, guide: Guide) -> tuple[Choices, SearchModel]:
        """Only a guide that holds some stands changes the choices, so all the others share one model."""
        formulation = self.state.formulation
        key = b"" if guide.held is None else guide.point.tobytes()
        if key not in self._models:
            choices = Choices(formulation, guide)
            rows = formulation.table.take(np.array(self._rows, np.intp))
            self._models[key] = choices, search_model(choices, rows)
        return self._models[key]


def _falling(first: float, last: float, count: int) -> Vector:
    return _repeatable(np.geomspace(first, last, count))


def _repeatable(values: Vector) -> Vector:
    """To single precision. numpy's powers differ in their last digit between processors, and the search would too."""
    return values.astype(np.float32).astype(float)


def try_out() -> None:
    """The least call of the compiled search, which loads it or compiles it."""
    formulation = Formulation(Task(Forest({"a": 1}), Yields.from_rows([("a", 1, 1, 1)]), (), MaxNPV(), Settings()))
    model = search_model(Choices(formulation), formulation.table)
    search, entering = starting_state(model, np.zeros(1, np.intp), seed=1)
    kernel.anneal(model, search, entering, np.zeros((0, 3)), 0)
