"""Bonds that bear credit or currency risk, as a few ladders for each grade and currency."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from alm.assets import currencies
from alm.assets.bonds import PricedBond, flows_of
from alm.assets.defaults import Obligor, default_shares, obligors_of
from alm.ladder import Ladder
from alm.market import BLOCK, Basis, Market
from esg.arrays import Floats
from esg.models.credit import AREA, DRIVER, FACTOR
from esg.models.decay import accumulated_response, joint_response, response

Holders = dict[Obligor | None, list[PricedBond]]


def split(bonds: Sequence[PricedBond], basis: Basis) -> tuple[list[PricedBond], list["Tranche"]]:
    """The bonds that move with the curve alone, and the others."""
    credit, plain = basis.economy.credit, []
    groups: dict[tuple[str, str], Holders] = defaultdict(lambda: defaultdict(list))
    obligors = obligors_of(bonds, credit) if credit else [None] * len(bonds)
    for bond, obligor in zip(bonds, obligors, strict=True):
        rated = obligor.grade if obligor else ""
        if credit and (credit.default_probability[rated] or credit.loadings[rated]):
            groups[rated, bond.currency or ""][obligor].append(bond)
        elif bond.currency:
            groups["", bond.currency][None].append(bond)
        else:
            plain.append(bond)
    return plain, [Tranche(*key, groups[key], basis) for key in sorted(groups)]


class Tranche:
    """One grade ("" without credit risk) in one currency ("" at home): a ladder for each obligor.

    In a real-world year, bonds earn their spread and issuers default. In a risk-neutral one the
    spread, moves included, is the rate of loss, and defaults only scatter the loss round it.
    """

    def __init__(self, grade: str, currency: str, holders: Holders, basis: Basis) -> None:
        self.grade, self.currency, self.basis = grade, currency, basis
        self.credit = basis.economy.credit if grade else None
        self.obligors = [obligor for obligor in holders if obligor]
        self.bonds = list(holders.values())  # by obligor
        times, values, _ = flows_of([bond for bonds in self.bonds for bond in bonds])
        self.value, self._last = float(values.sum()), max(int(np.ceil(times.max())), 1)
        self._values = np.array([flows_of(bonds)[1].sum() for bonds in self.bonds])
        self._riskless = None if currency else Ladder(basis, times, values)

        self._held = np.zeros((len(holders), basis.years + 1, self._last + 1))
        self._early, self._late = np.zeros((2, len(holders), basis.years + 1, 1))
        for row, bonds in enumerate(self.bonds):
            times, values, spreads = flows_of(bonds)
            ladder = Ladder(basis, times, values, spreads=spreads, foreign=bool(currency))
            self._held[row, :, : ladder.held.shape[1]] = ladder.held
            self._early[row, :, 0], self._late[row, :, 0] = ladder.early, ladder.late
        self._slopes, self._convexity = self._spread_terms()
        self._drawn = True

    def at_means(self) -> Self:
        """The same where nothing is random: bonds earn their spread, less the mean default."""
        twin = copy(self)
        twin._drawn, twin._convexity = False, np.zeros_like(self._convexity)
        return twin

    def _spread_terms(self) -> tuple[Floats, Floats]:
        """B by term and C by (year, term): the factor x multiplies a price by exp(C - B x)."""
        basis, terms = self.basis, np.arange(self._last + 1.0)
        if not (credit := self.credit):
            return 0 * terms, np.zeros((basis.years + 1, len(terms)))
        loading, speed = credit.loadings[self.grade], credit.speed
        if self.currency:
            link = currencies.covariance(basis.economy, self.currency, DRIVER)
            covariance = -link * credit.volatility * accumulated_response(speed, terms)
        else:
            covariance = basis.spread_covariance[:, : len(terms)]
        variance = (loading * credit.volatility) ** 2 * joint_response(speed, speed, terms)
        convexity = np.broadcast_to(variance / 2 + loading * covariance, self._held.shape[1:])
        return loading * response(speed, terms), convexity

    def run_off(self, market: Market, years: int) -> tuple[Floats, Floats]:
        """What is received in each year, recoveries included, and what the rest is worth."""
        flows, values = self._promised(market, years)
        if self.credit:
            before, shares = self._survival(market, years)
            flows *= before
            values *= before
            flows += shares * (self.credit.recovered(self.grade) * (flows + values) - flows)
            values *= 1 - shares
        growth = currencies.deposit(market, self.currency)[: years + 1] if self.currency else 1.0
        return growth * flows.sum(axis=0), growth * values.sum(axis=0)

    def standing(self, market: Market) -> Floats:
        """What multiplies each obligor's opening book values, by (obligor, year, scenario)."""
        left = np.ones((len(self.bonds), market.years + 1, BLOCK))
        if self.credit:
            before, shares = self._survival(market, market.years)
            left = before * (1 - shares) * self._written_down(market, market.years)
        return left * market.paths[self.currency] if self.currency else left

    def after_one_year(self, market: Market) -> dict[str, Floats]:
        """Its worth, risk added to risk: rates, then spreads, then defaults, then the currency."""
        whole = hedged = np.sum(self.run_off(market, 1), axis=0)[1]
        promised = np.sum(self._promised(market, 1), axis=(0, 1))[1]
        if self._riskless:
            riskless = self._riskless.after_one_year(market)
        else:
            riskless, promised = self.value * market.accrual[1], promised * market.accrual[1]
            hedged = whole / currencies.surprise(market, self.currency)[1]
        worth = {"interest_rate": riskless, "spread": promised - riskless}
        if self.credit:
            worth["default"] = hedged - promised
        return worth | ({"currency": whole - hedged} if self.currency else {})

    def default_loss(self, paths: Mapping[str, Floats]) -> Floats:
        """What the first year's defaults take, at today's values, by scenario."""
        assert self.credit
        shares = default_shares(self.obligors, self.credit, paths, 1)[:, 0]
        lost: Floats = np.einsum("o,on->n", self._values, shares)
        return (1 - self.credit.recovered(self.grade)) * lost

    def _promised(self, market: Market, years: int) -> tuple[Floats, Floats]:
        """Flows and values if no one defaults, by (obligor, year, scenario).

        Foreign ones are in units of a deposit abroad, in which every riskless price is 1.
        """
        span, left = slice(years + 1), self._written_down(market, years)
        accrual = 1.0 if self.currency else market.accrual[span]
        flows = self._early[:, span] * (accrual * np.vstack([left[:1], left[:-1]]))
        flows += self._late[:, span] * left
        values, today = np.zeros_like(flows), self._convexity[0]
        for year in range(min(years + 1, self._last)):
            terms = self._last + 1 - year
            prices = np.ones((terms, BLOCK)) if self.currency else market.prices[year, :terms]
            if self.credit:
                # Less today's terms, so that today's prices are met whatever the volatility.
                level = self._convexity[year, :terms] - today[year:] + today[year]
                moves = self._slopes[:terms, None] * market.paths[FACTOR][year]
                prices = prices * np.exp(level[:, None] - moves)
            values[:, year] = np.einsum("ok,kn->on", self._held[:, year, :terms], prices)
        values *= left
        return flows, values

    def _written_down(self, market: Market, years: int) -> Floats:
        """What the factor has left of a claim, as a rate of loss in risk-neutral years."""
        losses, real = np.zeros((years + 1, BLOCK)), self.basis.real_years
        if self.credit and real < years:
            shifts = np.diff(self._convexity[0, np.arange(real, years + 1).clip(max=self._last)])
            areas = market.paths[AREA][real + 1 : years + 1]
            losses[real + 1 :] = self.credit.loadings[self.grade] * areas + shifts[:, None]
        return np.exp(-losses.cumsum(axis=0))

    def _survival(self, market: Market, years: int) -> tuple[Floats, Floats]:
        """What is left before each year's defaults, and the share of it that they take."""
        credit = self.credit
        assert credit
        shares = np.zeros((len(self.obligors), years + 1, BLOCK))
        shares[:, 1:] = chance = credit.default_probability[self.grade]
        if self._drawn:
            shares[:, 1:] = default_shares(self.obligors, credit, market.paths, years)
        expected = chance * (1 - credit.recovered(self.grade))
        before = np.ones_like(shares)
        for year in range(1, years + 1):
            before[:, year] = before[:, year - 1] * (1 - shares[:, year - 1])
            if year > self.basis.real_years:
                before[:, year] /= 1 - expected  # The spread has already taken the mean loss.
        return before, shares
