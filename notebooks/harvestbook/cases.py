"""A notebook's forest, economics and rules: its parameters, filled in from a case's file if it is given one."""

import contextlib
import io
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from inspect import signature
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from IPython.display import Markdown, display

import harvestlib as hl

from . import case_file, data, examples, files, growth, notebook, own_forest, parameters
from .case_file import RULES, CaseFile

# The arguments of the readers, each with the parameter that gives it.
FOR_LAYER = {"adjacency": "adjacency", "id": "id_column", "layer": "layer_name", "crs": "crs", "within": "within"}
FOR_TABLE = {"age": "age_column", "period": "period", "base_year": "base_year"}
MONEY_AND_TIME = ("horizon", "price", "cost", "cost_per_ha", "discount_rate", "min_age", "rotations", "land_value")
FOR_CURVES = FOR_TABLE | {"curve": "curve_column"} | {name: name for name in MONEY_AND_TIME}
FILES = ("layer", "stands", "curves", "yields")
IN_PLACE_OF = {"layer": "stands", "stands": "layer", "curves": "yields", "yields": "curves"}
OF_THE_FOREST = (*FILES, *FOR_LAYER.values(), *FOR_CURVES.values(), "split_over", "forest_options", "curve_options")

# The notebooks' defaults suit their own examples. A case has no cost and no rule that it does not name.
UNNAMED: dict[str, Any] = {"yields": None, "price": None, "cost": 0, "cost_per_ha": 0, "min_age": 0, "rotations": 1}
UNNAMED |= {"period": 1, "land_value": False, "green_up": 1, "currency": ""}
DISCOUNT_RATE = signature(hl.yields_from_curves).parameters["discount_rate"].default
PLANNING = (9, 11, "report")  # these plan under the case's rules; the others have scenarios of their own
REPLACED = "_replaced_by_the_case"


@dataclass(frozen=True)
class Case:
    """``values`` holds parameters by name. ``example`` makes the layer that stands in if they name none."""

    values: Mapping[str, Any]
    file: CaseFile | None = None
    example: Callable[[], Any] | None = None
    heard: list[str] = field(default_factory=list)  # the warnings so far, each of which is printed once

    @property
    def layer(self) -> Any:
        given = self._first("layer", "stands")
        return self.example() if given is None and self.example else given

    @property
    def curves(self) -> Any:
        """``None`` if the yields come as a table."""
        return examples.small_curves() if self._first(*FILES) is None else self._first("curves")

    @property
    def note(self) -> str:
        """What every map and table says of the data."""
        if self.file is None:
            usual = own_forest.note_for(self.values.get("layer"), self.values.get("curves"))
        else:
            usual = data.note_on(self._first("curves", "yields"))
        return self.values.get("curve_options", {}).get("note", usual)

    @property
    def for_layer(self) -> dict[str, Any]:
        """The arguments of ``hl.read_forest``."""
        return self._arguments(FOR_LAYER) | self.values.get("forest_options", {})

    @property
    def for_curves(self) -> dict[str, Any]:
        """The arguments of ``hl.yields_from_curves``."""
        return self._arguments(FOR_CURVES) | self.values.get("curve_options", {}) | {"note": self.note}

    def forest(self) -> hl.Forest:
        _, layer = self.note, self.layer  # the note refuses a file that is not there
        with self.messages("layer", "stands", "adjacency"):
            return self.split(hl.read_forest(layer, **self.for_layer))

    def split(self, forest: hl.Forest) -> hl.Forest:
        options = self.values.get("curve_options", {})
        return own_forest.split(forest, self.values.get("split_over"), self.layer, self.for_layer, options)

    def yields(self, forest: hl.Forest) -> hl.Yields:
        with self.messages("curves", "yields"):
            if self.curves is not None:
                return hl.yields_from_curves(forest, self.curves, **self.for_curves)
            if self.values["yields"] in growth.ASSUMPTIONS:
                return data.stand_in(forest, self.values["yields"], self.values.get("discount_rate"))
            options = self._arguments(FOR_TABLE) | self.values.get("curve_options", {})
            if foreign := options.keys() - {"note", *signature(hl.read_yields).parameters}:
                raise hl.InputError(f"{min(foreign)}= is for yields from curves, and not for a table")
            options.pop("note", None)
            return replace(hl.read_yields(self.values["yields"], forest, **options), note=self.note)

    def data(self) -> data.Data:
        """For a chapter whose forest is Bituruna unless the reader says otherwise."""
        if self.file is None:
            stands, adjacency, yields, rate, within = (
                self.values[name] for name in ("stands", "adjacency", "yields", "discount_rate", "within")
            )
            prices_moves = "featured_cost" in self.values  # only then does a table of yields take a rate
            return data.load(stands, adjacency, yields, data.rates(yields, rate)[0] if prices_moves else rate, within)
        forest = self.forest()
        own = self.yields(forest)
        if own.period != 1:
            own = replace(own, note=f"{own.note}. Each “year” is a period of {own.period:g} years")
        return data.Data(data.ready_to_draw(forest), own, is_fitted=False)

    def discount_rate(self) -> float:
        """That of the yields, at which fixed costs are discounted too."""
        if "horizon" in self.values and self.curves is not None:
            return float(self.for_curves.get("discount_rate", DISCOUNT_RATE))
        with self.messages("yields"):
            return data.rates(self.values["yields"], self.values.get("discount_rate"))[1]

    def require_curves(self) -> None:
        if self.curves is None or not isinstance(self.for_curves.get("price"), int | float):
            with self.messages("yields", "price", "curves"):
                raise hl.InputError("this chapter works out new yields, so it needs curves and a single price")

    @contextlib.contextmanager
    def messages(self, *keys: str) -> Iterator[None]:
        """As ``own_forest.messages``. An error quotes the case's lines that it speaks of, or else those of ``keys``."""
        try:
            with own_forest.messages(self.heard):
                yield
        except hl.InputError as error:
            if self.file is None or str(error).startswith(str(self.file.path)):
                raise
            spoken_of = re.findall(r'parameter (\w+)|(\w+)_options = \{"(\w+)"|\b(\w+)(?: = | must be)', str(error))
            named = [(key, f"{table}_options") if table else (one or other, "") for one, table, key, other in spoken_of]
            named = [(key, table) for key, table in named if not table or key in self.file.values.get(table, ())]
            raise self.file.error(str(error), *named, *((key, "") for key in keys)) from None

    def write(self, path: Path, saved_plan: Path) -> None:
        """A case of this forest and these rules. It never replaces the case that was read."""
        if self.file and self.file.path == path.resolve():
            print(f"{path.name} is the case that was read, so it stays as it is.")
            return
        names = (*OF_THE_FOREST, *RULES, "green_up", "title", "currency")
        kept: dict[str, Any] = {name: self.values.get(name) for name in names}
        if self.note:
            kept["curve_options"] = {"note": self.note, **self.values["curve_options"]}
        if isinstance(layer := self.layer, gpd.GeoDataFrame):  # a case can name only files
            kept["layer"] = path.with_name(f"{path.stem}_stands.gpkg")
            layer.to_file(content := io.BytesIO(), driver="GPKG", layer="stands")
            files.write(kept["layer"], content.getvalue())
        if isinstance(curves := self.curves, pd.DataFrame):
            kept["curves"] = path.with_name(f"{path.stem}_curves.csv")
            files.write(kept["curves"], curves.to_csv(index=False))
        if self.curves is None:
            kept = {name: value for name, value in kept.items() if name not in case_file.ONLY_WITH_CURVES}
        case_file.write(path, {"saved_plan": saved_plan} | kept)

    def _first(self, *names: str) -> Any:
        return next((self.values[name] for name in names if self.values.get(name) is not None), None)

    def _arguments(self, names: Mapping[str, str]) -> dict[str, Any]:
        return {argument: self.values[name] for argument, name in names.items() if self.values.get(name) is not None}


