"""For the notebooks that take a reader's layer and curves: messages that name the notebook's parameters."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from inspect import signature

import harvestlib as hl

RENAMED = {"id": "id_column", "age": "age_column", "curve": "curve_column", "layer": "layer_name"}
SAME = ("crs", "within", "base_year", "horizon", "price", "discount_rate", "min_age", "rotations")
# Any other argument of the two readers goes in one of these dicts.
HOLDERS = {"forest_options": hl.read_forest, "curve_options": hl.yields_from_curves}


def in_parameters(message: str) -> str:
    """``age=`` becomes "the parameter age_column", and ``dissolve=True`` an entry of ``forest_options``."""

    def parameter(found: re.Match[str]) -> str:
        argument, value = found[1], found[2]
        if argument in RENAMED or argument in SAME:
            name = RENAMED.get(argument, argument)
            return f"{name} = {value}" if value else f"the parameter {name}"
        holders = [name for name, reader in HOLDERS.items() if argument in signature(reader).parameters]  # type: ignore[arg-type]
        return f'{" or ".join(holders)} = {{"{argument}": {value or "..."}}}' if holders else found[0]

    return re.sub(r'(?<![\w"])([a-z_]+)=(True|[\d.]*\d|"[^"]*"|\{[^}]*\}|)', parameter, message)


@contextlib.contextmanager
def messages(heard: list[str] | None = None) -> Iterator[None]:
    """Errors and warnings from within name the parameters. Warnings are printed once, and added to ``heard``."""
    heard = [] if heard is None else heard
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", hl.HarvestWarning)
        try:
            yield
        except hl.InputError as error:
            raise hl.InputError(in_parameters(str(error))) from None
        finally:
            for warning in caught:
                said = in_parameters(str(warning.message))
                if warning.category is hl.HarvestWarning and said not in heard:
                    heard.append(said)
                    print(f"Warning: {said}")


def note_for(layer: object, curves: object) -> str:
    if (layer is None) != (curves is None):
        raise hl.InputError("give both layer and curves, or neither")
    return "Made-up example" if layer is None else ""


def require_plan(plan: hl.Plan, parameters: str) -> None:
    """A plan that cuts nothing must not replace the reader's last good one either."""
    if plan.harvest is None or not plan.harvest.chosen:
        why = " ".join(plan.reasons) if plan.harvest is None else "The best one cuts nothing: see the warnings above."
        raise hl.InputError(
            f"these rules leave no plan, so nothing was written. {why} Loosen one of the parameters {parameters}, or "
            "set it to None."
        )
