"""Chapter 10's tables, and the file ``results/frontier.csv``."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from . import ensemble, frontier_charts
from .chapter import Chapter
from .comparing import Comparison, Measure, compare, gap_of, lack
from .ensemble import Member
from .frontier import Frontier, joined, moves

SAVINGS = (1 / 4, 1 / 3, 1 / 2)


def show(chapter: Chapter, frontiers: Mapping[str, Frontier], discount_rate: float) -> None:
    money = "R$" if chapter.has_published else chapter.currency or "money"
    per_unit = f"Loss ({money} per {chapter.yields.unit.replace('m3', 'm³')})"
    for name, frontier in frontiers.items():
        if frontier.lacking:
            chapter.say(f"*{name}: {frontier.lacking}, so there is no frontier.*")
            continue
        table = frontier.table(discount_rate).drop(columns=["max_opening_ha", "usual_blocks"])
        if (table["stands_cut"] == len(chapter.forest.areas)).all():
            table = table.drop(columns="stands_cut")
        table = table.assign(
            moves_a_year=(table["blocks"] / chapter.yields.horizon).map("{:.1f}".format),  # a "year" may be a period
            loss_per_unit=table["loss_per_unit"].map("{:,.2f}".format),
        )
        usual = ", ".join(map(str, frontier.usual))
        note = f"{name}. The plans that ignore the moves have {usual}. {chapter.note}"
        chapter.show_table(table.rename(columns={"blocks": "moves", "loss_per_unit": per_unit}), note=note)


def show_earlier(chapter: Chapter, earlier: pd.DataFrame, frontier: Frontier) -> None:
    if earlier.empty:
        return
    rivals = [frontier.within(blocks) for blocks in earlier["blocks"]]
    table = earlier.assign(frontier_loss_pct=[frontier.loss_pct(rival and rival.npv) for rival in rivals])
    chapter.write(table, "chapter10_earlier")
    if table["number"].notna().any():
        table = table[table["number"].notna() | table.index.str.startswith("floor")]
    note = "The frontier's loss is that of our best priced plan with no more moves, if we found one"
    chapter.show_table(
        table.drop(columns="chapter").rename(columns={"blocks": "moves"}), note=f"{note}. {chapter.note}"
    )


def show_gains(chapter: Chapter, planned: Mapping[str, Any], ignoring: Mapping[str, Any]) -> None:
    rows = {}
    for name, plan in planned.items():
        other = ignoring[name]
        rows[name] = {"moves_if_ignored": moves(other), "lack": lack(plan)}
        if not lack(plan):
            saved, gain = other.fixed_costs - plan.fixed_costs, plan.npv - other.npv
            rows[name] |= {"moves": moves(plan), "bill_saved": saved, "npv_given_up": saved - gain, "gain": gain}
    if rows:
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("name")
        chapter.write(table, "chapter10")
        chapter.show_table(table)


def show_members(chapter: Chapter, on_members: Mapping[Member, Frontier], name: str) -> pd.DataFrame:
    """Gives a row for each member: what its best plan that saves a quarter of the moves loses."""
    if not on_members:
        chapter.say("*The other tables are skipped. They are for Bituruna under the dissertation's rules.*")
        return pd.DataFrame()
    groups: dict[str, dict[str, Frontier]] = {}
    rows = []
    for member, frontier in on_members.items():
        reading = ensemble.READINGS[member.cut_all]
        groups.setdefault(reading.capitalize(), {})[f"Table {member.number}"] = frontier
        npv = plan.npv if (plan := frontier.saving(1 / 4)) else None
        losses = {"loss_pct": frontier.loss_pct(npv), "most_loss_pct": frontier.most_loss_pct(npv)}
        rows.append({"member": member.number, "reading": reading, "usual": min(frontier.usual, default=None)} | losses)
    note = f"{name}. {ensemble.NOTE}"
    chapter.show(frontier_charts.side_by_side(groups, note), "10_ensemble")
    table = pd.DataFrame(rows)
    chapter.write(table, "chapter10_members", ensemble.NOTE)
    summary = table.groupby("reading", sort=False).agg(
        tables=("member", "size"),
        with_such_a_plan=("loss_pct", "count"),
        median_loss_pct=("loss_pct", "median"),
        largest_loss_pct=("loss_pct", "max"),
        largest_against_the_bound_pct=("most_loss_pct", "max"),
    )
    chapter.show_table(summary, note=f"Each table's best plan that saves a quarter of the moves or more. {note}")
    return table


def savings(name: str, frontier: Frontier) -> list[Comparison]:
    """Rows for "What we found": one for each share of the moves that some plan saves."""
    if frontier.lacking:
        return [frontier.cost_of(frontier.best, name)]
    plans = dict.fromkeys(filter(None, map(frontier.saving, SAVINGS)))
    return [frontier.cost_of(plan, f"{name}, {moves(plan)} moves") for plan in plans]


def does_it_pay(question: str, plans: Mapping[str, Any], frontier: Frontier) -> Comparison:
    """A plan that pays a bill, against the next, which ignored that bill and has paid it since."""
    (name, _), (against, ignoring) = plans.items()

    def gap(plan: Any) -> float:
        if plan is not ignoring:
            return gap_of(plan)
        # A longer solve could raise its NPV before the bill, up to the bound on all plans.
        return math.inf if frontier.best.bound is None else frontier.best.bound - (plan.npv + plan.fixed_costs)

    return compare(question, plans, name, against, Measure("NPV less the bill", lambda plan: plan.npv, gap=gap))


def publish(
    chapter: Chapter, frontiers: Mapping[str, Frontier], on_members: Mapping[Member, Frontier], discount_rate: float
) -> None:
    """The schedules of the members' plans are in the store, ``results/plans``."""
    tables = []
    for frontier in frontiers.values():
        table = frontier.table(discount_rate).assign(forest="bituruna" if chapter.on_bituruna else "yours")
        for row, plan in enumerate(reversed(frontier.plans.values())):
            limit = table.loc[row, "max_opening_ha"]
            file = f"schedules/10_{f'{limit:g}-ha' if limit else 'no-limit'}_{moves(plan)}-moves"
            chapter.write(plan.schedule.drop(columns="regime"), file)
            table.loc[row, "schedule"] = f"{file}.csv"
        tables.append(table)
    for member, frontier in on_members.items():
        tables.append(frontier.table(member.assumptions.discount_rate).assign(forest=f"member {member.number}"))
    chapter.write(joined(tables), "frontier")
