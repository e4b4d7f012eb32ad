"""A plan as one web page for a manager. It needs no network and no other file."""

import base64
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import shapely
from matplotlib.figure import Figure

import harvestlib as hl

from . import comparing, files, maps, own_forest, style
from .cases import Case
from .comparing import Comparison

MAP_UNITS = 1000  # along the map's longer side


def write(
    path: Path,
    title: str,
    plan: hl.Plan,
    assumptions: Mapping[str, object],
    costs: Sequence[Comparison] | pd.DataFrame,
    heard: Sequence[str],
    currency: str = "",
) -> Path:
    """``costs`` sets the plan against one without each rule, which the question names. ``heard`` has the warnings.

    In place of comparisons, a table may give ``least_loss_pct`` and ``most_loss_pct`` for each rule.
    """
    assert plan.harvest is not None
    forest, yields = plan.problem.forest, plan.problem.yields
    if path.resolve() in [each.resolve() for each in plan.problem.files]:
        raise hl.InputError(f"{path}: is an input, and would be overwritten; choose another place for the output")
    cuts = plan.schedule.dropna(subset="year").query("action == 'clearcut'")
    years = [
        {
            "number": year,
            "name": _name(yields, year),
            "area": forest.area(plan.harvest.cut(year)),
            "volume": plan.harvest.volume(year),
            "blocks": len(plan.harvest.blocks(year)),
            "cuts": cuts.loc[cuts["year"] == year, ["stand", "block", "area_ha", f"volume_{yields.unit}"]].values,
        }
        for year in yields.years
    ]
    barred = own_forest.barred_for_ever(forest, yields, plan.problem.rules)
    reasons = dict(plan.schedule.reindex(columns=["stand", "reason"]).dropna().values) | barred
    too_large = [rule.hectares for rule in plan.problem.rules if isinstance(rule, hl.MaxOpening)]
    # Every value is escaped, so that a stand's name stays text whatever it holds.
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    pages.filters["whole"] = "{:,.0f}".format
    pages.filters["money"] = lambda amount: money(round(amount), currency)
    page = pages.get_template("report.html").render(
        title=title,
        plan=plan,
        forest=forest,
        yields=yields,
        unit=yields.unit.replace("m3", "m³"),
        step=step(yields),
        note=". ".join(filter(None, [forest.note, yields.note])),
        assumptions=assumptions,
        years=years,
        uncut={stand: reasons.get(stand) for stand in forest.areas if stand not in plan.harvest.chosen},
        barred=[stand for stand in forest.areas if stand in barred],
        value_of_barred=sum(yields.left_alone(stand).npv for stand in barred),
        split_over=next((limit for limit in too_large if any(forest.areas[stand] > limit for stand in barred)), None),
        costs=_costs(costs, currency),
        # The page has a table of the stands that cannot be cut.
        warnings=[said for said in dict.fromkeys([*heard, *plan.reasons]) if "can never be cut; for" not in said],
        volumes=base64.b64encode(files.png(_chart(plan))).decode(),
        **_map(plan),
    )
    files.write(path, page)
    return path


def assumptions(forest: hl.Forest, yields: hl.Yields, case: Case, currency: str) -> dict[str, object]:
    """What a plan rests on, in words."""
    given = case.for_curves
    unit = yields.unit.replace("m3", "m³")
    said: dict[str, object] = {
        "Forest": f"{len(forest.areas):,} stands, with {forest.area(forest.areas):,.0f} ha",
        "Files": ", ".join(path.name for path in forest.files + yields.files) or "none: the example is made up",
    }
    if case.curves is None:
        said["Volumes and values"] = "as the table of yields gives them"
    else:
        for_ever = "each stand's best rotations for ever, unless a rule bars it"
        said |= {
            f"Price per {unit}": rate(given.get("price"), currency),
            f"Cost of cutting, per {unit}": rate(given.get("cost", 0), currency),
            "Cost of replanting, per hectare": rate(given.get("cost_per_ha", 0), currency),
            "Discount rate": f"{100 * case.discount_rate():g}% a year",
            "Least harvest age, in years": given.get("min_age", 0),
            "Most cuts of one stand": given.get("rotations", 1),
            "Land value": for_ever if given.get("land_value") else "not counted",
        }
    options = case.values.get("forest_options", {}) | case.values.get("curve_options", {})
    said |= {name.replace("_", " ").capitalize(): value for name, value in options.items() if name != "note"}
    read_as = {**forest.read_as, **yields.read_as}
    if split := read_as.pop("split stands", None):
        said["Stands split"] = split
    return said | {f"Read as {name}": column for name, column in read_as.items()}


