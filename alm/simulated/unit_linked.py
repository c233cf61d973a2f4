"""Unit-linked contracts with a guarantee at maturity."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike

import esg
from alm.assets.portfolio import Portfolio
from alm.life.tables import LifeTable, under_risk
from alm.market import BLOCK, Basis, Market
from alm.shock import DEATHS, Shock
from alm.simulated.liability import Exact, Flows, SimulatedLiability
from esg import pricing
from esg.arrays import Floats
from esg.errors import InputError, suggest
from esg.generator import LONGEST_HORIZON

COLUMNS = ("count", "fund", "guarantee", "term", "age", "charge")


@dataclass(frozen=True, kw_only=True, eq=False)
class UnitLinked(SimulatedLiability):
    """Groups of `count` contracts, each with a `fund` that follows `index`, income reinvested.

    At each year end the insurer takes `charge` of the fund. After `term` years it tops the fund of
    each survivor up to `guarantee`. The units have their own assets, so the liability is the
    guarantee less the charges. Deaths, which need `mortality` and `age`, are paid the fund alone.

    >>> contracts = UnitLinked(count=[10], fund=[100], guarantee=[100], term=[5], index="equity")
    """

    count: ArrayLike
    fund: ArrayLike
    guarantee: ArrayLike
    term: ArrayLike
    index: str
    age: ArrayLike | None = None
    charge: ArrayLike = 0.0
    mortality: LifeTable | None = None

    valuations: ClassVar[tuple[str, ...]] = ("proxy", "nested", "closed-form")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mortality is not None and self.age is None:
            raise InputError("mortality needs each contract's age. Give it, or remove the table.")
        for name, wrong, rule in faults(self.columns, self.mortality):
            for row in np.flatnonzero(wrong):
                raise InputError(f"row {row + 1}: {name} is {self.columns[name][row]:g}; {rule}")

    @property
    def columns(self) -> dict[str, Floats]:
        given = [
            np.atleast_1d(0.0 if (each := getattr(self, name)) is None else each)
            for name in COLUMNS
        ]
        try:
            return dict(
                zip(COLUMNS, np.array(np.broadcast_arrays(*given), dtype=float), strict=True)
            )
        except ValueError:
            raise InputError(
                f"{', '.join(COLUMNS)} must be lists of numbers of one length."
            ) from None

    @property
    def exposures(self) -> frozenset[str]:
        return DEATHS | {"mass_lapse"} if self.mortality else frozenset({"mass_lapse"})

    @property
    def last_year(self) -> int:
        return int(self.columns["term"].max(initial=1))

    def simulator(self, basis: Basis, portfolio: Portfolio) -> Callable[[Market], Flows]:
        return Contracts(self, basis, self._shock).flows

    def exact(self, basis: Basis) -> Exact:
        economy = basis.economy
        assert isinstance(economy, esg.Economy)
        if isinstance(economy.rates, esg.CIR):
            raise InputError('there is no closed form under CIR rates. Choose valuation = "proxy".')
        contracts = Contracts(self, basis, self._shock)
        return Exact(contracts.value_today(economy, basis), partial(contracts.values, economy))


def faults(
    columns: dict[str, Floats], table: LifeTable | None
) -> list[tuple[str, np.ndarray, str]]:
    """For each rule: its column, the rows that break it, and the way out."""

    def outside(name: str, low: float, high: float, whole: bool = False) -> np.ndarray:
        values = columns[name]
        return ~((values >= low) & (values <= high)) | (whole & (values != values.round()))

    found = [(name, outside(name, 0, 1e30), "it must be 0 or more.") for name in COLUMNS[:3]]
    found += [
        (
            "term",
            outside("term", 1, LONGEST_HORIZON, True),
            "give whole years left to run, 1 or more.",
        ),
        ("charge", outside("charge", 0, 0.2), "give a yearly share of the fund, from 0 to 0.2."),
    ]
    if table is not None:
        rule = f"give a whole age within the table, from {table.first_age} to {table.last_age}."
        found.append(("age", outside("age", table.first_age, table.last_age, True), rule))
    return found


def _row_values(given: UnitLinked, basis: Basis, death_rates: Floats) -> Floats:
    """Of one contract of each row, today, at death rates by (year, row).

    It serves to sort the rows. Under CIR, it leaves out the volatility of rates.
    """
    economy, (_, fund, guarantee, term, _, charge) = basis.economy, given.columns.values()
    assert isinstance(economy, esg.Economy)
    index, alive, values = economy.indices[given.index], np.ones(len(fund)), np.zeros(len(fund))
    for year, dying in enumerate(death_rates, 1):
        values -= alive * fund * charge * (term >= year)
        alive, fund = alive * (1 - dying), fund * (1 - charge)
        if (due := (term == year) & (guarantee > 0)).any():
            price, variance = float(basis.curve.discount(year)), index.volatility**2 * year
            if not isinstance(economy.rates, esg.CIR):
                variance = pricing.forward_variance(economy, given.index, year)
            forward = (fund[due] / guarantee[due]).clip(1e-12) / price
            puts = price * pricing.forward_put(index, forward, 1.0, year, variance)
            values[due] += alive[due] * guarantee[due] * puts
    return values


class Contracts:
    """The contracts, merged where they differ only in size."""

    def __init__(self, given: UnitLinked, basis: Basis, shock: Shock) -> None:
        yields, columns = basis.economy.income_yields, given.columns
        if given.index not in yields:
            raise InputError(f"index is '{given.index}'. {suggest(given.index, yields)}")
        self._index, self._income, self._years = given.index, yields[given.index], given.last_year
        count, fund, guarantee, term, age, charge = columns.values()
        term, rates = term.astype(int), np.zeros((self._years, 1))
        ages, group = np.unique(age * (given.mortality is not None), return_inverse=True)
        if given.mortality is not None:
            rates = given.mortality.death_rates(ages.astype(int), self._years, basis.today)
        self._rates, leaving = shock.death_rates(rates), np.full(len(count), shock.mass_lapse)
        if shock.adverse_only:
            after, before = (_row_values(given, basis, q[:, group]) for q in (self._rates, rates))
            spared = (1 - leaving) * after <= before
            # The rows that are spared form age groups of their own.
            self._rates, group = np.hstack([self._rates, rates]), group + spared * len(ages)
            leaving[spared] = 0.0
        count, groups = count * (1 - leaving), self._rates.shape[1]

        # By (year, age): charges per unit of total return, had everyone survived.
        self._charges = np.zeros((self._years + 1, groups))
        for year in range(1, self._years + 1):
            taken = count * fund * charge * (1 - charge) ** (year - 1) * (term >= year)
            self._charges[year] = np.bincount(group, taken, groups)

        # A guarantee is `amount` puts struck at 1, on `cover` times the total return.
        cover = fund * (1 - charge) ** term / np.where(guarantee > 0, guarantee, 1)
        keys, merged = np.unique([term, group, cover.clip(1e-12)], axis=1, return_inverse=True)
        amounts = np.bincount(merged.ravel(), count * guarantee)
        self._puts = {
            int(year): (keys[1, own].astype(int), keys[2, own, None], amounts[own, None])
            for year in np.unique(keys[0])
            if (own := (keys[0] == year) & (amounts > 0)).any()
        }

    def _survival(self, basis: Basis, shocks: Floats) -> Floats:
        """By (year from 0, age, scenario), or with a single column where it is certain."""
        shocks = shocks if basis.mortality and self._rates.any() else np.zeros((2, 1))
        rates = self._rates[..., None]
        factors = basis.mortality.multipliers(shocks, self._years)[1:, None]
        alive = (1 - under_risk(rates, factors)).cumprod(axis=0)
        return np.concatenate([np.ones_like(alive[:1]), alive])

    def _charge_rates(self, alive: Floats) -> Floats:
        """By (year from 1, scenario). Those who die in a year pay its charge."""
        return np.einsum("ta,tan->tn", self._charges[1:], alive[:-1])

    def _total_return(self, market: Market) -> Floats:
        income = np.exp(self._income * np.arange(market.years + 1.0))
        return market.paths[self._index] * income[:, None]

    def flows(self, market: Market) -> Flows:
        alive, growth = (
            self._survival(market.basis, market.mortality_shocks),
            self._total_return(market),
        )
        paid, span = np.zeros((market.years + 1, BLOCK)), min(market.years, self._years)
        paid[1 : span + 1] = -self._charge_rates(alive)[:span] * growth[1 : span + 1]
        for year, (group, cover, amount) in self._puts.items():
            if year <= span:
                shortfall = np.maximum(1 - cover * growth[year], 0)
                paid[year] += (amount * alive[year, group] * shortfall).sum(axis=0)
        return Flows(paid=paid)

    def _value(
        self, economy: esg.Economy, year: int, growth: Floats, prices: Floats, alive: Floats
    ) -> Floats:
        value = -self._charge_rates(alive)[year:].sum(axis=0) * growth
        for end, (group, cover, amount) in self._puts.items():
            if (left := end - year) > 0:
                variance = pricing.forward_variance(economy, self._index, left)
                forward, index = cover * growth / prices[left], economy.indices[self._index]
                puts = prices[left] * pricing.forward_put(index, forward, 1.0, left, variance)
                value = value + (amount * alive[end, group] * puts).sum(axis=0)
        return value

    def value_today(self, economy: esg.Economy, basis: Basis) -> float:
        nodes, weights = hermegauss(9)
        alive = self._survival(basis, np.array(np.meshgrid(nodes, nodes)).reshape(2, -1))
        prices = basis.discount(np.arange(self._years + 1.0))[:, None]
        values = np.broadcast_to(
            self._value(economy, 0, np.ones(1), prices, alive), len(nodes) ** 2
        )
        return float(np.average(values, weights=np.outer(weights, weights).ravel()))

    def values(self, economy: esg.Economy, market: Market) -> Floats:
        alive, growth = (
            self._survival(market.basis, market.mortality_shocks),
            self._total_return(market),
        )
        values = np.zeros((market.years + 1, BLOCK))
        for year in range(1, min(market.years + 1, self._years)):
            values[year] = self._value(economy, year, growth[year], market.prices[year], alive)
        return values
