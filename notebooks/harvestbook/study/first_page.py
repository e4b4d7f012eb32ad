"""A study's first page: its findings, each from a row of comparisons, and its methods."""

import math
import platform
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode

import harvestlib as hl

from .. import comparing, report, tables
from ..cases import Case
from ..comparing import NO_PLAN, OUT_OF_TIME, TOO_CLOSE, WORSE
from ..files import digest, markdown_table
from ..frontier import rounded_up
from ..page import CAUTION

# The first plan of each chapter's comparisons whose name fits, and what it asks for in plain words.
ASKED = (
    (4, r"flow ([\d.]+%)", "free", "Keeping each year's volume within {} of the first year's"),
    (4, r"flow [\d.]+% \+ ARM ([\d.]+)", "flow", "With even flow, allowing no clear-cut over {} ha in {early}"),
    (4, r"flow [\d.]+% \+ URM", "flow", "With even flow, cutting no two neighbours together in {early}"),
    (5, r"flow [\d.]+% \+ ring ([\d.]+)", "flow", "With even flow, allowing no block under {} ha in {early}"),
    (7, r"connected \(ours\)", "flow", "With even flow, cutting a single block a year in {early}"),
)
SOLVERS = {"highs": ("HiGHS", "highsbox"), "cbc": ("CBC", "mip"), "gurobi": ("Gurobi", "mip")}


@dataclass(frozen=True)
class Study:
    """``chapters`` has the name and the executed notebook of each that ran, and ``failures`` why the others did not."""

    case: Case
    forest: hl.Forest
    yields: hl.Yields
    folder: Path
    profile: str
    chapters: Mapping[int, tuple[str, NotebookNode]]
    failures: Mapping[str, str]

    @property
    def title(self) -> str:
        assert self.case.file
        return self.case.values.get("title") or self.case.file.path.stem

    def table(self, name: str) -> pd.DataFrame:
        path = self.folder / "results" / f"{name}.csv"
        return pd.read_csv(path) if path.exists() else pd.DataFrame()


def title(notebook: NotebookNode) -> str:
    return notebook.cells[0].source.partition("\n")[0].lstrip("# ")


def preface(study: Study) -> str:
    """For the top of each chapter."""
    source = "[Augustynczik (2014)](../docs/bibliography.md#Augustynczik-2014)"
    return (
        f"*The scenarios of this chapter are solved for {_plain(study.title)}, and the small examples are made up. "
        f"“The dissertation” is {source}, on a forest called Bituruna. The numbers of figures, tables and equations "
        "are its own, and those of chapters are harvestlib's.*"
    )


def text(study: Study) -> str:
    forest, yields = study.forest, study.yields
    periods = f"{yields.horizon} years"
    if yields.period != 1:
        periods = f"{yields.horizon} periods of {yields.period:g} years, each of which these pages call a “year”"
    if uncut := len(forest.areas) - sum(1 for own in yields.sampled().options.values() if own):
        periods += f". The yields allow no cut in {uncut:,} of the stands"
    contents = [*(f"chapters/{name}" for name, _ in study.chapters.values()), "docs/bibliography"]
    parts = [
        f"# {_plain(study.title)}: a study of spatial harvest scheduling",
        f"This study plans the harvest of {len(forest.areas):,} stands, with {forest.area(forest.areas):,.0f} ha, over "
        f"{periods}. We ask what rules on the size and place of clear-cuts cost, as a share of the *net present "
        "value* (NPV), which is what all the harvests are worth today. A *block* is a group of neighbouring stands "
        "that are cut in one year, and the machines make one *move* to each.",
        f"*{_plain(yields.note)}.*",
        *(f"**“{name}” is missing, since it stopped early:** {_plain(why)}" for name, why in study.failures.items()),
        "## Findings",
        "**This is a quick run, so its ranges are wide.** Run it without `PROFILE=quick` before you quote it."
        * (study.profile == "quick"),
        "\n".join(f"- {sentence}" for sentence in (*_costs(study), *_moves(study))),
        "Each stand that can be cut must be, unless a note below says otherwise. "
        * study.case.values.get("cut_all", True)
        + "A range allows for better plans that a longer search might find. Each chapter ends with its comparisons.",
        *_picture(study),
        *_cautions(study),
        "## Methods",
        _methods(study),
        _gaps(study),
        "## Files",
        _files(study),
        "```{toctree}\n:hidden:\n\n" + "\n".join(contents) + "\n```\n",
    ]
    return "\n\n".join(filter(None, parts))