def money(amount: float, currency: str) -> str:
    """Such as $1,500, or EUR 1,500."""
    space = "\N{NO-BREAK SPACE}" if currency[-1:].isalpha() else ""
    return f"{'-' * (amount < 0)}{currency}{space}{abs(amount):,.15g}"


def rate(given: float | str | Mapping[str, float] | None, currency: str) -> str:
    """A price or a cost, in any form that ``hl.yields_from_curves`` takes."""
    if isinstance(given, Mapping):
        return ", ".join(f"{money(price, currency)} for {product}" for product, price in given.items())
    if given is None:
        return "from the curves"
    return f"from the column {given}" if isinstance(given, str) else money(given, currency)


def step(yields: hl.Yields) -> str:
    """What a manager calls one step of the plan."""
    return "year" if yields.period == 1 else "period"


def _name(yields: hl.Yields, year: int) -> str:
    begins = yields.calendar_year(year)
    if yields.period == 1:
        return f"Year {year}" if begins is None else str(begins)
    return f"Period {year}" if begins is None else f"Period {year} (from {begins})"


def _costs(costs: Sequence[Comparison] | pd.DataFrame, currency: str) -> dict[str, str]:
    """In words, by rule."""
    if isinstance(costs, pd.DataFrame):
        ranges = {str(rule): (row["least_loss_pct"], row["most_loss_pct"]) for rule, row in costs.iterrows()}
        return {
            rule: "Not known" if math.isnan(most) else f"{least:.2f}% to {most:.2f}% of the value"
            for rule, (least, most) in ranges.items()
        }
    return {row.question: _cost(row, currency) for row in costs}


def _cost(row: Comparison, currency: str) -> str:
    if math.isnan(row.difference):
        return f"Not known: {row.verdict} without it"
    least, most = (money(round(cost), currency) if math.isfinite(cost) else "" for cost in (-row.most, -row.least))
    if row.verdict != comparing.WORSE:
        if not most:
            return "Too close to tell"
        return f"Too close to tell: at most {most}" if -row.least >= 0.5 else "Nothing"
    if not most:
        return f"At least {least}"
    return least if least == most else f"{least} to {most}"


def _chart(plan: hl.Plan) -> Figure:
    assert plan.harvest is not None
    yields = plan.problem.yields
    titles = {f"volume_{yields.unit}": "Wood cut", f"stock_{yields.unit}": "Wood left standing"}
    titles = {name: title for name, title in titles.items() if name.startswith("volume") or name in yields.accounts}
    figure = style.new_figure(10, 3.2, yields.note)
    ticks = yields.years[:: 1 + yields.horizon // (8 if yields.base_year else 16)]
    for place, (name, title) in enumerate(titles.items(), 1):
        axes = figure.add_subplot(1, len(titles), place)
        axes.bar(yields.years, [plan.harvest.account(name, year) for year in yields.years], color=style.BLUE)
        axes.set_xticks(ticks, [str(yields.calendar_year(year) or year) for year in ticks])
        axes.yaxis.set_major_formatter("{x:,.0f}")
        style.tidy(
            axes, "Year" if yields.base_year else step(yields).capitalize(), yields.unit.replace("m3", "m³"), title
        )
    return figure


def _map(plan: hl.Plan) -> dict[str, Any]:
    """Each stand as the outline of an SVG path, north up."""
    assert plan.harvest is not None
    if plan.problem.forest.geometry is None:
        return {"stands": []}
    shapes = maps.shapes(plan.problem.forest)
    if shapes.crs is not None and (shapes.crs.is_geographic or shapes.crs.is_projected):
        shapes = shapes.to_crs(shapes.estimate_utm_crs())
    west, south, east, north = shapes.total_bounds
    scale = MAP_UNITS / max(east - west, north - south)
    drawn = shapes.affine_transform([scale, 0, 0, -scale, -scale * west, scale * north]).simplify(0.3)
    stands = []
    for stand, shape in drawn.items():
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
        outline = " ".join(f"M{' '.join(f'{x:.1f},{y:.1f}' for x, y in ring)}Z" for ring in rings)
        stands.append({"name": stand, "outline": outline, "years": plan.harvest.option(str(stand)).years})
    return {"stands": stands, "width": scale * (east - west), "height": scale * (north - south)}
