"""A guard on bounds that shares nothing with the model: look for a valid plan that a bound says cannot exist."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from ..core.harvest import Harvest
from ..rules.base import MaxNPV, Objective, Rule, is_built_in
from .task import FINEST_GAP, Chosen, Task

STANDS_READ = 20_000  # over all the plans tried; more would refute more, and delay every solve


def counterexample(
    task: Task, best: Chosen | None, bound: float | None, deadline: float = math.inf, stands_read: int = STANDS_READ
) -> Chosen | None:
    """The best valid plan found by the ``deadline`` that beats ``bound`` or, with none, that refutes "infeasible"."""
    if time.monotonic() > deadline:
        return None
    task = replace(task, yields=task.yields.sampled())
    sign = 1 if task.objective.maximise else -1
    to_beat = -math.inf if bound is None else sign * bound + FINEST_GAP * abs(bound)
    tries = stands_read // (len(task.forest.areas) + 10)
    if _count_schedules(task, most=tries) <= tries:
        candidates = _every_schedule(task)
    else:
        candidates = _some_schedules(task, best or {}, to_beat, tries)
    found = None
    for chosen in itertools.islice(candidates, tries):
        if time.monotonic() > deadline:
            break
        harvest = Harvest(task.forest, task.yields, chosen)
        value = _value(task.objective, harvest)
        if value is not None and sign * value > to_beat and all(_obeys(rule, harvest) for rule in task.rules):
            found = chosen
            to_beat = sign * value
    return found


def _excusing(part: Rule | Objective) -> contextlib.AbstractContextManager[None]:
    """A user's check may fail on a plan that no solver would offer, such as an empty one. Ours may not."""
    return contextlib.nullcontext() if is_built_in(part) else contextlib.suppress(Exception)


def _value(objective: Objective, harvest: Harvest) -> float | None:
    with _excusing(objective):
        return objective.value(harvest)
    return None


def _obeys(rule: Rule, harvest: Harvest) -> bool:
    with _excusing(rule):
        return next(iter(rule.violations(harvest)), None) is None
    return False


def _count_schedules(task: Task, most: int) -> int:
    """It stops counting past ``most``."""
    count = 1
    for options in task.yields.options.values():
        count *= 1 + len(options)
        if count > most:
            break
    return count


def _every_schedule(task: Task) -> Iterator[Chosen]:
    stands = task.yields.options
    for options in itertools.product(*((None, *own) for own in stands.values())):
        yield {stand: option for stand, option in zip(stands, options, strict=True) if option}


def _some_schedules(task: Task, near: Chosen, to_beat: float, tries: int) -> Iterator[Chosen]:
    """Cutting nothing, each stand at its best, and those that differ from ``near`` in up to three stands."""
    yields = task.yields
    yield {}
    yield {stand: max(options, key=lambda option: option.npv) for stand, options in yields.options.items()}
    random = Random(0)
    stands = list(yields.options)
    if not stands:
        return
    plan = Harvest(task.forest, yields, near)
    # A change in NPV is cheap to work out, so most changes can be passed over without a look at the whole plan.
    least_gain = to_beat - plan.npv if isinstance(task.objective, MaxNPV) else -math.inf
    for _ in range(2 * tries + 500):
        changed = random.choices(stands, k=random.randint(1, 3))
        changes = {stand: random.choice((None, *yields.options[stand])) for stand in changed}
        gain = sum((new or yields.left_alone(stand)).npv - plan.option(stand).npv for stand, new in changes.items())
        if gain > least_gain:
            yield {stand: option for stand, option in {**near, **changes}.items() if option}
