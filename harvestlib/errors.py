"""What can go wrong, and the checks of arguments that every layer shares."""

import math
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from numbers import Integral, Real

# Messages are written with the command line's flags. In Python, each becomes the argument that does the same.
ON_COMMAND_LINE: ContextVar[bool] = ContextVar("on the command line", default=False)
_SAME_NAME = (
    "adjacency-id|age-unit|age-year|area-unit|base-year|class-width|curve-per|npv-per|period|"
    "cost-per-ha|curve-age|discount-rate|ending-price|last-cut|max-age|min-age|net-area|"
    "age|area|cost|crs|curve|encoding|horizon|id|join|layer|only|price|regrow|rotations|share|volume|within"
)
_WITH_A_WORD = "id|area-unit|age-unit|curve-per|npv-per|adjacency-id|age-year"
_PROSE = r"(?:names|needs|says|must|has|binds)\b|'"
_IN_PYTHON = [
    (r"--last-cut-from-ages", "last_cut=True"),
    (r"--(dissolve|join-isolated|land-value|nearest-curve)\b", lambda flag: f"{flag[1].replace('-', '_')}=True"),
    (r"--price (\w+)=(\d+)", r'price={"\1": \2}'),
    (r"--at-least (\w+)=(\d+)@(\d*)", r'AccountBounds("\1", least=\2, years=[\3])'),
    (r"--(rotations|within|class-width) ([\d.]*\d)", lambda flag: f"{flag[1].replace('-', '_')}={flag[2]}"),
    (rf"--({_WITH_A_WORD}) (?!{_PROSE})([\w,]*\w)", lambda flag: f'{flag[1].replace("-", "_")}="{flag[2]}"'),
    (r"--maximise (\w+)", r'the objective MaxTotal("\1")'),
    (r"--curve (\S+)(?= if each stand|$)", r'curve="\1"'),
    (rf"--({_SAME_NAME})\b(?: COLUMN)?", lambda flag: f"{flag[1].replace('-', '_')}="),
]


def in_users_terms(message: str) -> str:
    if not ON_COMMAND_LINE.get():
        for flag, argument in _IN_PYTHON:
            message = re.sub(rf"(?<![\w/\\-]){flag}", argument, message)  # type: ignore[call-overload]
    return message


class InputError(ValueError):
    """A file or an argument cannot be used. The message says where and why."""

    def __str__(self) -> str:
        return in_users_terms(super().__str__())


class SolverError(RuntimeError):
    """The solver could not start, crashed or was killed."""


class LimitError(InputError):
    """A list or a model would pass one of the sizes in ``limits``."""


class StepError(SolverError):
    """The solver failed on one programme. Others may still be solved."""


class RuleError(SolverError):
    """A user's rule disagrees with itself. No plan is given, since we cannot tell which half was meant."""


class HarvestWarning(UserWarning):
    """The input is usable, but may not mean what its author thinks."""


def warn(message: str) -> None:
    """The warning names the user's own line: the first on the stack that is outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("harvestlib."):
        frame = frame.f_back
        level += 1
    warnings.warn(in_users_terms(message), HarvestWarning, stacklevel=level)


def require_number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not least <= float(value) <= most:
        span = f"{least:g} or more" if most == math.inf else f"between {least:g} and {most:g}"
        raise InputError(f"{name} must be {span}, not {value!r}")


def require_positive(name: str, value: float) -> None:
    require_number(name, value)
    if value <= 0:
        raise InputError(f"{name} must be above zero, not {value!r}")


def require_whole(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def listing(items: Iterable[object], most: int = 8) -> str:
    """Name a few items for a message, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
