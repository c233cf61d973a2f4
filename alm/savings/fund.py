"""The slice of the company's portfolio that backs the contracts, and the flows of both."""

import math

import numpy as np

from alm.assets.book_values import BookValues
from alm.assets.holdings import CLASSES
from alm.assets.portfolio import Portfolio
from alm.market import BLOCK, Market
from alm.savings import stepping
from alm.savings.policies import Policies, open_population
from alm.simulated.liability import Flows
from esg.arrays import Floats
from esg.errors import InputError, warn

NO_RULES = ((0.0,) * len(CLASSES),) * 3


class Fund:
    """The same share of every holding, with a book value of the accounts plus the provision."""

    def __init__(
        self, portfolio: Portfolio, policies: Policies, terms: stepping.Terms, provision: Floats
    ) -> None:
        self.portfolio, self.policies, self.terms = portfolio, policies, terms
        self.provision, self.book_values = provision, BookValues(portfolio)
        owed, held = float(policies.accounts[0].sum() + provision.sum()), self.book_values.total
        found = (
            f"its accounts and provision come to {owed:,.0f}, and the company's holdings to "
            f"{held:,.0f} at book value."
        )
        if held <= 0:
            raise InputError(f"{found} Add the holdings that back the contracts.")
        self.share = owed / held
        if self.share > 1.001:
            warn(f"{found} Profits are shared as if it held enough, in the same mix. Check both.")
        self.value = self.share * math.fsum(portfolio.opening.values())
        # Benefits follow the fund only as far as profits are shared: a larger hedge adds noise.
        shares = policies.share[policies.product[policies.cohort]]
        self._passed_on = float(np.average(shares, weights=policies.accounts[0]))

    def __call__(self, market: Market) -> Flows:
        paid, guaranteed, profits, costs, gains = self.project(market)
        hedge = self._passed_on * gains
        leakage = -(paid + profits + costs)
        leakage[1] += self.value * market.accrual[1]  # which is worth the opening fund exactly
        reported = {
            "guaranteed": guaranteed,
            "discretionary": paid - hedge - guaranteed,
            "insurer_profits": profits,
            "leakage": leakage,
        }
        return Flows(paid=paid, hedge=hedge, reported=reported)

    def project(self, market: Market) -> Floats:
        """Each of `stepping.OUTPUTS` by (year, scenario)."""
        people = open_population(self.policies, BLOCK)
        accounts = stepping.open_accounts(self.policies, people, self.provision)
        book = self.portfolio.open_book(self.share)
        ledger = self.book_values.open_ledger(book, self.share, market)
        out = np.zeros((len(stepping.OUTPUTS), market.years + 1, BLOCK))
        mortality = market.mortality if market.basis.mortality else np.ones(out.shape[1:])
        state = people, accounts, book, ledger
        returns = self.portfolio.returns(market)
        stepping.run(self.terms, self.policies, *state, returns, mortality, out)
        return out
