"""A sudden change in what liabilities depend on, beside the economy."""

from copy import copy
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_number

_RANGES = {
    "claims_speed": (-1, 1),
    "mortality_catastrophe": (0, 1),
    "mass_lapse": (0, 1),
    "expense_inflation": (-0.1, 0.1),
    "reinsurer_default": (0, 1),
}
_RELATIVE = (-1, 5)
LARGEST_FALL = 0.2  # of a lapse rate, if adverse_only: Delegated Regulation 2015/35, article 142

DEATHS = frozenset({"mortality", "mortality_catastrophe"})
INCEPTION = frozenset({"disability", "disability_first_year"})


@dataclass(frozen=True, kw_only=True)
class Shock:
    """Changes that take effect at the valuation date. Most are relative: 0.15 is 15% more.

    `claims_speed` is the share of each claims payment that comes a year earlier, or a year later
    if negative. `mortality_catastrophe` is added to the death rates of the next 12 months, and
    `expense_inflation` to the yearly growth of expenses. `disability` changes inception rates,
    in the first year too unless `disability_first_year` is given. `mass_lapse` is the share that
    leaves at once, and `reinsurer_default` the share lost of what reinsurers owe.

    If `adverse_only`, a liability that can tell its rows apart shocks only those whose value rises,
    and no yearly lapse rate falls by more than 20 points.

    >>> sorted(Shock(mortality=-0.2, expenses=0.1).moved)
    ['expenses', 'mortality']
    """

    claims: float = 0.0
    claims_speed: float = 0.0
    mortality: float = 0.0
    mortality_catastrophe: float = 0.0
    disability: float = 0.0
    disability_first_year: float | None = None
    recovery: float = 0.0
    revision: float = 0.0
    lapses: float = 0.0
    mass_lapse: float = 0.0
    expenses: float = 0.0
    expense_inflation: float = 0.0
    reinsurer_default: float = 0.0
    adverse_only: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.adverse_only, bool):
            raise InputError(f"adverse_only is {self.adverse_only!r}; give true or false.")
        for name, size in self._sizes.items():
            hint = "Shocks are decimals: 15% is 0.15."
            check_number(name, size, *_RANGES.get(name, _RELATIVE), hint)

    @property
    def _sizes(self) -> dict[str, float]:
        sizes = {field.name: getattr(self, field.name) for field in fields(Shock)}
        del sizes["adverse_only"]
        if self.disability_first_year is None:
            del sizes["disability_first_year"]
        return sizes

    @property
    def moved(self) -> frozenset[str]:
        """The fields that change something."""
        return frozenset(name for name, size in self._sizes.items() if size)

    def __bool__(self) -> bool:
        return bool(self.moved)

    def only(self, names: frozenset[str]) -> Self:
        """The same shock, with every other field at rest."""
        unmoved = {f.name: f.default for f in fields(self) if f.name in self._sizes.keys() - names}
        return replace(self, **unmoved)  # type: ignore[arg-type]

    def death_rates(self, rates: Floats) -> Floats:
        """By (year from 1, ...). Where a table ends it still ends, and its gaps stay gaps."""
        moved = rates * (1 + self.mortality)
        moved[0] += self.mortality_catastrophe
        return np.where(rates < 1, np.minimum(moved, 1.0), rates)

    def lapse_rate(self, rate: float) -> float:
        floor = rate - LARGEST_FALL if self.adverse_only else 0.0
        return min(max(rate * (1 + self.lapses), floor), 1.0)

    def inception(self, year: int) -> float:
        """What multiplies the chance of becoming disabled in a year, counted from 1."""
        first = self.disability_first_year
        return 1 + (first if year == 1 and first is not None else self.disability)

    def expense_factors(self, times: Floats) -> Floats:
        return (1 + self.expenses) * (1 + self.expense_inflation) ** times


def exposed(**amounts: object) -> frozenset[str]:
    """The names of the shocks that have something to act on."""
    return frozenset(name for name, amount in amounts.items() if amount)


NO_SHOCK = Shock()


class Shockable:
    """Frozen inputs that can carry a shock, which their valuation then reads."""

    _shock = NO_SHOCK

    @property
    def exposures(self) -> frozenset[str]:
        """The fields of a `Shock` that it reacts to."""
        return frozenset()

    def shocked(self, shock: Shock) -> Self:
        """The same after a shock, on the same random numbers; itself, if it is not exposed.

        The shock is no field: `dataclasses.replace` drops it, so edit first and shock last.
        """
        if not (felt := shock.only(self.exposures)):
            return self
        if self._shock:
            raise InputError("it is already shocked. Put all the changes in one Shock.")
        twin = copy(self)
        object.__setattr__(twin, "_shock", felt)
        return twin
