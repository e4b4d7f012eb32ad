"""The plumbing of a chapter that solves scenarios: its data, its stored plans, and what it publishes."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.colors import Colormap

import harvestlib as hl

from . import charts, claims, comparing, data, files, maps, notebook, own_forest, published, sizes, style, tables
from .cases import Case
from .comparing import CUTS_NOTHING, NO_PLAN, NPV, OUT_OF_TIME, Comparison, Measure, lack
from .data import File
from .effort import Effort
from .page import Page

WIDER_BANDS = (0.1, 0.2, 0.3, 0.5, 0.75, 1)
MORE_TIME = "That proves nothing about the rules. Give the parameter time_limit more seconds, such as 600."


class Basis(NamedTuple):
    """What a chapter's scenarios share. ``duty`` is ``[hl.CutAll()]`` or empty. ``plan`` has these rules alone."""

    duty: list[hl.Rule]
    even_flow: hl.EvenFlow
    name: str
    plan: hl.Plan


class Chapter(Page):
    """Made from a notebook's parameters. A ``case`` takes the place of those that name the data.

    ``forest`` and ``yields`` are the data, ``store`` and ``effort(gap, work)`` are for ``hl.sweep``, and ``published``
    holds the dissertation's figures by scenario name. On other data only their numbers are left, as they are without
    ``printed_rules``, which says that a scenario with a published name has the published rules.
    """

    def __init__(
        self,
        number: int,
        stands: File | None = None,
        adjacency: File | None = None,
        yields: File = data.STUDY_YIELDS,
        discount_rate: float | None = None,
        within: float | None = None,
        *,
        output: File,
        stored: bool = True,
        effort: Effort | None = None,
        printed_rules: bool = True,
        case: Case | None = None,
    ) -> None:
        notebook.prepare()
        if not isinstance(stored, bool):
            raise hl.InputError(f"stored must be True or False, not {stored!r}")
        loaded = case.data() if case else data.load(stands, adjacency, yields, discount_rate, within)
        super().__init__(output, loaded.yields.note, loaded.forest.files + loaded.yields.files, number)
        if case:
            stands, adjacency, yields = case.layer, case.values["adjacency"], case.values["yields"]
            self.with_pdf = case.file is not None
        self.currency = case.values.get("currency", "") if case else ""
        self.stored = stored
        self._asked: dict[str, dict[str, Any]] = {}
        self.forest = loaded.forest
        self.yields = loaded.yields
        self.effort = effort or Effort()
        self.store = [self.output / "results" / "plans"]
        if stored:
            self.store.append(files.ROOT / "results" / "plans")
        self.on_bituruna = stands is None and adjacency is None
        self.has_published = True
        self.published = published.of_chapter(number)
        self.is_as_printed(loaded.is_fitted and printed_rules)
        self._remarks_hold &= yields == data.STUDY_YIELDS and self.effort == Effort()

    def is_as_printed(self, condition: bool) -> None:
        """Unless this holds, the scenarios are not the dissertation's, and its figures leave the page."""
        if not condition:
            self.has_published = self._remarks_hold = False
            self.published = self.published[["scenario"]].reindex(columns=self.published.columns)

    def what_can_hold(
        self, flow: float, cut_all: bool, gap: float = 0.0005, work: float = 6, main_rule: hl.Rule | None = None
    ) -> Basis:
        """Even flow with every stand cut, as asked, or else the nearest rules that have a plan. The page says which.

        Years without timber are let off the flow rule. Then stands may stay uncut, and then the band widens.
        A search that finds no plan leads to the next step too, and the page says that it proves nothing. One that the
        reader's ``time_limit`` ends does not. On another forest than Bituruna, stands may also stay uncut where the
        chapter's ``main_rule`` has no plan otherwise.
        """
        years = own_forest.years_with_timber(self.yields)
        barren = [year for year in self.yields.years if years and year not in years]
        asked = bool(cut_all), hl.EvenFlow(flow)
        steps = [asked, (bool(cut_all), hl.EvenFlow(flow, years=years))]
        steps += [(False, hl.EvenFlow(band, years=years)) for band in (flow, *WIDER_BANDS) if band >= flow]

        tried = []
        for must_cut, even_flow in dict.fromkeys(steps):
            duty: list[hl.Rule] = [hl.CutAll()] if must_cut else []
            name, problem = f"flow {100 * even_flow.share:g}%", hl.Problem(self.forest, self.yields, [*duty, even_flow])
            with warnings.catch_warnings(action="ignore", category=hl.HarvestWarning):  # the page gives the advice
                tried.append(Basis(duty, even_flow, name, self.solve({name: problem}, gap, work)[name]))
            if not (lacking := lack(tried[-1].plan)) or (lacking == OUT_OF_TIME and self.effort.time_limit):
                basis = tried[-1]
                break
        else:  # no band helps, as where no cut pays
            basis = next(each for each in tried if lack(each.plan) != NO_PLAN)

        if main_rule and basis.duty and not self.on_bituruna and not lack(basis.plan):
            name = f"{basis.name} + {type(main_rule).__name__}"
            problem = hl.Problem(self.forest, self.yields, [*basis.duty, basis.even_flow, main_rule])
            if lack(self.solve({name: problem}, 1, work, quick_gap=1)[name]) == NO_PLAN:
                self.caution(f"**No plan cuts every stand under “{name}”.** So in this chapter stands may stay uncut.")
                return self.what_can_hold(flow, False, gap, work)

        self.is_as_printed(bool(basis.duty) and basis is tried[0])
        if basis is not tried[0]:
            self.caution(_what_gave_way(tried[: tried.index(basis)], basis, barren))
        if lack(basis.plan) == OUT_OF_TIME:
            advice = f"{MORE_TIME} Or raise flow, since a plan is easier to find in a wider band."
            self.caution(f"*Time ran out before “{basis.name}” had a plan, so its rules stay as they are. {advice}*")
        return basis

    def early_years(self, given: int | None, printed: int) -> tuple[range, str]:
        """The years in which the spatial rules hold, and their label. The dissertation has the first ``printed``."""
        last = sizes.last_year(given, printed, self.yields.horizon)
        label = "year 1" if last == 1 else f"years 1-{last}"
        self.is_as_printed(last == printed)
        why = ""
        if given is None and self.yields.horizon != sizes.HORIZON:
            why = f" That is the dissertation's share of the horizon, {printed} years in {sizes.HORIZON}, rounded up."
        self.say(f"*The early years are {label} of {self.yields.horizon}.{why}*")
        return range(1, last + 1), label

    def areas(self, kind: str, printed: Sequence[float], given: Sequence[float] | None = None) -> list[float]:
        """The hectares that the reader has ``given``, or else Bituruna's, in proportion to this forest.

        ``kind`` is one of ``sizes.RULES``.
        """
        if given is not None:
            return sizes.checked(given)
        if self.on_bituruna:
            return list(printed)
        areas = sizes.in_proportion(kind, printed, self.forest, self.yields.horizon)
        theirs, ours = (", ".join(f"{area:g}" for area in each) for each in (printed, areas))
        self.say(f"*For {kind}, Bituruna's {theirs} ha become {ours} ha here: {sizes.RULES[kind]}.*")
        return areas

    def listable(self, minima: Sequence[float]) -> list[float]:
        """Those of the rising ``minima`` whose blocks can be listed beforehand. The page names the others."""
        few = list(takewhile(lambda least: self.on_bituruna or sizes.can_list(self.forest, least), minima))
        if rest := minima[len(few) :]:
            self.say(f"""
                *Listed blocks are left out from {rest[0]:g} ha on, since this forest then has more than
                {sizes.MOST_SMALL_SETS:,} small sets to list. `MinBlock` needs no list, and so still runs.*
            """)
        return few

    def compare(
        self, question: str, plans: Mapping[Any, hl.Plan], names: Iterable[Any], against: Any, by: Measure = NPV
    ) -> list[Comparison]:
        """Rows for ``found``: one for each of ``names`` that was run, if ``against`` was."""
        run = [name for name in names if name in plans and against in plans and name != against]
        return [comparing.compare(question, plans, name, against, by) for name in run]

    def pick(
        self,
        problems: Mapping[str, Any],
        wanted: Sequence[str | int] | None,
        always: Sequence[str] = (),
        builds_on: Mapping[str, str] | None = None,
    ) -> dict[str, Any]:
        """The ``wanted`` problems (default: all), those that ``always`` run, and those that they build on."""
        if wanted is None:
            return dict(problems)
        if not isinstance(wanted, list | tuple | range):
            raise hl.InputError(f"choose with None, or with a list of names or numbers, not with {wanted!r}")
        names = [*always, *(self._name(each, list(problems)) for each in wanted)]
        names += [source for name, source in (builds_on or {}).items() if name in names]
        if left_out := [name for name in problems if name not in names]:
            self.say(f"*Not run, since your choice leaves them out: {'; '.join(left_out)}. Add a name to run it.*")
        return self.among(problems, names)

    def among(self, entries: Mapping[Any, Any], names: Collection[Any]) -> dict[Any, Any]:
        """The entries that have one of these names, in their own order."""
        return {name: entry for name, entry in entries.items() if name in names}

    def featured(self, wanted: str, plans: Mapping[str, hl.Plan]) -> str:
        """The name of the plan to draw: the ``wanted`` one, or else the last that has a schedule."""
        planned = [name for name, plan in plans.items() if not lack(plan)]
        if wanted in planned or not planned:
            return wanted if wanted in plans else next(iter(plans))
        why = f"gives no map ({lack(plans[wanted])})" if wanted in plans else "is not among the scenarios that were run"
        self.say(f"*“{wanted}” {why}, so “{planned[-1]}” is drawn in its place.*")
        return planned[-1]

    def solve(self, problems: Mapping[Any, hl.Problem], gap: float, work: float, **more: Any) -> dict[Any, hl.Plan]:
        """``hl.sweep``, with this chapter's store and effort."""
        return hl.sweep(problems, store=self.store, **self.effort(gap, work, more.pop("quick_gap", 0.05)), **more)

    def with_seeds(self, problems: Mapping[str, hl.Problem], count: int, **effort: Any) -> dict[str, hl.Plan]:
        """Each problem from several seeds, as ``"<name>, seed 1"`` and so on. None takes another's plan."""
        runs = {f"{name}, seed {seed}": (name, seed) for name in problems for seed in range(1, count + 1)}
        repeated = {run: problems[name] for run, (name, _) in runs.items()}
        seeds = {run: {"seed": seed} for run, (_, seed) in runs.items()}
        return self.solve(repeated, overrides=seeds, share=False, progress=False, **effort)

    def table(self, plans: Mapping[str, hl.Plan], against: str) -> pd.DataFrame:
        """``tables.of_plans``, with each solve's effort and the dissertation's figures."""
        effort = [(plan.objective, plan.bound, plan.rows, plan.seconds) for plan in plans.values()]
        solves = pd.DataFrame(effort, list(plans), ["objective", "bound", "rows", "seconds"])
        solves.loc[[name for name, plan in plans.items() if lack(plan)], ["objective", "bound"]] = None
        return tables.of_plans(plans, against).join(solves).join(self.published)

    def planned(self, plans: Mapping[Any, hl.Plan]) -> dict[Any, hl.Plan]:
        """Those that can be measured: they have a schedule, and it cuts something."""
        return {name: plan for name, plan in plans.items() if not lack(plan)}

    def show_table(self, table: pd.DataFrame, columns: Sequence[str] | None = None, note: str | None = None) -> None:
        """Volumes are headed with the yields' own unit."""
        if table.empty:
            self.say("*This table is skipped, since the scenarios that were run give it no rows.*")
            return
        own = {} if self.yields.unit == "m3" else {"volume_m3": f"volume ({self.yields.unit})"}
        columns = None if columns is None else [own.get(column, column) for column in columns]
        super().show_table(table.rename(columns=own), columns, note)

    def _name(self, wanted: str | int, names: list[str]) -> str:
        """A number is the dissertation's. If that scenario is not on the page, it is a place in the list."""
        if wanted in names:
            return str(wanted)
        if isinstance(wanted, int):
            for name, number in self.published["scenario"].items():
                if number == wanted and name in names:
                    return str(name)
            if 1 <= wanted <= len(names):
                return names[wanted - 1]
        raise hl.InputError(f"there is no {wanted!r} to choose; there are {', '.join(map(repr, names))}")

    def npv_of(self, plan: hl.Plan, name: str, to_divide: bool = False) -> float:
        """Of a plan that the rest of the chapter builds on. ``to_divide`` it into shares, it must be above zero."""
        if plan.npv is None or (to_divide and lack(plan) == OUT_OF_TIME):
            advice = " Try a wider flow, or cut_all = False." if lack(plan) == NO_PLAN else ""
            raise hl.InputError(f"the other scenarios build on “{name}”. {_why_lacking(name, plan)}{advice}")
        if to_divide and plan.npv <= 0:
            raise hl.InputError(
                f"this chapter gives up shares of the NPV of “{name}”, which is {plan.npv:,.0f}. "
                "Set yields to a table in which the harvest pays, or try cut_all = False."
            )
        return plan.npv

    def publish(self, table: pd.DataFrame, plans: Mapping[str, hl.Plan]) -> None:
        """Write the table as ``results/chapterN.csv``, with what each scenario asks and each schedule."""
        rows = table.reset_index(names="description")
        rows.insert(0, "scenario", rows.pop("scenario"))
        self.write(rows, f"chapter{self.number}")
        self.keep({name: plans[name] for name in table.index})
        if not set(self.published.index) <= set(table.index):
            self._remarks_hold = False

    def keep(self, plans: Mapping[str, hl.Plan]) -> None:
        """Write their schedules, and list them in ``chapterN_scenarios.csv``, from which chapter 10 reads them."""
        for name, plan in plans.items():
            number = self.published["scenario"].get(name)
            summary = plan.summary()
            row = {"scenario": number, "description": name, "rules": ", ".join(summary["rules"])}
            self._asked[name] = row | {"aim": summary["objective_name"], "schedule": None}
            self._asked[name] |= {"objective": plan.objective, "bound": plan.bound}
            if not lack(plan):
                words = "-".join(re.findall("[a-z0-9]+", name.lower()))[:50]
                place = list(self._asked).index(name) + 1
                file = f"{self.number}.{number:02d}" if pd.notna(number) else f"{self.number}_row{place}_{words}"
                self._asked[name]["schedule"] = f"schedules/{file}"
                self.write(plan.schedule.drop(columns="regime"), f"schedules/{file}")
            if lack(plan):
                self.say(f"*{_why_lacking(name, plan)}*")
        asked = pd.DataFrame(self._asked.values()).astype({"scenario": "Int64"})
        asked["fingerprint"] = hl.Problem(self.forest, self.yields).fingerprint[:12]
        self.write(asked, f"chapter{self.number}_scenarios")

    def shows(self, what: str) -> bool:
        """Whether a part that is about Bituruna's own stands applies. If not, the page says so."""
        if not self.on_bituruna:
            self.say(f"*Skipped on this forest: {what}.*")
        return self.on_bituruna

    def test_claims(self, plans: Mapping[str, hl.Plan], numbers: Sequence[int]) -> None:
        """Show the verdicts on these claims of the dissertation, and write them for chapter 8."""
        verdicts = claims.verdicts(plans, numbers if self.has_published else ())
        self.write(verdicts, f"chapter{self.number}_claims")
        if self.has_published:
            self.say(claims.as_prose(verdicts, " on our main table"))
        else:
            self.say("*No claim is tested here: that needs Bituruna, the fitted yields and the dissertation's rules.*")

    def show_maps(
        self,
        draw: Callable[[Any, Any, hl.Plan], None],
        plans: Mapping[Any, hl.Plan],
        name: str,
        alt: str | None = None,
        key: Colormap | Mapping[str, Any] | None = None,
        across: int = 2,
    ) -> None:
        """A panel for each entry of ``plans``, drawn by ``draw(axes, title, plan)``.

        ``key`` is the colour map of the years, or ``{meaning: colour}``. The panel of a plan that is lacking says so.
        """
        forest = next((plan.problem.forest for plan in plans.values()), self.forest)
        if forest.geometry is None:
            self.say("*This map is skipped, since the forest has no polygons.*")
            return
        if not self.planned(plans):
            why = " or ".join(dict.fromkeys(map(lack, plans.values())))
            fault = f"has a harvest to draw ({why})" if plans else "was run"
            self.say(f"*This map is skipped, since none of its scenarios {fault}.*")
            return
        notes = [forest.note, *(plan.problem.yields.note for plan in plans.values())]
        colours_years = isinstance(key, Colormap) or "Year 1" in (key or ())
        first_cuts_only = colours_years and any(map(_cuts_twice, plans.values()))
        if first_cuts_only:
            notes.insert(0, "A stand that is cut more than once shows its first cut")
        figure, panels = maps.panels(forest, len(plans), across, ". ".join(filter(None, dict.fromkeys(notes))))
        for axes, (title, plan) in zip(panels, plans.items(), strict=True):
            if lack(plan):
                maps.shapes(forest).plot(ax=axes, color=style.GREY)
                charts.draw_lack(axes, plan, str(title))
            else:
                draw(axes, title, plan)
            maps.finish(axes, forest)
        maps.make_room_for_titles(figure)
        maps.scale_bar(panels[-1], forest)
        if key is not None:
            maps.add_key(figure, key)
        if first_cuts_only and isinstance(key, Colormap):
            figure.axes[-1].set_xlabel("Year of first cut")
        self.show(figure, name, alt)


