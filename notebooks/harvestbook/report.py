"""A plan as one web page for a manager. It needs no network and no other file."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import shapely

import harvestlib as hl

from . import files, maps

MAP_UNITS = 1000  # along the map's longer side


def write(
    path: Path, title: str, plan: hl.Plan, assumptions: Mapping[str, object], costs: pd.DataFrame, heard: Sequence[str]
) -> Path:
    """``costs`` has ``least_loss_pct`` and ``most_loss_pct`` for each rule, and ``heard`` the warnings."""
    assert plan.harvest is not None
    forest, yields = plan.problem.forest, plan.problem.yields
    if path.resolve() in [each.resolve() for each in plan.problem.files]:
        raise hl.InputError(f"{path}: is an input, and would be overwritten; choose another place for the output")
    cuts = plan.schedule.dropna(subset="year").query("action == 'clearcut'")
    years = [
        {
            "number": year,
            "name": f"Period {year}" + (f" ({yields.calendar_year(year)})" if yields.base_year else ""),
            "area": forest.area(plan.harvest.cut(year)),
            "volume": plan.harvest.volume(year),
            "blocks": len(plan.harvest.blocks(year)),
            "cuts": cuts.loc[cuts["year"] == year, ["stand", "block", "area_ha", f"volume_{yields.unit}"]].values,
        }
        for year in yields.years
    ]
    # Every value is escaped, so that a stand's name stays text whatever it holds.
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    pages.filters["whole"] = "{:,.0f}".format
    page = pages.get_template("report.html").render(
        title=title,
        plan=plan,
        forest=forest,
        unit=yields.unit.replace("m3", "m³"),
        note=". ".join(filter(None, [forest.note, yields.note])),
        assumptions=assumptions,
        years=years,
        uncut=[stand for stand in forest.areas if stand not in plan.harvest.chosen],
        costs=costs,
        warnings=list(dict.fromkeys([*heard, *plan.reasons, *plan.advice])),
        volumes=base64.b64encode(files.png(plan.plot_accounts())).decode(),
        **_map(plan),
    )
    files.write(path, page)
    return path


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
