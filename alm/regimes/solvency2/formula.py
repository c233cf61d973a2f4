"""The standard formula, from a company to its solvency ratios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from alm.assets.holdings import LARGEST_AMOUNT
from alm.regimes.assessment import Assessment
from alm.regimes.checks import check_choice
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes, Regime
from alm.regimes.solvency2 import balance, counterparty, requirements
from alm.regimes.solvency2.figures import by_risk, figures
from alm.regimes.solvency2.margin import METHODS, Reference
from alm.regimes.solvency2.market import Adjustment, MarketRisk
from alm.regimes.solvency2.options import Accounts, Counterparty, Investments
from alm.regimes.solvency2.rules import TITLES, Layers, common, in_force, rule_set
from alm.regimes.solvency2.underwriting import UnderwritingOptions
from alm.regimes.solvency2.underwriting.modules import underwrite
from alm.regimes.subject import Subject
from alm.regimes.tree import Item
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, warn


@dataclass(frozen=True, kw_only=True)
class Solvency2(Regime):
    """Whatever is left out takes a prudent default, which the assessment lists.

    `rules` is "current" or "2027", by default those in force at the valuation date; with `compare`
    the others are assessed too. `symmetric_adjustment` is a decimal, or a mapping of `index` and
    `average`. `risk_margin` is a method or an amount. `basic_curve` is the curve without its
    volatility adjustment, if it has one. `parameters` are layers laid over the rules.

    >>> regime = Solvency2(symmetric_adjustment=-0.03, accounts=Accounts(tax_rate=0.25))
    """

    rules: str | None = None
    compare: bool = True
    symmetric_adjustment: Adjustment = None
    risk_margin: str | float = "formula"
    mcr_floor: float | None = None
    investments: Investments = field(default_factory=Investments)
    counterparties: Mapping[str, Counterparty] = field(default_factory=dict)
    accounts: Accounts = field(default_factory=Accounts)
    underwriting: UnderwritingOptions = field(default_factory=UnderwritingOptions)
    basic_curve: Curve | None = None
    parameters: Layers | Mapping[str, Any] = ()

    def __post_init__(self) -> None:
        check_choice("rules", self.rules, list(TITLES))
        if isinstance(self.risk_margin, str):
            check_choice("risk_margin", self.risk_margin, METHODS)
        else:
            check_number("risk_margin", self.risk_margin, 0, LARGEST_AMOUNT)
        check_number("mcr_floor", self.mcr_floor or 0, 0, LARGEST_AMOUNT)
        if isinstance(levels := self.symmetric_adjustment, Mapping):
            if levels.keys() != {"index", "average"}:
                raise InputError(
                    "symmetric_adjustment is a number, or the level of the index and its mean over "
                    "36 months, as { index = 110, average = 100 }."
                )
            for key, level in levels.items():
                check_number(f"symmetric_adjustment.{key}", level, 1e-12, LARGEST_AMOUNT)

    def assess(self, subject: Subject) -> Assessment:
        rules = self.rules or in_force(subject.company.valuation_date)
        layers = [self.parameters] if isinstance(self.parameters, Mapping) else self.parameters
        parameters = rule_set(rules, layers)
        if not isinstance(given := self.symmetric_adjustment, Mapping | None):
            limit = parameters["symmetric_adjustment.limit"]
            check_number("symmetric_adjustment", given, -limit, limit, "-3% is -0.03.")
        chosen = self._under(rules, parameters, subject)
        if (short := chosen.figures["mcr"] - chosen.figures["mcr_own_funds"]) > 0:
            warn(f"the MCR is breached: eligible own funds are short by {short:,.0f}.")
        others = {
            other: self._under(other, rule_set(other, common(layers)), subject)
            for other in TITLES
            if self.compare and other != rules
        }
        return replace(chosen, alternatives=others)

    def _under(self, rules: str, parameters: Parameters, subject: Subject) -> Assessment:
        notes = Notes()
        trees = self._trees(subject, parameters, notes)
        self._note_gaps(subject, notes)
        return Assessment(
            title=TITLES[rules],
            requirement=trees["scr"].value,
            own_funds=trees["own_funds"].value,
            figures=figures(trees),
            trees=trees,
            by_risk=by_risk(trees["scr"]),
            parameters=parameters,
            defaults=notes.defaults,
            left_at_zero=notes.left_at_zero,
        )

    def _trees(self, subject: Subject, parameters: Parameters, notes: Notes) -> dict[str, Item]:
        accounts, books, curve = self.accounts, subject.books, self.basic_curve or subject.curve
        market = MarketRisk(
            subject,
            self.investments,
            curve,
            self.symmetric_adjustment,
            parameters,
            notes,
        )
        insurance = underwrite(subject, self.underwriting, parameters, notes)

        ceding = [name for name, book in books.items() if book.default_probability is not None]
        lines = list(dict.fromkeys([*ceding, *insurance.mitigation]))
        parties = counterparty.with_unnamed(self.counterparties, lines, notes)
        ceded = {
            name: counterparty.recoverable(books[name], parties, parameters) for name in ceding
        }
        owed = {name: each.value for name, each in ceded.items()}
        reinsurers = counterparty.reinsurers(parties, owed, insurance.mitigation, parameters)
        banks = counterparty.deposits(market.held, parties, parameters, notes)
        default = counterparty.default_risk([*reinsurers, *banks], accounts, parameters)

        bscr, net_bscr = (
            requirements.basic_scr(
                {"market": market.item(gross=gross), "default": default, **modules},
                accounts.intangibles,
                parameters,
            )
            for gross, modules in ((True, insurance.gross), (False, insurance.net))
        )
        discretionary = math.fsum(max(book.discretionary or 0.0, 0.0) for book in books.values())
        expenses = accounts.unit_linked_expenses or 0.0
        margin = Reference(
            subject=subject,
            underwriting=insurance,
            reinsurance_default=counterparty.type1(reinsurers, parameters).value,
            discretionary=discretionary,
            unit_linked_expenses=expenses,
            curve=curve,
            parameters=parameters,
            notes=notes,
        ).risk_margin(self.risk_margin)
        sheet = balance.balance_sheet(subject, ceded, margin, accounts, notes)
        tax_asset, tax_owed = (side.parts["deferred_tax"].value for side in sheet.parts.values())

        scr = requirements.solvency_capital(
            bscr,
            requirements.operational(bscr.value, insurance.operational, expenses, parameters),
            requirements.provisions_adjustment(bscr.value, net_bscr.value, discretionary),
            accounts,
            tax_owed - tax_asset,
        )
        floor = self.mcr_floor or 0.0
        mcr = requirements.minimum_capital(insurance.linear_mcr, scr.value, floor, parameters)
        funds = balance.eligible(sheet.value, tax_asset, accounts, scr.value, mcr.value, parameters)
        trees = {"scr": scr, **({"net_bscr": net_bscr} if discretionary else {}), "mcr": mcr}
        return trees | {"balance_sheet": sheet, "own_funds": funds[0], "mcr_own_funds": funds[1]}

    def _note_gaps(self, subject: Subject, notes: Notes) -> None:
        accounts = self.accounts
        units = any(book.kind == "unit-linked" for book in subject.books.values())
        if not (accounts.receivables or accounts.overdue_receivables):
            notes.zero("Type 2 default. Set accounts.receivables and accounts.overdue_receivables.")
        if not accounts.intangibles:
            notes.zero("Intangible assets. Set accounts.intangibles.")
        if not (accounts.other_assets or accounts.other_liabilities):
            notes.zero(
                "Other assets and liabilities. Set accounts.other_assets and "
                "accounts.other_liabilities."
            )
        if units and accounts.unit_linked_expenses is None:
            notes.zero("Operational risk on units. Set accounts.unit_linked_expenses.")
        if self.mcr_floor is None:
            notes.zero("The absolute floor of the MCR. Set mcr_floor, in the study's currency.")