def _cuts_twice(plan: hl.Plan) -> bool:
    return plan.harvest is not None and any(len(option.years) > 1 for option in plan.harvest.chosen.values())


def _why_lacking(name: str, plan: hl.Plan) -> str:
    if lack(plan) == NO_PLAN:
        return f"“{name}” has no plan, and that is proven. {' '.join(plan.reasons[:1])}"
    if lack(plan) == CUTS_NOTHING:
        return f"The best plan found for “{name}” cuts nothing."
    return f"Time ran out before “{name}” had a plan. {MORE_TIME}"


def _what_gave_way(given_up: Sequence[Basis], taken: Basis, barren: Sequence[int]) -> str:
    asked = given_up[0]
    band = f"even flow within {100 * asked.even_flow.share:g}%"
    fault = f"No plan cuts every stand and keeps {band}" if asked.duty else f"The best plan with {band} cuts nothing"
    if lack(asked.plan) == OUT_OF_TIME:
        fault = f"We found no plan that cuts {'every stand' if asked.duty else 'anything'} and keeps {band}"
    changes = []
    if taken.even_flow.years is not None:
        changes.append(f"the flow rule leaves out the years with nothing to cut ({', '.join(map(str, barren))})")
    if asked.duty and not taken.duty:
        changes.append("stands may stay uncut")
    if taken.even_flow.share != asked.even_flow.share:
        changes.append(f"the band is widened to {100 * taken.even_flow.share:g}%")
    said = f"**{fault}.** So in this chapter {', and '.join(changes)}."
    if taken.plan.harvest is not None and not taken.duty and not lack(taken.plan):
        forest, cut = taken.plan.problem.forest, taken.plan.harvest.chosen
        said += f" Flow alone then cuts {len(cut)} of the {len(forest.areas)} stands"
        said += f", or {forest.area(cut):,.0f} of {forest.area(forest.areas):,.0f} ha."
    if any(lack(each.plan) == OUT_OF_TIME for each in given_up):
        said += f" The search under some stricter rules ended with no plan. {MORE_TIME}"
    return said
