"""Holdings and best estimates by SBR's rules, as they stand or just after a shock."""

import math
from dataclasses import replace

import numpy as np

from alm.assets.holdings import Bond
from alm.liabilities.liability import Schedule, merged
from alm.life.annuities import Annuities
from alm.regimes.books import Book
from alm.regimes.sbr import flows
from alm.regimes.sbr.case import Case
from alm.savings.contracts import Savings
from alm.stress.holdings import Holdings
from alm.stress.markets import Rates
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.curves.curve import Curve

Parts = dict[str, float]  # of one gross best estimate


class Valuation:
    """Where `absorbing`, discretionary benefits react to a shock; otherwise they stay as today."""

    def __init__(self, case: Case) -> None:
        self.case, self.books, self.curve = case, case.subject.books, case.subject.curve
        company = case.subject.company
        restated = [
            replace(held, market_value=None)
            if isinstance(held, Bond) and not held.currency and case.options.bonds == "curve"
            else held
            for held in company.holdings
        ]
        if restated != list(company.holdings):
            case.notes.default(
                'Bonds are valued on the curve, with no spread; bonds = "market" keeps your prices.'
            )
        self._holdings = Holdings(replace(company, holdings=restated), case.subject.economy)
        self.values = self._holdings.values(self.curve, {}, 0.0)
        self.book_assets = math.fsum(
            held.value if held.book_value is None else held.book_value
            for held in case.subject.holdings
        )
        self.schedules = {name: self._schedules(book) for name, book in self.books.items()}
        self.parts = {
            name: {part: flows.value(each, self.curve) for part, each in schedules.items()}
            for name, schedules in self.schedules.items()
        }
        for name, book in self.books.items():
            if book.kind not in ("claims", "savings"):
                self.parts[name]["guaranteed"] = case.subject.base.best_estimate_by_liability[name]
            elif isinstance(book.liability, Savings):
                self.parts[name]["discretionary"] = self._discretionary(name, self.parts[name], 0.0)

    def ceded_share(self, name: str) -> float:
        given = self.case.options.of(name).ceded_share
        return self.books[name].ceded_share if given is None else given

    def ceded(self, name: str, parts: Parts | None = None) -> float:
        """Before the default adjustment. Expenses stay with the insurer."""
        parts = parts or self.parts[name]
        return self.ceded_share(name) * (sum(parts.values()) - parts["expenses"])

    def obligations(self, name: str) -> Schedule:
        return merged(*(each for part, each in self.schedules[name].items() if part != "expenses"))

    def loss(
        self, stress: Stress, absorbing: bool, fall: float | None = None, *, abroad: Rates = 0.0
    ) -> float:
        """The fall in assets less net best estimates. `fall` replaces that of the holdings.

        `abroad` shifts the foreign curves.
        """
        if fall is None:
            curve = stress.economy(self.case.subject.economy).initial_curve
            after = self._holdings.values(curve, stress.indices, 0.0, abroad)
            fall = float((self.values - after).sum())
        return fall + math.fsum(self.rise(name, stress, absorbing, fall) for name in self.books)

    def rise(
        self, name: str, stress: Stress, absorbing: bool, fall: float = 0.0, *, gross: bool = False
    ) -> float:
        """Of one liability's best estimate, net unless `gross`, when the holdings lose `fall`."""
        before = self.parts[name]
        after = before | (self._shocked(self.books[name], stress) if stress else {})
        if absorbing and "discretionary" in before:
            after["discretionary"] = self._discretionary(name, after, fall)
        recovered = 0.0 if gross else self.ceded(name, after) - self.ceded(name)
        return sum(after.values()) - sum(before.values()) - recovered

    def _schedules(self, book: Book) -> dict[str, Schedule]:
        liability, name = book.liability, book.name
        if book.kind == "claims":
            return flows.non_life(self.case, book, self.curve)
        if isinstance(liability, Savings):
            benefits, costs = self._guaranteed(liability, Stress())
            years = np.arange(1.0, len(costs) + 1)
            return {"guaranteed": (years, benefits.sum(1)), "expenses": (years, costs.sum(1))}
        costs_due = flows.NO_FLOWS
        if isinstance(liability, Annuities):
            if (cost := self.case.options.of(name).contract_expense) is None:
                self.case.notes.zero(
                    f"The expense best estimate of {name}: give "
                    f"liabilities.{name}.contract_expense."
                )
            elif cost:
                costs_due = flows.annuity_expenses(self.case, liability, cost, Stress())
        elif book.kind != "loans":
            self.case.notes.zero(
                f"The expense best estimate of {name}: add its costs as a cash-flows liability."
            )
        return {"guaranteed": book.gross_flows, "expenses": costs_due}

    def _guaranteed(self, savings: Savings, stress: Stress) -> tuple[Floats, Floats]:
        return flows.guaranteed(savings, self.case.subject.company.valuation_date, stress)

    def _shocked(self, book: Book, stress: Stress) -> Parts:
        case, liability = self.case, book.liability
        curve = stress.economy(case.subject.economy).initial_curve
        if book.kind == "claims":
            schedules = flows.non_life(case, book, curve)
            return {part: flows.value(each, curve) for part, each in schedules.items()}
        if isinstance(liability, Savings):
            return self._shocked_savings(liability, stress, curve)
        parts = {"guaranteed": case.subject.revalue(stress).best_estimate_by_liability[book.name]}
        cost = case.options.of(book.name).contract_expense
        if isinstance(liability, Annuities) and cost:
            parts["expenses"] = flows.value(
                flows.annuity_expenses(case, liability, cost, stress), curve
            )
        return parts

    def _shocked_savings(self, savings: Savings, stress: Stress, curve: Curve) -> Parts:
        prices = curve.discount(np.arange(1.0, savings.last_year + 1))
        before, after = (
            prices @ np.array(self._guaranteed(savings, s)) for s in (Stress(), stress)
        )
        if stress.adverse_only:
            after = np.where(after.sum(axis=0) > before.sum(axis=0), after, before)
        return dict(zip(("guaranteed", "expenses"), after.sum(axis=1).tolist(), strict=True))

    def _discretionary(self, name: str, parts: Parts, fall: float) -> float:
        """The profit-sharing provision, plus the policyholders' share of any surplus."""
        terms, assets = self.sharing(name), float(self.values.sum())
        dearer = sum(parts[part] - self.parts[name][part] for part in ("guaranteed", "expenses"))
        lost = fall * terms["backing_assets"] / assets if assets else 0.0
        surplus = terms["surplus"] - dearer - lost
        return terms["provision"] + terms["profit_share"] * max(surplus, 0.0)

    def sharing(self, name: str) -> dict[str, float]:
        """What today's discretionary benefits rest on."""
        savings, given = self.books[name].liability, self.case.options.of(name)
        assert isinstance(savings, Savings)
        accounts, assets = float(np.sum(savings.accounts)), float(self.values.sum())
        contractual = float(np.sum(np.multiply(savings.accounts, savings.profit_share)))
        share = self.case.notes.given(
            given.profit_share,
            contractual / (accounts or 1.0),
            f"{name} shares profits at its contracts' mean rate: give "
            f"liabilities.{name}.profit_share.",
        )
        backing = self.case.notes.given(
            given.backing_assets,
            assets * accounts / max(self.book_assets, accounts, 1e-300),
            f"{name} is backed by a slice of all holdings, whose book value is its accounts: give "
            f"liabilities.{name}.backing_assets.",
        )
        surplus = backing - self.parts[name]["guaranteed"] - self.parts[name]["expenses"]
        if self.case.options.later:
            surplus = self.case.notes.given(
                given.balances,
                surplus,
                f"The future balances of {name} are its backing assets less its guarantees and "
                f"expenses: give liabilities.{name}.balances.",
            )
        return {
            "provision": float(np.sum(savings.provision)),
            "profit_share": share,
            "backing_assets": backing,
            "surplus": surplus,
        }
