"""From the modules to the required capital and the tests that own funds must pass."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from alm.regimes.assessment import Assessment
from alm.regimes.morocco_margin import MarginOptions, MoroccoMargin
from alm.regimes.provisions import tax_absorption
from alm.regimes.regime import Regime
from alm.regimes.sbr.balance import BalanceSheet, balance_sheet, own_funds
from alm.regimes.sbr.calibration import NO_PARAMETERS, Calibration
from alm.regimes.sbr.case import Case
from alm.regimes.sbr.counterparty import counterparty
from alm.regimes.sbr.fit import check_fit
from alm.regimes.sbr.market import concentration, market
from alm.regimes.sbr.options import Options
from alm.regimes.sbr.underwriting import life, non_life
from alm.regimes.sbr.valuation import Valuation
from alm.regimes.subject import Subject
from alm.regimes.tree import Item
from esg.errors import InputError, noting_warnings, warn

_PARTS = ("claims", "premiums", "guaranteed", "discretionary", "expenses")
_TESTS = {"surplus": "own funds", "tier_1_surplus": "tier 1"}


@dataclass(frozen=True, kw_only=True)
class SBR(Options, Regime):
    """Morocco's draft regime. `parameters` is a nested table of yours, or "illustrative".

    >>> regime = SBR(parameters="illustrative", draft="earlier")
    """

    parameters: Mapping[str, Any] | str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.parameters is None:
            raise InputError(NO_PARAMETERS)
        if not isinstance(self.parameters, Mapping) and self.parameters != "illustrative":
            raise InputError(f'parameters is {self.parameters!r}; give a table, or "illustrative".')

    def assess(self, subject: Subject) -> Assessment:
        check_fit(self, subject)
        case = Case(subject, self, Calibration(self.parameters or {}))
        with noting_warnings():  # They are the study's own, which a run has given.
            valuation = Valuation(case)
            basic = _basic(valuation)
            capital = {group: basic.parts[group].value for group in ("life", "non_life")}
            sheet = balance_sheet(valuation, capital)
            scr = _required(valuation, basic, sheet)
        funds = own_funds(sheet, self.accounts)
        tests = _tests(case, scr.value, funds)
        case.calibration.finish()
        for key, test in _TESTS.items():
            if tests[key] < 0:
                warn(f"SBR's test of {test} fails, by {-tests[key]:,.0f}.")
        sides = {"assets": sheet.assets, "liabilities": sheet.liabilities}
        totals = {side: case.total(items, "balance sheet") for side, items in sides.items()}
        figures = _figures(valuation, scr, sheet) | {"own_funds": funds.value} | tests
        figures |= {side: total.value for side, total in totals.items()}
        figures |= {tier: item.value for tier, item in funds.parts.items()}
        trees = {
            "scr": scr,
            "balance_sheet": Item(sheet.net_assets, self.rule("balance sheet"), parts=totals),
            "own_funds": funds,
            "tier_tests": _test_tree(funds, scr, tests),
        }
        alternatives = {}
        if older := self._older_margin(subject):
            alternatives["morocco_margin"] = older
            figures["older_margin"] = older.requirement
        return Assessment(
            title="SBR",
            requirement=scr.value,
            own_funds=funds.value,
            figures=figures,
            trees=trees,
            by_risk=_by_risk(scr),
            parameters=case.calibration.parameters,
            defaults=case.notes.defaults,
            left_at_zero=case.notes.left_at_zero,
            alternatives=alternatives,
        )

    def _older_margin(self, subject: Subject) -> Assessment | None:
        """Only if it covers the whole company: claims lines, with premiums and a year of claims."""
        lines = {}
        for name, book in subject.books.items():
            given = self.of(name)
            written = book.written if given.written_premium is None else given.written_premium
            if written is None or book.ultimates is None or not book.ultimates.size:
                return None
            lines[name] = MarginOptions(
                written_premium=written,
                retention=None if given.ceded_share is None else 1 - given.ceded_share,
                high_floor=given.category in (None, "motor", "workers_compensation"),
            )
        return MoroccoMargin(liabilities=lines).assess(subject) if lines else None


def _basic(valuation: Valuation) -> Item:
    parts = {
        "market": market(valuation, absorbing=False),
        "counterparty": counterparty(valuation),
        "concentration": concentration(valuation),
        "life": life(valuation, absorbing=False),
        "non_life": non_life(valuation),
    }
    return valuation.case.combined("basic", parts, "basic capital", earlier=1)


def _required(valuation: Valuation, basic: Item, sheet: BalanceSheet) -> Item:
    case = valuation.case
    parts = {"bscr": basic, "operational": _operational(valuation, basic.value)}
    if case.options.later:
        parts["policyholder_adjustment"] = _policyholder_adjustment(valuation, basic)
        loss, owed = sum(part.value for part in parts.values()), sheet.net_deferred_tax
        rate = case.calibration.number("tax.rate") if owed > 0 else 0.0
        saved = tax_absorption(rate, loss, owed)
        if (variant := case.options.tax_adjustment) == "reported":
            saved = rate * min(loss, max(owed, 0.0))
        inputs = {"loss": loss, "rate": rate, "net_deferred_tax": owed}
        parts["tax_adjustment"] = case.item(
            0.0 - saved, "tax adjustment", **inputs, variant=variant
        )
    return case.total(parts, "required capital")


def _operational(valuation: Valuation, basic: float) -> Item:
    case, base, parameter = valuation.case, basic, "operational.factor"
    if not case.options.later:
        base, parameter = 0.0, "earlier.operational"
        for name, book in valuation.books.items():
            given = case.options.of(name).written_premium
            if given is None and book.written is None:
                case.notes.zero(
                    f"Operational risk on {name}: give liabilities.{name}.written_premium."
                )
            base += (book.written or 0.0) if given is None else given
    factor = case.calibration.number(parameter) if base else 0.0
    return case.item(factor * base, "operational risk", base=base, factor=factor)


def _policyholder_adjustment(valuation: Valuation, basic: Item) -> Item:
    case, net = valuation.case, basic.value
    benefits = math.fsum(parts.get("discretionary", 0.0) for parts in valuation.parts.values())
    if benefits:
        absorbed = {"market": market(valuation, True), "life": life(valuation, True)}
        net = case.combined("basic", {**basic.parts, **absorbed}, "basic capital", earlier=1).value
    saved = max(min(basic.value - net, benefits), 0.0)
    inputs = {"gross": basic.value, "net": net, "discretionary": benefits}
    return case.item(0.0 - saved, "policyholder adjustment", **inputs)


def _tests(case: Case, scr: float, funds: Item) -> dict[str, float]:
    """A test is passed where its surplus is not negative. Without capital there is no ratio."""
    first, second = (funds.parts[tier].value for tier in ("tier_1", "tier_2"))
    tests = {
        "surplus": funds.value - scr - case.options.accounts.add_on,
        "tier_1_surplus": first - case.calibration.number("tiers.tier_1_floor") * scr,
    }
    if scr:
        capped = first + min(second, case.calibration.number("tiers.cap.tier_2") * scr)
        tests |= {"solvency_ratio": funds.value / scr, "capped_solvency_ratio": capped / scr}
    return tests


def _test_tree(funds: Item, scr: Item, tests: Mapping[str, float]) -> Item:
    """Its value is the smaller surplus."""
    parts = {
        name: Item(value, funds.rule, kind="percent" if name.endswith("ratio") else "money")
        for name, value in tests.items()
    }
    inputs = {"scr": scr.value} | {tier: item.value for tier, item in funds.parts.items()}
    return Item(min(tests["surplus"], tests["tier_1_surplus"]), funds.rule, inputs, parts)


def _figures(valuation: Valuation, scr: Item, sheet: BalanceSheet) -> dict[str, Any]:
    figures: dict[str, Any] = {"scr": scr.value, "policyholder_adjustment": 0.0}
    figures |= {"tax_adjustment": 0.0} | {name: part.value for name, part in scr.parts.items()}
    for name, module in scr.parts["bscr"].parts.items():
        risks = {risk: part.value for risk, part in module.parts.items()}
        figures[name] = module.value if name == "concentration" else risks | {"total": module.value}
    lines = valuation.parts.values()
    parts = {part: math.fsum(line.get(part, 0.0) for line in lines) for part in _PARTS}
    ceded = sheet.assets["ceded"]
    return figures | {
        "best_estimate": parts | {"total": sheet.liabilities["best_estimate"].value},
        "ceded": ceded.value,
        "default_adjustment": math.fsum(
            line.parts["default_adjustment"].value for line in ceded.parts.values()
        ),
        "risk_margin": sheet.liabilities["risk_margin"].value,
        "deferred_tax": sheet.net_deferred_tax,
    }


def _by_risk(scr: Item) -> dict[str, float]:
    modules = dict(scr.parts["bscr"].parts)
    markets = dict(modules.pop("market").parts)
    charges = {"interest_rate": markets.pop("interest"), **markets, **modules}
    charges |= {risk: modules["non_life"].parts[risk] for risk in ("premium", "reserve")}
    charges["operational"] = scr.parts["operational"]
    return {name: charge.value for name, charge in charges.items()}
