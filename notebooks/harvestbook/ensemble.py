"""The ensemble: twenty tables of yields that all meet the published totals, and the table of their results."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

import harvestlib as hl

from . import claims, files, growth, measures, published, sensitivity
from .chapter import Chapter

PARAMETERS = hl.datasets.BITURUNA / "ensemble_parameters.csv"
NOTE = "Stand-in yields: the ensemble"
READINGS = sensitivity.READINGS
NEVER = ", stranded never cut"
OTHER_READING = ", other reading"


class Member(NamedTuple):
    """``cut_all`` says whether each stand is cut exactly once, or at most once."""

    number: int
    cut_all: bool
    fitted_to_urm: bool
    assumptions: growth.Assumptions

    def yields(self, forest: hl.Forest) -> hl.Yields:
        return replace(growth.stand_in_yields(forest, self.assumptions), note=NOTE)


def parameters() -> pd.DataFrame:
    return pd.read_csv(PARAMETERS, index_col="member")


def members(wanted: Sequence[int] | None = None) -> list[Member]:
    table = parameters().drop(columns="worst_miss")
    if wanted is not None and (not isinstance(wanted, list | tuple) or not wanted or set(wanted) - set(table.index)):
        raise hl.InputError(f"members must be None, or a list of numbers from 1 to {len(table)}, not {wanted!r}")
    rows = table.to_dict("index")
    return [
        Member(number, row.pop("cut_all"), row.pop("fitted_to_urm"), growth.Assumptions(**row))
        for number, row in rows.items()
        if wanted is None or number in wanted
    ]


def results(
    chapter: Chapter, chosen: Sequence[Member], study: Callable[[Member], Mapping[str, hl.Plan]]
) -> pd.DataFrame:
    """A row for each member and scenario. A member's committed rows serve, if they came from this very ``study``."""
    path = files.ROOT / "results" / "ensemble.csv"
    committed = read(path) if chapter.stored and path.exists() else pd.DataFrame(columns=["asked"])
    source = inspect.getsource(study)

    def rows_of(member: Member) -> pd.DataFrame:
        asked = _digest(source, member, chapter.effort)
        if (known := committed["asked"] == asked).any():
            return committed[known].drop(columns="data")
        return pd.DataFrame(_rows(member, study(member))).assign(asked=asked).round(6)

    threads = ThreadPoolExecutor(2)  # so that no core idles while a member's last scenario is solved
    try:
        return pd.concat(threads.map(rows_of, chosen), ignore_index=True)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def read(path: object) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"scenario": str, "asked": str, "schedule": str, "years": str})


def as_line(harvest: hl.Harvest) -> str:
    """Each stand's year, in the order of the forest's stands. 0 is for one that is never cut."""
    years = {stand: option.years[0] for stand, option in harvest.chosen.items()}
    return " ".join(str(years.get(stand, 0)) for stand in harvest.forest.areas)


def harvests(table: pd.DataFrame, name: str, forest: hl.Forest) -> dict[int, hl.Harvest]:
    """By member, the schedule of this scenario, read back from its line. A member that cuts nothing is left out."""
    lines = table[table["name"] == name].set_index("member").reindex(columns=["years"])["years"].dropna().to_dict()
    found = {}
    for member in members():
        if member.number in lines:
            yields = member.yields(forest)
            offered = {(stand, each.years[0]): each for stand, own in yields.options.items() for each in own}
            years = zip(forest.areas, map(int, lines[member.number].split()), strict=True)
            found[member.number] = hl.Harvest(forest, yields, {i: offered[i, year] for i, year in years if year})
    return {number: harvest for number, harvest in found.items() if harvest.chosen}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _rows(member: Member, plans: Mapping[str, hl.Plan]) -> list[dict[str, object]]:
    """A scenario that has two numbers, as flow alone has, gets a row under each."""
    printed = published.results().query("chapter <= 5")
    fitted = {"free", claims.FLOW, *["URM"] * member.fitted_to_urm}
    losses = hl.compare(plans, against="free")
    rows = []
    for name, plan in plans.items():
        row = {"name": name, "fitted": name in fitted, "cut_all": member.cut_all}
        row |= losses.loc[name].drop("fixed_costs", errors="ignore").to_dict()
        row |= {"objective": plan.objective, "bound": plan.bound}
        if (harvest := plan.harvest) is not None:
            row["npv_before_the_bill"] = harvest.npv + harvest.fixed_costs
            row["discounted_blocks"] = measures.discounted_blocks(harvest, member.assumptions.discount_rate)
            row["uncut"] = len(harvest.forest.areas) - len(harvest.chosen)
            row["later_peak"] = max(harvest.yields.years[4:], key=harvest.volume)
            row["schedule"] = _digest(sorted((stand, option.years) for stand, option in harvest.chosen.items()))
            row["years"] = as_line(harvest)
        numbers = [f"{own.chapter}.{own.scenario}" for own in printed[printed["description"] == name].itertuples()]
        rows += [{"member": member.number, "scenario": number, **row} for number in numbers or [name]]
    return rows


def wide(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column of the results, with a row for each member and a column for each scenario's name."""
    return table.drop_duplicates(["member", "name"]).pivot(index="member", columns="name", values=column)


def verdicts(table: pd.DataFrame, numbers: Sequence[int]) -> pd.DataFrame:
    """Of these claims, those that the ensemble can test: a row for each claim and member."""
    found = []
    for (member, cut_all), own in table.groupby(["member", "cut_all"]):
        by_name = {row.name: row for row in own.itertuples()}
        found.append(claims.verdicts(by_name, numbers, on_ensemble=True).assign(variant=member, cut_all=cut_all))
    return pd.concat(found, ignore_index=True)


def against_published(table: pd.DataFrame) -> pd.DataFrame:
    """For released notebooks: beside each published loss of chapters 4 and 5, the widest range of the members'."""
    printed = pd.concat([published.of_chapter(4), published.of_chapter(5).iloc[2:]]).iloc[1:]
    own = table[table["name"].isin(printed.index)].drop_duplicates(["member", "name"]).groupby("name")
    ranges = own.agg(number=("scenario", "first"), least_loss_pct=("least_loss_pct", "min"))
    ranges = ranges.assign(most_loss_pct=own["most_loss_pct"].max(), members_fitted=own["fitted"].sum())
    ranges = printed[["published_loss_pct"]].join(ranges)
    ranges["published_is"] = "inside"
    ranges.loc[ranges["published_loss_pct"] < ranges["least_loss_pct"], "published_is"] = "below"
    ranges.loc[ranges["published_loss_pct"] > ranges["most_loss_pct"], "published_is"] = "above"
    return ranges
