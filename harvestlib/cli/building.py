"""From flags to a forest, its yields and a problem."""

import contextlib
import warnings
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import harvestlib as hl

from ..core.yields import GROW, THIN
from ..errors import listing, warn
from ..inputs import conditions
from ..inputs.forests import is_layer
from ..inputs.tables import read_cuts_and_ledger
from ..rules.base import Objective

FOREST_FLAGS = (
    *("id", "area", "area_unit", "join", "dissolve", "encoding"),
    *("corners", "within", "join_isolated", "layer", "crs"),
)
TABLE_FLAGS = ("age", "age_unit", "base_year", "period", "volume", "encoding", "age_year")
CURVE_FLAGS = (
    *("horizon", "price", "ending_price", "cost", "cost_per_ha", "discount_rate", "min_age", "max_age"),
    *("rotations", "curve", "curve_age", "regrow", "net_area", "only", "land_value", "curve_per", "nearest_curve"),
    "class_width",
)


def forest_from(flags: Namespace) -> hl.Forest:
    options = {name: getattr(flags, name) for name in FOREST_FLAGS}
    options |= {name: getattr(flags, name, None) for name in ("adjacency", "adjacency_id")}
    return hl.read_forest(flags.stands, **options)


def problem_from(flags: Namespace) -> hl.Problem:
    forest, locks = with_locks(flags, forest_from(flags))
    rules = _other_rules(flags) + _spatial_rules(flags)
    spatial = flags.most_neighbours or flags.block_cost or any(rule.needs_adjacency for rule in rules)
    if spatial and flags.adjacency is None and not is_layer(flags.stands):
        raise hl.InputError(
            f"{flags.stands}: a table does not say which stands touch; spatial rules and blocks need --adjacency"
        )
    objective: Objective = hl.MostNeighbours() if flags.most_neighbours else hl.MaxNPV()
    if flags.target_volume is not None:
        objective = hl.TargetVolume(flags.target_volume)
    if flags.maximise is not None:
        objective = hl.MaxTotal(flags.maximise)
    return hl.Problem(forest, yields_from(flags, forest), rules + locks, objective)


def with_locks(flags: Namespace, forest: hl.Forest) -> tuple[hl.Forest, list[hl.Rule]]:
    """The locks, and the forest with a record of their files."""
    locks = list(flags.lock)
    for path in flags.locks:
        rows, ledger = read_cuts_and_ledger(path, forest, flags.encoding)
        locks += [(stand, year) for stand, year, _, action in rows if year is None or action not in (THIN, GROW)]
        forest = replace(forest, files=(*forest.files, Path(path)), ledger=forest.ledger + ledger)
        if named := [stand for stand, year, regime, action in rows if year and (regime or action == THIN)]:
            warn(
                f"{path}: a lock fixes the year of a clear-cut alone, so the regimes or thinnings of stands "
                f"{listing(dict.fromkeys(named))} are not used. To keep one, delete its rivals from the yields"
            )
    return forest, [hl.Lock(stand, year) for stand, year in locks if year is not None or stand not in forest.left_out]


def rules_to_inspect(flags: Namespace) -> list[hl.Rule]:
    """Only to see which columns they read. Flags that do not yet make a rule are no reason to show nothing."""
    with contextlib.suppress(hl.InputError), warnings.catch_warnings(action="ignore"):
        return _other_rules(flags) + _spatial_rules(flags)
    return []


def yields_from(flags: Namespace, forest: hl.Forest) -> hl.Yields:
    costs = _given(flags, ("block_cost", "shared_costs"))
    yields = _from_table(flags, forest, bool(costs)) if flags.yields else _from_curves(flags, forest)
    if not costs:
        return yields
    return hl.with_fixed_costs(forest, yields, **costs, **_given(flags, ("discount_rate", "encoding")))


def _given(flags: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(flags, name) for name in names if getattr(flags, name) is not None}


def _from_table(flags: Namespace, forest: hl.Forest, has_fixed_costs: bool) -> hl.Yields:
    for name in _given(flags, CURVE_FLAGS):
        if name != "discount_rate" or not has_fixed_costs:
            raise hl.InputError(f"--{name.replace('_', '-')} goes with --curves, not with --yields")
    return hl.read_yields(flags.yields, forest, npv_per=flags.npv_per, **_given(flags, TABLE_FLAGS))