def _plain(words: object) -> str:
    """So that Markdown shows a reader's own text as it is."""
    return re.sub(r"([\\`*_\[\]<>$#|])", r"\\\1", " ".join(str(words).split()))


def _link(study: Study, number: int) -> str:
    return f"[chapter {number}](chapters/{study.chapters[number][0]}.md)"


def _costs(study: Study) -> Iterator[str]:
    for number, name, against, words in ASKED:
        if number not in study.chapters or (rows := study.table(f"chapter{number}_comparisons")).empty:
            continue
        scenarios = study.table(f"chapter{number}").set_index("description")
        for row in rows[rows["against"].str.startswith(against)].itertuples():
            plan, other = (re.sub(rf" \({row.verdict}\)$", "", each) for each in (row.plan, row.against))
            if found := re.fullmatch(name, plan):
                asked = words.format(*found.groups(), early=_early_years(study, number))
                yield f"{asked} {cost(row, scenarios['npv'].get(other, math.nan))} ({_link(study, number)})."
                break


def _early_years(study: Study, number: int) -> str:
    said = " ".join(output["data"].get("text/markdown", "") for output in _shown(study.chapters[number][1]))
    return re.findall(r"The early years are (.*?) of", said)[0]


def _shown(notebook: NotebookNode) -> Iterator[NotebookNode]:
    return (output for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output)


def cost(row: Any, base: float) -> str:
    """A row that compares a plan's NPV with ``base``, that of a plan under fewer rules, as the end of a sentence."""
    if math.isnan(row.difference):
        if not row.plan.endswith(f"({row.verdict})"):
            return f"has no figure, since the plan to compare it with is lacking: {row.verdict}"
        # None of these rules forbids cutting nothing, so only the duty to cut every stand can leave no plan.
        lacking = {
            NO_PLAN: "is impossible if every stand must be cut",
            OUT_OF_TIME: "has no figure, since time ran out",
        }
        return lacking.get(row.verdict, "leaves nothing worth cutting")
    if base > 0:  # rounded outwards, so that the range still holds
        least = f"{math.floor(-row.most / base * 1e4) / 100:.2f}%" if math.isfinite(row.most) else ""
        most = rounded_up(-100 * row.least / base) if math.isfinite(row.least) else ""
    else:
        least, most = (f"{-end:,.0f}" if math.isfinite(end) else "" for end in (row.most, row.least))
    if row.verdict == WORSE:
        return f"costs {f'{least} to {most}' if most and most != least else f'at least {least}'} of the NPV"
    if row.verdict == TOO_CLOSE and most:
        return f"costs at most {most} of the NPV, and may cost nothing" if row.least < -0.5 else "costs nothing"
    return "has a cost that these solves do not settle" if row.verdict == TOO_CLOSE else f"is {comparing.BETTER}"


def _moves(study: Study) -> Iterator[str]:
    if 10 not in study.chapters or (table := study.table("frontier")).empty:
        return
    for limit, frontier in table.groupby("max_opening_ha", dropna=False, sort=False):
        rules = "With no limit on clear-cuts" if pd.isna(limit) else f"With no clear-cut over {limit:g} ha in any year"
        usual = int(frontier["usual_blocks"].iloc[0])
        said = f"{rules}, plans that ignore the machines had {usual} moves or more."
        # The cheapest plan that saves a quarter, or else the one that saves most.
        enough = frontier[frontier["saved_pct"] >= min(25, frontier["saved_pct"].max())]
        plan = enough.loc[enough["npv"].idxmax()]
        if plan.blocks >= usual:
            said += " We found none with fewer"
        elif pd.isna(plan.most_loss_pct):
            said += f" We found one with {plan.blocks}, whose loss we cannot give as a share of the NPV"
        else:
            said += f" One with {plan.blocks} gives up at most {rounded_up(plan.most_loss_pct)} of the NPV"
            said += f", and its largest block has {plan.largest_block_ha:,.0f} ha" * pd.isna(limit)
        yield f"{said} ({_link(study, 10)})."


def _picture(study: Study) -> Iterator[str]:
    if 10 in study.chapters:
        yield "![Maps of a plan that ignores the moves, and of one that saves some.](figures/10_finding.png)"


