"""What a chapter does before its first lesson."""

import itertools
import re
import warnings
from typing import Any

from IPython import get_ipython

import harvestlib as hl

_USUALLY = warnings.formatwarning
INJECTED = "# Parameters\n"  # papermill begins its cell so


def prepare() -> None:
    """Refuse a parameter that the notebook does not have, of which papermill only warns. Ready python-mip."""
    if shell := get_ipython():
        check_parameters(shell.user_ns["In"])
    warnings.formatwarning = _plainly
    # A year in which nothing is cut is no fault of a map.
    warnings.filterwarnings("ignore", "The Geo(DataFrame|Series) you are attempting to plot is empty")
    hl.Problem(*hl.datasets.six_stands()).to_mip()  # the library then tells python-mip where HiGHS is


def _plainly(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
    """The library's warnings are about the forest, so a line of code would only mislead."""
    if issubclass(category, hl.HarvestWarning):
        return f"{category.__name__}: {message}\n"
    return _USUALLY(message, category, *place, **more)


def check_parameters(cells: list[str]) -> None:
    """``cells`` are those run so far. papermill puts its own straight after the notebook's parameters."""
    for own, injected in itertools.pairwise(cells):
        if injected.startswith(INJECTED):
            defaults, given = _assignments(own), _assignments(injected)
            for name, value in given.items():
                if name not in defaults:
                    raise hl.InputError(f"this notebook has no parameter {name}; it has {', '.join(defaults)}")
                if defaults[name].startswith("[") and not value.startswith("["):
                    raise hl.InputError(f"{name} must be a list, not {value}. Give papermill -y '{name}: [...]'")
            return


def injected() -> set[str]:
    """The parameters that papermill has set."""
    cells = shell.user_ns["In"] if (shell := get_ipython()) else []
    return {name for cell in cells if cell.startswith(INJECTED) for name in _assignments(cell)}


def _assignments(cell: str) -> dict[str, str]:
    return dict(re.findall(r"^(\w+) = (.*)", cell, re.MULTILINE))