def _from_curves(flags: Namespace, forest: hl.Forest) -> hl.Yields:
    given = _given(flags, (*TABLE_FLAGS, *CURVE_FLAGS))
    if flags.horizon is None:
        raise hl.InputError("--curves needs --horizon, the number of periods to plan")
    if flags.npv_per:
        raise hl.InputError("--npv-per goes with --yields, not with --curves")
    if prices := dict(flags.price or ()):
        for product, price in flags.price:
            if price != prices[product]:
                warn(f"--price is given more than once{product and f' for {product}'}, and only the last counts")
        if "" in prices and len(prices) > 1:
            raise hl.InputError("give one --price for all products, or a --price PRODUCT=X for each")
        given["price"] = prices.get("", prices)
    given["only"] = conditions.typed(flags.only or (), forest)
    return hl.yields_from_curves(forest, flags.curves, **given)


def _spatial_rules(flags: Namespace) -> list[hl.Rule]:
    years = flags.rule_years
    green_up = 1 if flags.green_up is None else flags.green_up
    if flags.last_cut and flags.last_cut_from_ages:
        raise hl.InputError("give --last-cut or --last-cut-from-ages, not both")
    opening = {"years": years, "green_up": green_up, "last_cut": flags.last_cut or flags.last_cut_from_ages}
    rules: list[hl.Rule] = [hl.NoAdjacent(**opening)] if flags.no_adjacent else []
    if flags.max_opening is not None:
        rules.append(hl.MaxOpening(flags.max_opening, **opening))
    if (green_up != 1 or opening["last_cut"]) and not rules:
        flag = "--green-up" if green_up != 1 else "--last-cut"
        raise hl.InputError(f"{flag} binds nothing without --no-adjacent or --max-opening")
    if flags.min_block is not None:
        rules.append(hl.MinBlock(flags.min_block, years=years))
    if flags.connected:
        rules.append(hl.Connected(years=years))
    if flags.max_blocks is not None:
        rules.append(hl.MaxBlocks(flags.max_blocks, years=years))
    if (mature := (flags.mature_age, flags.mature_patch, flags.mature_area)) != (None,) * 3:
        if None in mature:
            raise hl.InputError("--mature-age, --mature-patch and --mature-area go together")
        rules.append(hl.MaturePatches(*mature, years=years))
    if years and not rules:
        warnings.warn("--rule-years binds nothing without a spatial rule", hl.HarvestWarning, stacklevel=1)
    return rules


def _other_rules(flags: Namespace) -> list[hl.Rule]:
    rules: list[hl.Rule] = [hl.CutAll()] if flags.cut_all else []
    account = flags.flow_of or "volume_m3"
    if flags.flow is not None:
        rules.append(hl.EvenFlow(flags.flow, against=flags.flow_from or "first", account=account))
    elif flags.flow_from or (flags.flow_of and not flags.non_declining):
        raise hl.InputError(f"{'--flow-from' if flags.flow_from else '--flow-of'} binds nothing without --flow")
    if flags.non_declining:
        rules.append(hl.NonDeclining(account))
    singles = {"reserve": hl.Reserve, "min_npv": hl.MinNPV, "ending_age": hl.EndingAge, "ending_stock": hl.EndingStock}
    rules += [rule(getattr(flags, name)) for name, rule in singles.items() if getattr(flags, name) is not None]
    if flags.min_volume is not None or flags.max_volume is not None:
        rules.append(hl.VolumeBounds(flags.min_volume, flags.max_volume))
    rules += [hl.TotalBounds(name, least=amount, years=years) for name, amount, years in flags.total_at_least]
    rules += [hl.TotalBounds(name, most=amount, years=years) for name, amount, years in flags.total_at_most]
    rules += [hl.AccountBounds(name, least=amount, **where) for name, amount, where in flags.at_least]
    return rules + [hl.AccountBounds(name, most=amount, **where) for name, amount, where in flags.at_most]