def _cautions(study: Study) -> Iterator[str]:
    chapters: dict[str, list[int]] = {}
    for number, (_, notebook) in study.chapters.items():
        for output in _shown(notebook):
            if CAUTION in output.metadata:
                chapters.setdefault(output.data["text/markdown"].replace("**", ""), []).append(number)
    lines = []
    for said, numbers in chapters.items():
        *first, last = (_link(study, number) for number in numbers)
        lines.append(f"- {said.replace('this chapter', ' and '.join(filter(None, [', '.join(first), last])))}")
    if (ran := study.folder / "notebooks" / "report.ipynb").exists() and (
        band := nbformat.read(ran, 4).metadata.papermill.parameters.get("flow")
    ):
        lines.append(f"- The report had no plan under the case's `flow`, so its band is widened to {100 * band:g}%.")
    for warning in study.case.heard:
        for path in (*study.forest.files, *study.yields.files):
            warning = warning.replace(str(path), path.name)
        lines.append(f"- A warning on the data: {_plain(warning).rstrip('.')}.")
    if lines:
        yield from ("### Read them with care", "\n".join(lines))


def _methods(study: Study) -> str:
    forest, values = study.forest, study.case.values
    paths = [*forest.files, *study.yields.files]
    paths += [table for path in paths if path.suffix == ".shp" and (table := path.with_suffix(".dbf")).exists()]
    sources = [f"{_plain(path.name)} ({digest([path, *path.glob('*')])[:8]})" for path in sorted(set(paths))]
    assumed = report.assumptions(forest, study.yields, study.case, values["currency"])
    assumed = {name: value for name, value in assumed.items() if name not in ("Forest", "Files")}
    within = study.case.for_layer.get("within")
    solver, package = SOLVERS[values.get("solver", "highs")]
    limit = "a counted allowance of work" if values.get("time_limit") is None else f"{values['time_limit']:g} seconds"
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in dict.fromkeys(("mip", package, "numba")))
    sentences = [
        "We repeated the scenarios of [Augustynczik (2014)](docs/bibliography.md#Augustynczik-2014), and traced the "
        "frontier of NPV against moves, with areas and years that each chapter states.",
        f"The data are these files, each with the start of its SHA-256 hash: {', '.join(sources)}.",
        f"The forest has {forest.graph.number_of_edges():,} pairs of neighbours"
        + (f", counting stands within {within:g} m of each other." if within else "."),
        f"Each scenario is a mixed-integer programme. We solved it with {solver} and a local search, through "
        f"harvestlib {metadata.version('harvestlib')} (Python {platform.python_version()}, {versions}).",
        f"A solve stopped at a set gap or after {limit}, and every plan passed a check that is independent of the "
        "model.",
        "The *gap* is the most by which a better plan could improve on ours, as a share of the scenario's objective.",
        "The first table below has the assumptions, and the second the gaps that were reached.",
    ]
    rows = [(_plain(name), _plain(value)) for name, value in assumed.items()]
    return f"{' '.join(sentences)}\n\n{markdown_table(('Assumption', 'Value'), rows)}"


def _gaps(study: Study) -> str:
    rows = []
    for number, (name, notebook) in study.chapters.items():
        label = f"[{title(notebook)}](chapters/{name}.md)"
        if number == 10:  # the gap of each frontier's best plan
            frontiers = study.table("frontier").query("loss_pct == 0")
            rows.append((label, "NPV", len(frontiers), len(frontiers), *_spread(frontiers["most_loss_pct"] / 100)))
            continue
        table = study.table(f"chapter{number}")
        aim, column = ("pairs cut together", "pairs_gap") if "pairs_gap" in table else ("NPV", "gap")
        rows.append((label, aim, len(table), (tables.lacks(table) == "").sum(), *_spread(table[column])))
    return markdown_table(("Chapter", "Gaps are of", "Scenarios", "With a plan", "Median gap", "Largest gap"), rows)


def _spread(gaps: pd.Series) -> list[str]:
    return ["" if pd.isna(gap) else f"{gap:.2%}" for gap in (gaps.median(), gaps.max())]


def _files(study: Study) -> str:
    lines = ['- <a href="tables.xlsx">tables.xlsx</a> has the tables of all chapters, unrounded.']
    if (study.folder / "report.html").exists():
        lines.append('- <a href="report.html">report.html</a> is one plan under the case\'s own rules, for a manager.')
    lines.append("- Beside this book, `figures/` has each figure as PNG and PDF, and `results/` the schedules.")
    return "\n".join(lines)
