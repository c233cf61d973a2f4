"""Contracts that join a group after its recognition (paragraph 28)."""

from collections.abc import Sequence
from dataclasses import dataclass

from alm.ifrs17.accounts.balances import Balances
from alm.ifrs17.accounts.flows import Actuals, Estimates
from alm.ifrs17.accounts.recognition import recognise
from alm.ifrs17.accounts.timing import SAME_DAY
from esg.curves.curve import Curve
from esg.errors import InputError, check_number


@dataclass(frozen=True, kw_only=True)
class NewContracts:
    """The `estimates` and the `curve` of their recognition, `age` years before the closing.

    Without a curve, they take that of the closing.
    """

    estimates: Estimates
    age: float
    curve: Curve | None = None

    def __post_init__(self) -> None:
        check_number("age", self.age, 0)

    def recognised(self, opening: Balances, closing_curve: Curve, years: float) -> Balances:
        """Their own margin or loss. They must be of the group's class (16, 47)."""
        if self.age > years + SAME_DAY:
            raise InputError(
                "new_contracts are dated before the period. Give only those that joined within it."
            )
        own = recognise(opening.group, self.estimates, self.curve or closing_curve)
        classes = {own.profitability, opening.profitability}
        if "onerous" in classes and len(classes - {"unassessed"}) > 1:
            found = f"a loss of {own.loss_component:,.2f}" if own.loss_component else "no loss"
            raise InputError(
                f"new_contracts make {found}, but the group is '{opening.profitability}'. Onerous "
                "contracts are kept apart from others: give them a group of their own."
            )
        return own


@dataclass(frozen=True, kw_only=True)
class OpenActuals(Actuals):
    """The period of a group that is still open. Its cash includes that of the `new_contracts`."""

    new_contracts: Sequence[NewContracts] = ()
