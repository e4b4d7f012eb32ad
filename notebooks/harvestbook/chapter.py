"""The plumbing of a chapter that solves scenarios: its data, its stored plans, and what it publishes."""

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd
from matplotlib.colors import Colormap

import harvestlib as hl

from . import claims, data, files, maps, notebook, published
from .data import File
from .effort import Effort
from .page import Page


class Chapter(Page):
    """Made from a notebook's parameters.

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
        *,
        output: File,
        stored: bool = True,
        effort: Effort | None = None,
        printed_rules: bool = True,
    ) -> None:
        notebook.prepare()
        if not isinstance(stored, bool):
            raise hl.InputError(f"stored must be True or False, not {stored!r}")
        loaded = data.load(stands, adjacency, yields, discount_rate)
        super().__init__(output, loaded.yields.note, loaded.forest.files + loaded.yields.files, number)
        self.stored = stored
        self._asked: dict[str, dict[str, Any]] = {}
        self.forest = loaded.forest
        self.yields = loaded.yields
        self.effort = effort or Effort()
        self.store = [self.output / "results" / "plans"]
        if stored:
            self.store.append(files.ROOT / "results" / "plans")
        self.on_bituruna = stands is None and adjacency is None
        self.has_published = loaded.is_fitted and printed_rules
        self.published = published.of_chapter(number)
        if not self.has_published:
            self.published = self.published[["scenario"]].reindex(columns=self.published.columns)
        self._remarks_hold &= self.has_published and yields == data.STUDY_YIELDS and self.effort == Effort()

    def pick(
        self, problems: Mapping[str, Any], wanted: Sequence[str | int] | None, always: Sequence[str] = ()
    ) -> dict[str, Any]:
        """The ``wanted`` problems (default: all), and those that ``always`` run."""
        if wanted is None:
            return dict(problems)
        if not isinstance(wanted, list | tuple | range):
            raise hl.InputError(f"choose with None, or with a list of names or numbers, not with {wanted!r}")
        names = [*always, *(self._name(each, list(problems)) for each in wanted)]
        if left_out := [name for name in problems if name not in names]:
            self.say(f"*Not run, since your choice leaves them out: {'; '.join(left_out)}. Add a name to run it.*")
        return {name: problem for name, problem in problems.items() if name in names}

    def featured(self, wanted: str, plans: Mapping[str, hl.Plan]) -> str:
        """The name of the plan to draw: the ``wanted`` one, or else the last that has a schedule."""
        planned = [name for name, plan in plans.items() if plan.harvest is not None]
        if wanted in planned or not planned:
            return wanted if wanted in plans else next(iter(plans))
        why = "has no plan" if wanted in plans else f"is not among the scenarios ({'; '.join(plans)})"
        self.say(f"*“{wanted}” {why}, so “{planned[-1]}” is drawn in its place.*")
        return planned[-1]

    def solve(self, problems: Mapping[Any, hl.Problem], gap: float, work: float, **more: Any) -> dict[Any, hl.Plan]:
        """``hl.sweep``, with this chapter's store and effort."""
        return hl.sweep(problems, store=self.store, **self.effort(gap, work, more.pop("quick_gap", 0.05)), **more)

    def with_seeds(self, problems: Mapping[str, hl.Problem], count: int, **effort: Any) -> dict[str, hl.Plan]:
        """Each problem from several seeds, as ``"<name>, seed 1"`` and so on. None takes another's plan."""

        def alone(name: str, seed: int) -> dict[str, hl.Plan]:
            return self.solve({f"{name}, seed {seed}": problems[name]}, seed=seed, progress=False, **effort)

        with ThreadPoolExecutor(2) as threads:
            running = [threads.submit(alone, name, seed) for name in problems for seed in range(1, count + 1)]
        return {name: plan for each in running for name, plan in each.result().items()}

    def table(self, plans: Mapping[str, hl.Plan], against: str) -> pd.DataFrame:
        """``hl.compare``, with each solve's effort and the dissertation's figures."""
        effort = [(plan.objective, plan.bound, plan.rows, plan.seconds) for plan in plans.values()]
        columns = ["objective", "bound", "rows", "seconds"]
        return hl.compare(plans, against).join(pd.DataFrame(effort, list(plans), columns)).join(self.published)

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

    def npv_of(self, plan: hl.Plan, name: str) -> float:
        """Of a plan that the rest of the chapter builds on."""
        if plan.npv is None:
            raise hl.InputError(
                f"the other scenarios build on “{name}”, which has no plan. {' '.join(plan.reasons)} "
                "Try a wider flow, or cut_all = False."
            )
        return plan.npv

    def publish(self, table: pd.DataFrame, plans: Mapping[str, hl.Plan]) -> None:
        """Write the table as ``results/chapterN.csv``, with what each scenario asks and each schedule."""
        rows = table.reset_index(names="description")
        rows.insert(0, "scenario", rows.pop("scenario"))
        self.write(rows, f"chapter{self.number}")
        self.keep({name: plans[name] for name in table.index})
        for name in table.index:
            if plans[name].harvest is None:
                self.say(f"*“{name}” has no plan. {' '.join(plans[name].reasons)}*")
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
            if plan.harvest is not None:
                words = "-".join(re.findall("[a-z0-9]+", name.lower()))[:50]
                place = list(self._asked).index(name) + 1
                file = f"{self.number}.{number:02d}" if pd.notna(number) else f"{self.number}_row{place}_{words}"
                self._asked[name]["schedule"] = f"schedules/{file}"
                self.write(plan.schedule.drop(columns="regime"), f"schedules/{file}")
        self.write(pd.DataFrame(self._asked.values()).astype({"scenario": "Int64"}), f"chapter{self.number}_scenarios")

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

        ``key`` is the colour map of the years, or ``{meaning: colour}``.
        """
        plans = {title: plan for title, plan in plans.items() if plan.harvest is not None}
        if self.forest.geometry is None:
            self.say("*This map is skipped, since the forest has no polygons.*")
            return
        if not plans:
            self.say("*This map is skipped, since none of its scenarios was run and has a plan.*")
            return
        notes = [self.forest.note, *(plan.problem.yields.note for plan in plans.values())]
        figure, panels = maps.panels(self.forest, len(plans), across, ". ".join(filter(None, dict.fromkeys(notes))))
        for axes, (title, plan) in zip(panels, plans.items(), strict=True):
            draw(axes, title, plan)
            maps.finish(axes, self.forest)
        maps.make_room_for_titles(figure)
        maps.scale_bar(panels[-1], self.forest)
        if key is not None:
            maps.add_key(figure, key)
        self.show(figure, name, alt)
