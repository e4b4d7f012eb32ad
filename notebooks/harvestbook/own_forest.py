"""For the notebooks that take a reader's layer and curves: messages that name their parameters, and honest values."""

import contextlib
import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from inspect import signature
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

import harvestlib as hl

from . import comparing

RENAMED = {"id": "id_column", "age": "age_column", "curve": "curve_column", "layer": "layer_name"}
SAME = ("crs", "within", "base_year", "horizon", "price", "discount_rate", "min_age", "rotations")
# Any other argument of the two readers goes in one of these dicts.
HOLDERS = {"forest_options": hl.read_forest, "curve_options": hl.yields_from_curves}


class _NotYet:
    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):  # Python and Jupyter ask for such names
            raise AttributeError(name)
        raise hl.InputError("a cell above has failed or has not been run. Mend it, and run the cells from there on")


# A cell gives this to its results before it can fail. So later cells cannot write files from the results of an old run.
NOT_YET: Any = _NotYet()


def in_parameters(message: str) -> str:
    """``age=`` becomes "the parameter age_column", and ``dissolve=True`` an entry of ``forest_options``."""

    def parameter(found: re.Match[str]) -> str:
        argument, value = found[1], found[2]
        if argument in RENAMED or argument in SAME:
            name = RENAMED.get(argument, argument)
            return f"{name} = {value}" if value else f"the parameter {name}"
        holders = [name for name, reader in HOLDERS.items() if argument in signature(reader).parameters]  # type: ignore[arg-type]
        return f'{" or ".join(holders)} = {{"{argument}": {value or "..."}}}' if holders else found[0]

    message = message.replace("use hl.split_stands or harvestlib split", "set the parameter split_over")
    message = re.sub(r"^Stands ([^\s,]+) can never", r"Stand \1 can never", message)
    return re.sub(r'(?<![\w"])([a-z_]+)=(True|[\d.]*\d|"[^"]*"|\{[^}]*\}|)', parameter, message)


@contextlib.contextmanager
def messages(heard: list[str] | None = None) -> Iterator[None]:
    """Errors and warnings from within name the parameters. Warnings are printed once, and added to ``heard``."""
    heard = [] if heard is None else heard
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", hl.HarvestWarning)
        try:
            yield
        except hl.InputError as error:
            raise hl.InputError(in_parameters(str(error))) from None
        finally:
            for warning in caught:
                said = in_parameters(str(warning.message))
                if warning.category is hl.HarvestWarning and said not in heard:
                    heard.append(said)
                    print(f"Warning: {said}")


def note_for(layer: object, curves: object) -> str:
    """What every map and table says of the data. It refuses a file that is not there."""
    if (layer is None) != (curves is None):
        raise hl.InputError("give both layer and curves, or neither")
    for name, path in {"layer": layer, "curves": curves}.items():
        if isinstance(path, str | os.PathLike) and not Path(path).exists():
            place = Path(path).resolve()
            raise hl.InputError(f"the parameter {name}: there is no {place.name} in the folder {place.parent}")
    return "Made-up example" if layer is None else ""


def split(
    forest: hl.Forest,
    split_over: float | None,
    layer: Any,
    reading: Mapping[str, Any],
    curve_options: Mapping[str, Any],
) -> hl.Forest:
    """The forest that was read from this layer in this way, with its stands over ``split_over`` hectares in parts."""
    if split_over is None:
        return forest
    if isinstance(split_over, bool) or not isinstance(split_over, Real) or not split_over > 0:
        raise hl.InputError(f"the parameter split_over must be a number of hectares above zero, not {split_over!r}")
    kept = {
        name: reading[name] for name in ("area", "area_unit", "corners", "within", "join_isolated") if name in reading
    }
    # The layer's warnings have been given. Of its totals, yields from curves use only the net area.
    with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning):
        parts = hl.split_stands(layer, split_over, share=curve_options.get("net_area") or (), **reading)
        divided = hl.read_forest(parts, id="stand", **kept)
    gone = len(forest.areas.keys() - divided.areas.keys())
    new = len(divided.areas.keys() - forest.areas.keys())
    said = (
        f"{gone:,} over {split_over:g} ha, into {new:,} parts" if gone else f"none, as none is over {split_over:g} ha"
    )
    print(f"Stands split: {said}.")
    return replace(divided, files=forest.files, read_as={**forest.read_as, "split stands": said}) if gone else forest


def require_stands(yields: hl.Yields, **parameters: object) -> None:
    """Each of these parameters must be ``None``, or name a stand."""
    for name, stand in parameters.items():
        if stand is not None and str(stand) not in yields.ages:
            raise hl.InputError(f"the parameter {name}: the forest has no stand {stand} with trees")


