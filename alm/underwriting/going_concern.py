"""The flows and values of a line, gross and net, for a block of scenarios."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from alm.liabilities.cash_flows import KnownFlows
from alm.liabilities.claims import Claims
from alm.liabilities.liability import Runoff, Schedule, Valuation, merged
from alm.market import BLOCK, Basis, Market
from alm.premiums import Premiums
from alm.premiums.provision import PremiumProvision
from alm.reserving.futures import Drawer
from alm.shock import Shock
from alm.underwriting.cohorts import run_off_cohorts
from alm.underwriting.large_losses import MOST_CLAIMS
from alm.underwriting.new_business import NewBusiness
from alm.underwriting.reinsurance import Reinsurance
from esg.arrays import Floats
from esg.errors import InputError

UNINSURED = Reinsurance(default_probability=0)


def _unexpired(provision: PremiumProvision, shock: Shock) -> tuple[Floats, Floats]:
    """By year from 0: its claims, and its other flows. Those who leave get their premium back."""
    staying, years = 1 - shock.mass_lapse, np.arange(float(len(provision.claims)))
    others = staying * provision.expenses * shock.expense_factors(years)
    others[0] += shock.mass_lapse * provision.unearned - staying * provision.net_premiums
    return staying * (1 + shock.claims) * provision.claims, others


class GoingConcern(Valuation):
    def __init__(
        self,
        name: str,
        basis: Basis,
        claims: Claims,
        premiums: Premiums | None,
        business: NewBusiness | None,
        treaty: Reinsurance | None,
        shock: Shock,
    ) -> None:
        if treaty:
            treaty = replace(treaty, past_share=treaty.past_share * (1 - shock.reinsurer_default))
        self._level = 1 + shock.claims
        self._name, self._indexed, self._pattern = name, claims.indexed, claims.pattern
        self._business, self._treaty = business, treaty or UNINSURED
        self._reinsured = treaty is not None
        self._past = claims.prepare(name, basis)
        self.reserve = self._past.reserve

        cover, others, renewed, self._loading = np.zeros(1), np.zeros(1), 0.0, 1.0
        if premiums:
            provision = premiums.provision(self._pattern, claims.selection.yearly_ultimates)
            cover, others = _unexpired(provision, shock)
            renewed = provision.future_premiums
            self._loading = 1 + provision.expense_rate * (1 + shock.expenses)
        times = np.arange(float(len(cover)))
        self._cover_cost = float(cover.sum())
        self._cover = KnownFlows(basis, times, cover, claims.indexed)
        self._others = KnownFlows(basis, times, others, claims.indexed)
        ceded = self._treaty.past_share * others[:1]  # the renewals' premium, less refunds
        self._ceded_premium = KnownFlows(basis, times[:1], ceded, claims.indexed)

        # What reinsurers owe today, as a share of the gross value, once defaults are allowed for.
        self._past_ceded = self._ceded_share(self._past.present_values)
        self._cover_ceded = self._ceded_share(cover * basis.discount(times, indexed=claims.indexed))
        past, unexpired = (
            self._past.best_estimate,
            self._cover.best_estimate + self._others.best_estimate,
        )
        self.recoverable = (
            self._past_ceded * past
            + self._cover_ceded * self._cover.best_estimate
            + self._ceded_premium.best_estimate
        )
        # Dearer expenses add to the loading a known amount, on the flows that are expected.
        self._dearer: KnownFlows | None = None
        if shock.expense_inflation:
            due, loaded = merged(self._past.planned, (times, cover + others))
            extra = (self._loading - 1) * loaded * ((1 + shock.expense_inflation) ** due - 1)
            self._dearer = KnownFlows(basis, due, extra, claims.indexed)
        dearer = self._dearer.best_estimate if self._dearer else 0.0
        self.parts = {
            "claims": past,
            "premiums": unexpired,
            "expenses": (self._loading - 1) * (past + unexpired) + dearer,
            "reinsurance": -self.recoverable,
        }
        self.best_estimate = math.fsum(self.parts.values())

        self._written, self._kept = np.zeros(basis.years + 1), np.zeros((basis.years + 1, 1))
        if business:
            expenses = business.expenses * shock.expense_factors(np.arange(basis.years + 1.0))
            self._kept = 1 - business.commission - expenses[:, None]
            self._written = business.premiums(basis.years, renewed)
            large = business.large_losses.frequency if business.large_losses else 0
            if large * self._written.max() > 10 * MOST_CLAIMS * business.premium:
                raise InputError(
                    "growth leads to too many large losses a year. Lower it, or give years."
                )

    def expected_flows(self) -> Schedule:
        return merged(*self.flows_by_part().values())

    def flows_by_part(self) -> Mapping[str, Schedule]:
        past, cover = self._past.expected_flows(), self._cover.expected_flows()
        unexpired = merged(cover, self._others.expected_flows())
        due, loaded = merged(past, unexpired)
        expenses = [(due, (self._loading - 1) * loaded)]
        if self._dearer:
            expenses.append(self._dearer.expected_flows())
        ceded = [
            (times, self._treaty.past_share * self._treaty.collectable(len(times)) * amounts)
            for times, amounts in (past, cover)
        ]
        settled, received = merged(*ceded, self._ceded_premium.expected_flows())
        return {
            "claims": past,
            "premiums": unexpired,
            "expenses": merged(*expenses),
            "reinsurance": (settled, -received),
        }

    def _ceded_share(self, values: Floats) -> float:
        collectable = values @ self._treaty.collectable(len(values))
        return float(self._treaty.past_share * collectable / values.sum()) if values.sum() else 0.0

    def draw_claims_through(self, wrap: Callable[[Drawer], Drawer]) -> None:
        self._past.draw_claims_through(wrap)

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        basis, treaty, loading = market.basis, self._treaty, self._loading
        if self._business and score is None:
            score = basis.dependence.score(market.streams, self._name)
        past, others = self._past.run_off(market, score), self._others.run_off(market, None)
        prices = market.indexed_prices if self._indexed else market.prices
        cover, fresh, fresh_ceded = self._accident_years(market, score)
        written = self._written[:, None] * prices[:, 0]

        paid, value = self._cohorts(loading * cover + fresh, prices)
        value[0] = loading * self._cover.best_estimate
        paid += loading * (past.paid + others.paid) - self._kept * written
        value += loading * (past.value + others.value)

        costs: dict[str, Any] = defaultdict(float)
        for share, part in (
            (loading - self._past_ceded, past.first_year),
            (loading - self._cover_ceded, self._cover.first_year(market)),
            (loading, others.first_year),
            (-1.0, self._ceded_premium.first_year(market)),
        ):
            for risk, cost in part.items():
                costs[risk] += share * cost

        if self._dearer:
            dearer = self._dearer.run_off(market, None)
            paid, value = paid + dearer.paid, value + dearer.value
            for risk, cost in dearer.first_year.items():
                costs[risk] += cost

        ceded = None
        if self._reinsured:
            received, owed = self._recoveries(market, past, treaty.past_share * cover + fresh_ceded)
            if treaty.default_probability:
                promised = self._cohorts((self._cover_ceded * cover + fresh_ceded)[:2], prices)
                expected = self._past_ceded * (past.paid[1] + past.value[1]) + np.add(*promised)[1]
                costs["reinsurer_default"] = expected - received[1] - owed[1]
            received += self._ceded_premium.run_off(market, None).paid - treaty.price * written
            owed[0] = self.recoverable
            paid, value, ceded = paid - received, value - owed, (received, owed)
        if self._business:
            costs["premium"] = paid[1] + value[1] - sum(costs.values())
        return Runoff(
            paid=paid,
            value=value,
            first_year=costs,
            details=past.details,
            ceded=ceded,
            premiums=written if self._business else None,
        )

    def _cohorts(
        self, costs: Floats, prices: Floats, kept: Floats | None = None
    ) -> tuple[Floats, Floats]:
        if not (self._business or self._cover_cost):
            return np.zeros_like(costs), np.zeros_like(costs)
        return run_off_cohorts(costs, self._pattern, prices, kept)

    def _accident_years(
        self, market: Market, score: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """By (year, scenario), the ultimate cost of the unexpired cover, of new business, and of
        the part of the latter that is ceded."""
        years, business, streams = market.basis.years, self._business, market.streams
        cover, fresh, excess = np.zeros((3, years + 1, BLOCK))
        cover[1] = self._cover_cost
        if business and score is not None:
            normals = market.basis.dependence.normals(streams, self._name, "loss-ratio", years)
            severity = business.severity(normals, score)
            cover[1] *= severity[0]
            fresh[1:] = self._level * business.loss_ratio * self._written[1:, None] * severity
            if (large := business.large_losses) and (level := self._level):
                # Dearer claims in a layer are today's claims in a lower one, scaled up.
                bottom, top = (bound / level for bound in self._treaty.layer)
                for year, exposure in enumerate(self._written[1:] / business.premium, start=1):
                    name = f"claims/{self._name}/large/{year}"
                    whole, covered = large.draw(streams, name, exposure, (bottom, top))
                    fresh[year] += level * whole
                    excess[year] = level * covered
        return cover, fresh, excess + self._treaty.quota_share * (fresh - excess)

    def _recoveries(self, market: Market, past: Runoff, ceded: Floats) -> tuple[Floats, Floats]:
        """What reinsurers pay each year, and the value of what they are still expected to."""
        treaty, prices = self._treaty, market.indexed_prices if self._indexed else market.prices
        honoured = treaty.honoured(market.streams, market.basis.years)
        collectable = treaty.collectable(prices.shape[1])
        received, owed = self._cohorts(ceded, prices * collectable[:, None], honoured)
        assert past.by_term is not None
        by_term = np.multiply(*past.by_term)
        standing, terms = treaty.past_share * honoured.cumprod(axis=0), by_term.shape[1]
        owed += standing * np.einsum("tkn,k->tn", by_term, collectable[:terms])
        return received + standing * past.paid, owed
