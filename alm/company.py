"""A balance sheet at the valuation date, and how it is managed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import combinations

from alm.assets.holdings import Holding
from alm.assets.strategy import Strategy
from alm.liabilities.claims import Claims
from alm.liabilities.liability import Liability
from alm.mortality import MortalityRisk
from alm.simulated.liability import SimulatedLiability
from alm.underwriting.line import Line
from esg.correlation import Pairs, correlation_matrix
from esg.errors import InputError, warn


@dataclass(frozen=True, kw_only=True)
class Company:
    """Holdings, and liabilities by name.

    Without a `strategy`, holdings are kept and cash, spare or short, bears the short rate.
    `liability_correlation` must give every pair of claims lines: independence is never assumed.

    >>> from alm import Cash
    >>> bank = Cash(name="Bank", market_value=100)
    >>> company = Company(valuation_date=date(2022, 12, 31), holdings=[bank])
    """

    valuation_date: date
    holdings: Sequence[Holding]
    liabilities: Mapping[str, Liability | SimulatedLiability] = field(default_factory=dict)
    strategy: Strategy | None = None
    mortality: MortalityRisk = field(default_factory=MortalityRisk)
    liability_correlation: Pairs = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(day := self.valuation_date, date):
            raise InputError(f"valuation_date is {day!r}; give a datetime.date.")
        object.__setattr__(self, "valuation_date", date(day.year, day.month, day.day))
        object.__setattr__(self, "holdings", tuple(self.holdings))
        object.__setattr__(self, "liabilities", dict(self.liabilities))
        object.__setattr__(self, "liability_correlation", dict(self.liability_correlation))
        for held in self.holdings:
            if not isinstance(held, Holding):
                raise InputError(f"a holding is {held!r}; give a Bond, Equity, Property or Cash.")
        for name, liability in self.liabilities.items():
            if not isinstance(liability, Liability | SimulatedLiability):
                raise InputError(
                    f"liability '{name}' is {liability!r}; give a kind such as Claims or CashFlows."
                )
        if (correlation_matrix(self.lines, self.liability_correlation) < 0).any():
            warn(
                "claims lines are negatively correlated. The SCR is then slightly overstated, and "
                "less sure than its interval says."
            )
        for one, other in combinations(self.lines, 2):
            if not {(one, other), (other, one)} & self.liability_correlation.keys():
                raise InputError(
                    f"liability_correlation has no value for the claims lines {one} and {other}. "
                    f"State one, such as {one}.{other} = 0.5, or 0 if they are independent."
                )

    @property
    def lines(self) -> list[str]:
        """The names of the claims lines."""
        kinds = self.liabilities.items()
        return sorted(name for name, kind in kinds if isinstance(kind, Claims | Line))
