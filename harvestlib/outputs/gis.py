"""A schedule on its polygons: as a GIS layer, and as a zoomable map."""

import html
from typing import Any

import geopandas as gpd
import pandas as pd
from matplotlib.colors import to_hex

from ..core.harvest import Harvest
from ..core.yields import CLEARCUT
from ..errors import InputError
from . import style, tables

# Leaflet's script comes first in the page, so `L` is missing only if it failed to load.
OFFLINE = """<style>body {background: white}</style>
<p id="offline" style="font-family:sans-serif;padding:1em">This map loads its viewer from the internet, and
could not. Without a connection, use <code>plan.plot_map()</code>, or open the exported plan.gpkg in a GIS.</p>
<script>if (window.L) document.getElementById("offline").remove()</script>"""


def stand_layer(harvest: Harvest) -> gpd.GeoDataFrame:
    """One feature a stand. ``year`` and ``block`` are those of its first cut, and ``years`` lists all its cuts."""
    forest = harvest.forest
    if forest.geometry is None:
        raise InputError("this forest has no polygons: read it from a GIS layer")
    header, rows = tables.by_stand(harvest)
    cuts = pd.DataFrame(rows, columns=header).astype({"year": "Int64", "block": "Int64"})
    cuts["year"] = cuts["year"].where(cuts["action"] == CLEARCUT)
    how = {"year": "first", "block": "first", "area_ha": "first", header[4]: "sum", "npv": "sum"}
    frame = cuts.groupby("stand", sort=False).agg(how)
    frame["years"] = [" ".join(map(str, harvest.chosen[s].years)) if s in harvest.chosen else "" for s in frame.index]
    if any(option.thinnings for option in harvest.chosen.values()):
        frame["thinned"] = [" ".join(str(cut.year) for cut in harvest.option(s).thinnings) for s in frame.index]
    if note := style.note(forest, harvest.yields):
        frame["note"] = note
    taken = {"stand", "fid", "geom", "geometry", *frame.columns}
    for name, column in forest.table().drop(columns="area_ha").items():
        while name.lower() in taken:  # GeoPackage names ignore case
            name = f"input_{name}"
        taken.add(name.lower())
        frame[name] = column
    return gpd.GeoDataFrame(frame, geometry=forest.geometry.reindex(frame.index)).reset_index()


def zoomable_map(harvest: Harvest, tiles: str | None) -> Any:
    import branca.colormap
    import folium

    fields = ["stand", "years", "block", "area_ha", f"volume_{harvest.yields.unit}"]
    layer = stand_layer(harvest)
    colours = {year: to_hex(colour) for year, colour in style.year_colours(harvest.yields.horizon).items()}
    layer["colour"] = [colours.get(year, style.UNCUT) for year in layer["year"].fillna(0)]
    # Tooltips are HTML inside a script inside a template: let no character of the user's mean anything there.
    layer["stand"] = ["".join(c if c.isalnum() else f"&#{ord(c)};" for c in stand) for stand in layer["stand"]]
    layer = layer[[*fields, "colour", "geometry"]].round({"area_ha": 2, fields[-1]: 0})
    # A schematic map has no place on Earth, so it is drawn at latitude and longitude zero.
    layer = (layer if layer.crs else layer.set_crs(3857)).to_crs(4326)
    view = folium.Map(tiles=tiles, control_scale=True)
    folium.GeoJson(
        layer.to_json(),
        style_function=lambda f: {
            "fillColor": f["properties"]["colour"],
            "fillOpacity": 0.85,
            "color": "#333",
            "weight": 0.6,
        },
        tooltip=folium.GeoJsonTooltip(fields),
    ).add_to(view)
    if len(colours) > 1:
        steps = [year - 0.5 for year in range(1, len(colours) + 2)]
        title = f"{'Year' if harvest.yields.period == 1 else 'Period'} of first cut"
        legend = branca.colormap.StepColormap(list(colours.values()), steps, steps[0], steps[-1], title)
        legend.tick_labels = list(colours)[:: 1 + len(colours) // 20]
        legend.add_to(view)
    if note := style.note(harvest.forest, harvest.yields):
        box = "position:absolute;z-index:999;bottom:20px;right:8px;background:white;padding:2px 6px"
        text = html.escape(note).replace("{", "&#123;")
        view.get_root().html.add_child(folium.Element(f'<div style="{box}">{text}</div>'))  # type: ignore[attr-defined]
    view.get_root().html.add_child(folium.Element(OFFLINE))  # type: ignore[attr-defined]
    west, south, east, north = layer.total_bounds.tolist()
    view.fit_bounds([[south, west], [north, east]])
    return view
