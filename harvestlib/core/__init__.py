"""A forest, its yields and a schedule, as plain data. Nothing here knows of rules or of a solver."""

from functools import partial

from .. import moved

__getattr__ = partial(moved.attribute, package=__name__)
