"""Whether one problem is *within* another: every plan that it allows, the other allows too.

A bound of the looser problem then holds for the tighter one. Where we cannot be sure, the answer is no.
"""

from ..core.forest import Forest
from ..loop.statement import Statement
from ..rules.base import Rule, is_built_in
from ..rules.connectivity import BlockCap, SpanningTree
from ..rules.duties import MinNPV
from ..rules.flow import EvenFlow
from ..rules.maximum_area import MaxOpening, NoAdjacent
from ..rules.minimum_area import ListedBlocks, MinBlock
from ..rules.reserve import Reserve


def is_within(tight: Statement, loose: Statement) -> bool:
    if tight.forest is not loose.forest or tight.yields is not loose.yields:
        return False
    return all(any(implies(own, rule, tight.forest) for own in tight.rules) for rule in loose.rules)


def implies(tight: Rule, loose: Rule, forest: Forest) -> bool:
    """Whether every plan that obeys ``tight`` is sure to obey ``loose``."""
    if not is_built_in(tight) or not is_built_in(loose):
        return tight is loose
    for argument in ("green_up", "last_cut", "against", "account"):
        if getattr(tight, argument, None) != getattr(loose, argument, None):
            return False
    if not _holds_in_the_years_of(tight, loose):
        return False
    match tight, loose:
        case MaxOpening(), MaxOpening():
            return tight.hectares <= loose.hectares
        case NoAdjacent(), MaxOpening():  # each opening is then a single stand
            return max(forest.areas.values()) <= loose.hectares
        case (MinBlock(more), MinBlock(less)) | (Reserve(more), Reserve(less)) | (MinNPV(more), MinNPV(less)):
            return more >= less
        case ListedBlocks(), MinBlock():  # each block holds a listed set
            return tight.least >= loose.hectares
        case ListedBlocks(), ListedBlocks():  # a wider window lists the same sets, and more
            return tight.least == loose.least and tight.most <= loose.most
        case BlockCap(), BlockCap():
            return tight.count <= loose.count
        case EvenFlow(), EvenFlow():
            return tight.share <= loose.share and tight.years == loose.years  # other years have another reference
        case SpanningTree(), SpanningTree():  # each root only adds rows
            return all(set(roots) <= set(tight.roots.get(year, ())) for year, roots in loose.roots.items())
    return tight == loose


def _holds_in_the_years_of(rule: Rule, other: Rule) -> bool:
    """``years=None`` means all."""
    years = getattr(rule, "years", None)
    other_years = getattr(other, "years", None)
    if years is None:
        return True
    return other_years is not None and set(other_years) <= set(years)
