"""Figures of Bituruna and its stand-in yields."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from harvestlib import Forest, Plan

from . import growth, maps, style

SPECIES = {"Pinus taeda": style.BLUE, "Pinus spp.": style.SKY, "Eucalyptus spp.": style.ORANGE}


def age_classes(forest: Forest) -> Figure:
    """As in the dissertation's Figure 5.3: the number of stands in classes of two years, for each species."""
    table = forest.table().assign(age=list(growth.ages(forest).values()))
    figure = style.new_figure(11, 3.2, "From the dissertation's Annex I")
    classes = np.arange(0, 20, 2)
    for axes, (species, colour) in zip(figure.subplots(1, len(SPECIES)), SPECIES.items(), strict=True):
        axes.hist(table.loc[table["species"] == species, "age"], classes, color=colour, edgecolor="white")
        axes.set_xticks(classes)
        axes.locator_params("y", integer=True)
        style.tidy(axes, f"Age at the end of {growth.BASE_YEAR} (years)", "Stands", species)
    return figure


def graph_on_map(forest: Forest, labelled: Sequence[str] = ()) -> Figure:
    figure, (axes,) = maps.panels(forest, 1, 1, forest.note, widest=11)
    colours = {stand: SPECIES[name] for stand, name in forest.attributes["species"].items()}
    maps.paint(axes, forest, colours, "The reconstructed graph of neighbours", line=0.4)
    points = maps.shapes(forest).representative_point()
    places = dict(zip(points.index, shapely.get_coordinates(points), strict=True))
    edges = [(places[first], places[second]) for first, second in forest.pairs]
    axes.add_collection(LineCollection(edges, colors="black", linewidths=0.6))
    points.plot(ax=axes, color="black", markersize=3)
    if labelled:
        maps.label(axes, forest, labelled)
    maps.add_key(figure, SPECIES)
    return figure


def large_and_small_blocks(plan: Plan, over: float, under: float) -> Figure:
    """A map of the plan's blocks ``over`` so many hectares, and one of those ``under`` so many."""
    assert plan.harvest is not None
    forest, every = plan.problem.forest, plan.harvest.all_blocks()
    by_size = {
        f"over {over:g} ha": [block for block in every if forest.area(block) > over],
        f"under {under:g} ha": [block for block in every if forest.area(block) < under],
    }
    figure, panels = maps.panels(forest, 2, 2, f"{forest.note}. {plan.problem.yields.note}")
    for axes, (size, blocks), colour in zip(panels, by_size.items(), (style.RED, style.BLUE), strict=True):
        stands = [stand for block in blocks for stand in block]
        maps.paint(axes, forest, dict.fromkeys(stands, colour), f"{len(blocks)} blocks {size}, with their years", 0.4)
        for block in blocks:
            maps.shapes(forest)[list(block)].to_frame().dissolve().boundary.plot(ax=axes, color="black", linewidth=0.6)
        maps.label_years(axes, plan, stands)
    return figure


def yield_curves(assumptions: growth.Assumptions) -> Figure:
    figure = style.new_figure(11, 3.4, "Stand-in yields, on an average site and from each species' least harvest age.")
    volume, increment, price = figure.subplots(1, 3)
    for species, colour in SPECIES.items():
        ages = np.arange(assumptions.species()[species].least_age, 31)
        volumes = np.array([assumptions.volume_per_ha(species, age) for age in ages])
        volume.plot(ages, volumes, color=colour, label=species)
        increment.plot(ages, volumes / ages, color=colour)
        price.plot(ages, [assumptions.price(species, age) for age in ages], color=colour)
    for axes, label in (
        (volume, "Volume (m³/ha)"),
        (increment, "Mean growth (m³/ha a year)"),
        (price, "Price (reais/m³)"),
    ):
        style.tidy(axes, "Age (years)", label)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    volume.legend(frameon=False, loc="lower right")
    return figure