def describe(
    variables: dict[str, Any], number: int | str, example: Callable[[], Any] | None = None, own: Collection[str] = ()
) -> Case:
    """Give a notebook's ``variables`` the values of its ``case``, and say which. What the reader has set stays.

    ``own`` names the keys that this notebook does not take from a case, since its lesson sets them.
    """
    # If this cell has run before, the case may have changed since.
    for name, (before, after) in variables.pop(REPLACED, {}).items():
        if variables[name] is after:
            variables[name] = before
    defaults = parameters.committed()[str(number)]
    given = {name: variables[name] for name in defaults if name in variables}
    if given.get("case") is None:
        return Case(given, example=example)

    file = case_file.read(given.pop("case"))
    changed = parameters.changed(number, variables) | notebook.injected()
    by_reader = {name: value for name, value in given.items() if name in changed}
    overruled = {*by_reader, *(IN_PLACE_OF[name] for name in by_reader if name in IN_PLACE_OF)}
    in_file = {key: value for key, value in file.for_notebook(number).items() if key not in overruled}
    taken = {
        key: value for key, value in in_file.items() if key in (*given, *OF_THE_FOREST, "currency") and key not in own
    }
    if taken.get("flow") is False and number not in PLANNING:  # its scenarios are about even flow
        del taken["flow"]
    values = given | _unnamed(number, "curves" in taken) | _as_parameters(taken, number) | by_reader

    variables[REPLACED] = {name: (before, values[name]) for name, before in given.items()}
    variables.update({name: values[name] for name in given})
    display(Markdown(_sources(file, taken, by_reader, [key for key in in_file if key not in taken])))
    return Case(values, file)


def of_file(path: object) -> Case:
    """The case as the report takes it, outside any notebook."""
    file = case_file.read(path)
    taken = file.for_notebook("report")
    return Case(_unnamed("report", "curves" in taken) | _as_parameters(taken, "report"), file)


def _unnamed(number: int | str, has_curves: bool) -> dict[str, Any]:
    rate = {"discount_rate": DISCOUNT_RATE if has_curves else None}
    return UNNAMED | rate | dict.fromkeys(RULES if number in PLANNING else ())


def _as_parameters(taken: Mapping[str, Any], number: int | str) -> dict[str, Any]:
    """``false`` drops a rule, which a parameter says with ``None``. In chapter 10, that would mean the usual limit."""
    droppable = ("split_over", *(RULES if number in PLANNING else ()))
    return {key: None if value is False and key in droppable else value for key, value in taken.items()}


def _sources(file: CaseFile, taken: Mapping[str, Any], by_reader: Mapping[str, Any], unused: list[str]) -> str:
    def listed(values: Mapping[str, Any]) -> str:
        short = {key: os.path.basename(str(value)) for key, value in values.items() if key in case_file.PATHS}
        return ", ".join(f"`{key} = {value!r}`" for key, value in (dict(values) | short).items())

    said = [f"From the case `{file.path.name}`: {listed(taken)}."]
    if by_reader:
        said.append(f"Set for this run: {listed(by_reader)}.")
    if unused:
        said.append(f"Not used on this page: {', '.join(f'`{key}`' for key in unused)}.")
    return " ".join(said)
