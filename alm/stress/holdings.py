"""Holdings just after a shock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from alm.assets.bonds import price
from alm.assets.currencies import check_currencies, curve_of
from alm.assets.holdings import Bond, Cash, Equity, Holding, Property
from alm.assets.ratings import grade
from alm.company import Company
from alm.market import Source
from alm.stress.markets import Rates, moves, shifted
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import about

Spreads = float | Mapping[str, float]
OTHER_RATINGS = "default"


class Holdings:
    """A company's holdings, with bonds priced once on the base curve for any number of shocks."""

    def __init__(self, company: Company, economy: Source) -> None:
        self.held, self._curve, self._bonds = company.holdings, economy.initial_curve, {}
        check_currencies(self.held, economy)
        for row, held in enumerate(self.held):
            if isinstance(held, Bond):
                with about(f"bond '{held.name}'"):
                    self._bonds[row] = price(held, curve_of(held, economy), company.valuation_date)
        bonds = self._bonds.values()
        self._times = np.concatenate([[], *(bond.times for bond in bonds)])
        self._flows = np.concatenate([[], *(bond.present_values for bond in bonds)])
        self._rows = np.repeat(list(self._bonds), [len(bond.times) for bond in bonds]).astype(int)
        self._currencies = np.array([held.currency or "" for held in self.held], str)[self._rows]
        self._foreign = {bond.currency: curve_of(bond, economy) for bond in bonds if bond.currency}
        self._values = np.array(
            [
                self._bonds[row].value if row in self._bonds else held.market_value
                for row, held in enumerate(self.held)
            ],
            dtype=float,
        )

    def values(
        self, curve: Curve, indices: Mapping[str, float], spreads: Spreads, abroad: Rates = 0.0
    ) -> Floats:
        """Market values, accrued interest included, in the order of the holdings.

        `curve` is the new one at home, and `abroad` the shift of every foreign one.
        """
        values = self._values
        if curve != self._curve or moves(spreads) or moves(abroad):
            wider = np.array([_widening(held, spreads) for held in self.held])[self._rows]
            curves = {name: (old, shifted(old, abroad)) for name, old in self._foreign.items()}
            gaps = np.zeros(len(self._times))
            for currency, (old, new) in (curves | {"": (self._curve, curve)}).items():
                times = self._times[own := self._currencies == currency]
                gaps[own] = new.log_discount(times) - old.log_discount(times)
            factors = np.exp(gaps - wider * self._times)
            # As a ratio, so that a bond which nothing moves keeps its value to the last bit.
            after, before = (
                np.bincount(self._rows, flows, len(values))
                for flows in (self._flows * factors, self._flows)
            )
            values = values * np.divide(after, before, out=np.ones(len(values)), where=before > 0)
        return values * [_exchange(held, indices) * _price(held, indices) for held in self.held]

    def after(self, curve: Curve, indices: Mapping[str, float], spreads: Spreads) -> list[Holding]:
        return self.worth(self.values(curve, indices, spreads), indices)

    def fallen(self, falls: Sequence[float]) -> Floats:
        """Market values once each holding has lost its own share."""
        return self._values - self._values * np.array(falls, dtype=float)

    def worth(self, values: Floats, indices: Mapping[str, float]) -> list[Holding]:
        """The holdings at these market values. Their book values do not move."""
        after = list(self.held)
        for row in np.flatnonzero(values != self._values).tolist():
            held, value, before = after[row], float(values[row]), float(self._values[row])
            if isinstance(held, Bond):
                nominal = held.nominal * _exchange(held, indices)
                after[row] = replace(
                    held,
                    nominal=nominal,
                    market_value=value or 1e-6 * nominal,  # No spread brings a bond to nothing.
                    clean=False,
                    book_value=before if (book := self._bonds[row].book_value) is None else book,
                )
            elif isinstance(held, Cash):
                after[row] = replace(held, market_value=value)
            else:
                book = before if held.book_value is None else held.book_value
                after[row] = replace(held, market_value=value, book_value=book)
        return after


def _widening(held: Holding, spreads: Spreads) -> float:
    if not isinstance(spreads, Mapping):
        return spreads
    if not isinstance(held, Bond):
        return 0.0
    return spreads.get(grade(held.rating), spreads.get(OTHER_RATINGS, 0.0))


def _exchange(held: Holding, indices: Mapping[str, float]) -> float:
    return 1 + indices.get(held.currency or "", 0.0)


def _price(held: Holding, indices: Mapping[str, float]) -> float:
    return 1 + indices.get(held.index, 0.0) if isinstance(held, Equity | Property) else 1.0
