"""The monthly flows of a book of loans, and their value by guarantee."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from alm.ladder import Ladder
from alm.liabilities.liability import Runoff, Schedule, merged
from alm.life.contingent import ContingentFlows
from alm.life.tables import LifeTable, under_risk
from alm.loans.adverse import dearer_loans
from alm.loans.book import LoanBook
from alm.loans.commissions import Account
from alm.loans.disability import DisabilityCover
from alm.loans.schedule import schedule
from alm.loans.states import States, follow
from alm.market import Basis, Market
from alm.shock import NO_SHOCK, Shock
from esg.arrays import Floats
from esg.curves.curve import Curve

_STATES = ("active", "temporarily_disabled", "permanently_disabled")


class LoanValuation(ContingentFlows):
    """Every flow falls at the end of its month."""

    def __init__(
        self,
        basis: Basis,
        book: LoanBook,
        *,
        mortality: LifeTable,
        end_age: int,
        cover: DisabilityCover | None,
        lapse: float,
        terms: Mapping[str, Any],
        shock: Shock,
    ) -> None:
        due = schedule(book)
        months = due.loans.shape[1]
        times = np.arange(1, months + 1) / 12
        discount, self._cover = basis.discount(times), cover
        self._years = years = math.ceil(months / 12)
        rates = mortality.death_rates(due.ages, years, basis.today)
        terms = {**terms, "expenses": terms["expenses"] * shock.expense_factors(times)}
        attained = due.ages[:, None] + np.arange(months) // 12
        covered, both = attained < end_age, attained < (cover.end_age if cover else 0)
        share = both * (cover.premium_share if cover else 0)

        def states(shock: Shock, multipliers: Floats) -> Iterator[States]:
            dying = under_risk(
                shock.death_rates(rates)[:, :, None], multipliers[1 : years + 1, None]
            )
            return follow(due.ages, months, dying, lapse, cover, shock)

        def chances(shock: Shock) -> Floats:
            """Of paying for and of claiming on death, then disability, by (age, month)."""
            path = states(shock, np.ones((years + 1, 1)))
            active, dying, claiming = np.stack(
                [np.array([now.active, now.deaths, now.claiming])[..., 0] for now in path], axis=-1
            )
            return np.array(
                [active * (covered - share), dying * covered, active * share, claiming * both]
            )

        parts = [(shock, due)]
        if shock.adverse_only and shock.moved - {"expenses", "expense_inflation"}:
            dearer = dearer_loans(
                book, due, chances(NO_SHOCK) * discount, chances(shock) * discount, **terms
            )
            parts = [(shock, schedule(book, dearer)), (NO_SHOCK, schedule(book, ~dearer))]

        def expected(multipliers: Floats) -> Floats:
            sums = np.zeros((4 + len(_STATES), months, multipliers.shape[1]))
            for felt, own in parts:
                # By (age, month): what is paid for each borrower active, dying or claiming.
                for_disability = own.premiums * share
                for_death = own.premiums * covered - for_disability
                balances, instalments = own.balances * covered, own.instalments * both
                for month, now in enumerate(states(felt, multipliers)):
                    sums[:, month] += (
                        for_death[:, month] @ now.active,
                        balances[:, month] @ now.deaths,
                        for_disability[:, month] @ now.active,
                        instalments[:, month] @ now.claiming,
                        *(own.loans[:, month] @ getattr(now, state) for state in _STATES),
                    )
            self._loans = dict(zip(_STATES, sums[4:], strict=True))
            self._accounts = {"death": Account(sums[0], sums[1], discount, self.grid, **terms)}
            if cover:
                self._accounts["disability"] = Account(
                    sums[2], sums[3], discount, self.grid, **terms
                )
            return np.sum([account.outgo for account in self._accounts.values()], axis=0)

        super().__init__(basis, times, expected)
        self._commissions = [
            (account, Ladder(basis, times, account.pattern * discount))
            for account in self._accounts.values()
        ]
        self.parts = {name: account.best_estimate for name, account in self._accounts.items()}
        self.best_estimate = math.fsum(self.parts.values())
        self._book = _describe(book)

    def expected_flows(self) -> Schedule:
        return merged(*self.flows_by_part().values())

    def flows_by_part(self) -> Mapping[str, Schedule]:
        return {
            name: (self.times, each.outgo @ self.grid.weights + each.flows["profit_commission"])
            for name, each in self._accounts.items()
        }

    def flows_by_type(self) -> Mapping[str, Schedule]:
        def total(*names: str) -> Floats:
            flows = [each.flows[name] for each in self._accounts.values() for name in names]
            return np.sum(flows, axis=0)

        return {
            "premiums": (self.times, -total("premiums")),
            "claims": (self.times, total("benefits")),
            "expenses": (self.times, total("expenses", "fixed_commission", "profit_commission")),
        }

    def values_by_mortality(self, curve: Curve, shocks: Floats) -> Floats:
        values, discount = super().values_by_mortality(curve, shocks), curve.discount(self.times)
        for account in self._accounts.values():
            values += account.profit_commission(shocks) * (account.pattern @ discount)
        return values

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        """The profit commission is not linear in lives, so each scenario floors its own."""
        linear = super().run_off(market, score)
        paid, value, costs = linear.paid, linear.value, dict(linear.first_year)
        for account, ladder in self._commissions:
            due, mean = account.profit_commission(market.mortality_shocks), account.mean_commission
            settled, owed = ladder.run_off(market, market.years)
            paid, value = paid + due * settled, value + due * owed
            cost = settled[1] + owed[1]
            costs["interest_rate"] = costs["interest_rate"] + mean * cost
            if market.basis.mortality:
                costs["mortality"] = costs["mortality"] + (due - mean) * cost
        value[0] = self.best_estimate
        return Runoff(paid=paid, value=value, first_year=costs)

    def report(self) -> xr.Dataset:
        figures, starts = dict(self._book), 12 * np.arange(self._years)
        for guarantee, account in self._accounts.items():
            for name, value in (account.values | {"best_estimate": account.best_estimate}).items():
                label = f"{guarantee}: {name.replace('_', ' ')}"
                figures[f"{guarantee}_{name}"] = (), value, {"long_name": label}
        for name in self._accounts["death"].flows:
            monthly = np.sum([account.flows[name] for account in self._accounts.values()], axis=0)
            label = name.replace("_", " ")
            figures[name] = "year", np.add.reduceat(monthly, starts), {"long_name": label}
        for name, loans in self._states().items():
            ends = np.pad(loans @ self.grid.weights, (0, 11))[starts + 11]
            figures[name] = "year", ends, {"long_name": name.replace("_", " "), "units": "count"}
        return xr.Dataset(figures, coords={"year": np.arange(1, self._years + 1)})

    def _states(self) -> dict[str, Floats]:
        """The loans still running whose borrower is active or disabled, by (month, case)."""
        active, temporary, _ = _STATES
        if self._cover and self._cover.permanent:
            return self._loans
        disabled = {"disabled": self._loans[temporary]} if self._cover else {}
        return {active: self._loans[active]} | disabled


def _describe(book: LoanBook) -> dict[str, Any]:
    loans = book.columns
    counts = loans["count"]
    weights = counts / (counts.sum() or 1)
    figures = {
        "loans": (counts.sum(), "count"),
        "insured_balance": (counts @ (loans["balance"] * loans["share"]), None),
        "mean_age": (weights @ loans["age"], "count"),
        "mean_initial_capital": (weights @ loans["initial_capital"], None),
        "mean_months": (weights @ loans["months"], "count"),
        "bullet_share": (weights @ (loans["repayment"] == "bullet"), "ratio"),
    }
    return {
        name: (
            (),
            float(value),
            {"long_name": name.replace("_", " ")} | ({"units": units} if units else {}),
        )
        for name, (value, units) in figures.items()
    }
