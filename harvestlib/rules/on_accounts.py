"""What the rules on accounts share."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, ClassVar, NamedTuple

from ..core import accounts
from ..core.forest import Forest
from ..core.yields import Yields
from ..errors import InputError
from .base import Rule

VOLUME = "volume_m3"


Total = Callable[[int, Collection[str] | None], Any]  # an account in a year, over some stands or all


class Demand(NamedTuple):
    """``excess <= 0``. ``bound`` is the fixed amount in it, if any, and ``zone`` names its stands in a message."""

    year: int
    excess: Any
    bound: float = 0
    zone: str = ""


def require_account(name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f"the first argument must name an account, such as 'area_ha', not {name!r}")


class ReadsAccount:
    """A rule or an objective. A saved bound holds only while the account has the same amounts."""

    account: str

    def depends_on(self, forest: Forest, yields: Yields) -> object:
        name = self.account.casefold()
        if name == "npv" and yields.has_ending_value:
            return "without the ending value"  # the rows do not tell that from income
        is_own = name in map(str.casefold, yields.accounts)
        if name in (VOLUME, "npv", "area_ha") and not is_own:
            return None
        amount = accounts.named(forest, yields, self.account)
        amounts = []
        for stand in sorted(forest.areas):
            for option in (yields.left_alone(stand), *yields.options.get(stand, ())):
                amounts.append([amount(stand, option, year) for year in yields.years])
        return amounts

    def order_of_options(self, yields: Yields) -> object:
        """``depends_on`` lists an own account's amounts option by option. This says which belongs to which."""
        is_own = self.account.casefold() in map(str.casefold, yields.accounts)
        return sorted(yields.options.items()) if is_own else None


class OnAccount(ReadsAccount, Rule):
    has_fixed_bounds: ClassVar[bool] = False

    def demands(self, total: Total, forest: Forest, yields: Yields) -> Iterator[Demand]:
        """The rule in a form whose misses can be measured. ``total`` may give numbers, or a model's sums."""
        raise NotImplementedError

    def amounts(self, forest: Forest, yields: Yields, first_only: bool = False) -> Iterator[float]:
        """What the account has in each year: under every option that is listed or sampled, or each stand's first."""
        amount = accounts.named(forest, yields, self.account)
        options = yields.sampled().options
        for stand in forest.areas:
            own = (*options.get(stand, ()), yields.left_alone(stand))
            for option in own[:1] if first_only else own:
                yield from (amount(stand, option, year) for year in yields.years)

    def cautions(self, forest: Forest, usable: Yields) -> Iterator[str]:
        accounts.named(forest, usable, self.account)  # refuses an unknown name
        yield from ()

    def _in_words(self, amount: float, yields: Yields) -> str:
        return f"{amount:,.1f} {yields.unit}" if self.account == VOLUME else f"{amount:,.1f} of {self.account}"
