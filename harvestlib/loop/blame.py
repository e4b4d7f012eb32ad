"""Where a user's rule says one thing in its rows and another in its check: which rule, and in which case."""

from ..core.yields import Option
from ..errors import listing
from ..rules.base import describe, is_built_in
from .mip_model import write_rules
from .task import Chosen, Task

BROKEN = 1e-4  # by more than a solver's tolerance


def rows_too_strict(task: Task, valid: Chosen) -> list[str]:
    """``valid`` passes every check, though the model rules it out. Gives a sentence, if a user's rule may be why."""
    suspects = [rule for rule in task.rules if not is_built_in(rule)]
    if not suspects:
        return []
    cuts = listing((f"{stand} in year {listing(option.years)}" for stand, option in valid.items()), 12) or "nothing"
    case = f"the plan that cuts {cuts} passes the check"
    if not task.yields.unlisted:
        model, _ = write_rules(task)
        taken = [float(valid.get(stand) == option) for stand, option in model.options]
        for (terms, lower, upper), author in zip(model.rows, model.row_authors, strict=True):
            # A plan gives no values to a rule's own variables, so only rows on options can be tried.
            if any(author is rule for rule in suspects) and all(column < len(taken) for column, _ in terms):
                total = sum(weight * taken[column] for column, weight in terms)
                if not lower - BROKEN <= total <= upper + BROKEN:
                    row = listing(dict.fromkeys(_in_words(*model.options[column]) for column, _ in terms))
                    return [
                        f"The rows of {describe(author)} and its check disagree: {case}, but breaks the row on {row}."
                    ]
    return [f"The rows of {listing(map(describe, suspects))} and the check may disagree: {case}, but not the rows."]


def _in_words(stand: str, option: Option) -> str:
    return f"x[{stand!r}, {listing(option.years)}]"