def require_plan(plan: hl.Plan, parameters: str) -> hl.Plan:
    """Gives the plan back, if it cuts something. One that does not must not replace the reader's last good one."""
    lack = comparing.lack(plan)
    if lack == comparing.OUT_OF_TIME:
        raise hl.InputError(
            "the solve stopped before it found a plan, so nothing was written. There may well be one. Raise the "
            f"parameter time_limit, say to {max(120, 4 * plan.seconds):.0f} seconds."
        )
    loosen = f"one of the parameters {parameters}, or set it to None."
    if lack == comparing.NO_PLAN:
        why = " ".join(plan.reasons)
        raise hl.InputError(f"these rules leave no plan, so nothing was written. {why} Loosen {loosen}")
    if lack == comparing.CUTS_NOTHING and (plan.gap or 0) > 1e-6:  # an ending value can be most of the NPV
        raise hl.InputError(
            f"the solve stopped at a plan that cuts nothing, since that is within {100 * (plan.gap or 0):.2g}% of the "
            "best NPV, so nothing was written. Lower the parameter gap below that."
        )
    if lack == comparing.CUTS_NOTHING:
        raise hl.InputError(
            "the best plan cuts nothing, so nothing was written. Read any warning above, and check that a cut pays at "
            f"this price and these costs. If it does, loosen {loosen}"
        )
    return plan


def saved(problem: hl.Problem, folder: str | os.PathLike[str] | None) -> hl.Plan | None:
    """The plan in that folder, checked again, if it was made for this very problem. Otherwise a warning says so."""
    if folder is None:
        return None
    try:
        made_for = json.loads(Path(folder, "summary.json").read_bytes())["fingerprint"]
    except (OSError, ValueError, KeyError, TypeError):
        raise hl.InputError(f"the parameter saved_plan: {folder} holds no plan that can be read") from None
    if made_for == problem.fingerprint:
        return problem.load(folder)
    said = f"The plan in the folder {Path(folder).name} was made for other data or rules, so this is a new plan."
    warnings.warn(said, hl.HarvestWarning, stacklevel=2)
    return None


def years_with_timber(yields: hl.Yields) -> list[int] | None:
    """For a flow rule, which a year with nothing to cut would hold at zero. ``None`` stands for all years."""
    options = [option for own in yields.sampled().options.values() for option in own]
    years = sorted({year for option in options for year, volume in option.volumes.items() if volume})
    return years if 0 < len(years) < yields.horizon else None


def barred_for_ever(forest: hl.Forest, yields: hl.Yields, rules: Iterable[hl.Rule]) -> dict[str, str]:
    """The stands that the rules would still ban long after the plan, each with the reason.

    A stand over the opening limit is one. A stand that only waits for its neighbour to grow back is not.
    """
    rules = list(rules)
    far = replace(yields, horizon=yields.horizon + 100)

    def banned(forest: hl.Forest) -> dict[str, str]:
        return {stand: why for rule in rules for stand, years, why in rule.bans(forest, far) if far.horizon in years}

    outright = banned(forest)
    # A stand that is never cut cannot help a small neighbour to make up a block.
    pairs = [pair for pair in forest.pairs if outright.keys().isdisjoint(pair)]
    return banned(replace(forest, pairs=pairs)) | outright if outright else {}


def problem_under(forest: hl.Forest, yields: hl.Yields, rules: Iterable[hl.Rule]) -> hl.Problem:
    """A problem in which a stand that these rules bar for ever has no ending value, since that assumes a harvest."""
    rules = list(rules)
    unearned = frozenset(barred_for_ever(forest, yields, rules).keys() & yields.idle.keys())
    return hl.Problem(forest, _without_ending_value(yields, unearned) if unearned else yields, rules)


@lru_cache(maxsize=8)  # problems share their bounds only if they have the very same yields
def _without_ending_value(yields: hl.Yields, stands: frozenset[str]) -> hl.Yields:
    return replace(yields, idle={stand: option for stand, option in yields.idle.items() if stand not in stands})


def money(plans: Mapping[str, hl.Plan]) -> pd.DataFrame:
    """Each plan's NPV in two parts: what its own cuts earn, and the ending value that it assumes."""
    rows = {}
    for name, plan in plans.items():
        row: dict[str, Any] = {"status": comparing.lack(plan) or plan.status}
        if plan.harvest is not None and not comparing.lack(plan):
            npv, ending_value = round(plan.harvest.npv), round(plan.harvest.ending_value)  # so that they add up
            row |= {"own_cuts": npv - ending_value, "ending_value": ending_value, "npv": npv, "gap": plan.gap}
        rows[name] = row
    columns = ["status", "own_cuts", "ending_value", "npv", "gap"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="plan"), columns)
