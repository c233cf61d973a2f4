"""What the insurer chooses. The standard sets no method, level or rate, so none is assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from alm.company import Company
from alm.ifrs17.measurement.curves import Rates, TopDown, discount_curve
from alm.risk.capital import SCR_LEVEL
from alm.simulated.liability import SimulatedLiability
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, check_rate, suggest, warn_if_high

Method = Literal["value-at-risk", "tail-value-at-risk", "proportional-hazards", "cost-of-capital"]
Law = Literal["empirical", "normal", "log-normal"]
Scope = Literal["incurred-claims", "remaining-coverage", "outside"]
PARAMETERS = {
    "value-at-risk": "confidence",
    "tail-value-at-risk": "confidence",
    "proportional-hazards": "aversion",
    "cost-of-capital": "cost_of_capital",
}


def _check_choice(name: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f"{name} is {value!r}. {suggest(str(value), get_args(choices))}")


@dataclass(frozen=True, kw_only=True)
class Terms:
    """About one liability. A `risk_adjustment` or a `capital` is for risks that are not simulated,
    and comes on top of those that are."""

    scope: Scope | None = None
    statutory_reserve: float | None = None
    statutory_coverage: float | None = None
    application_ratio: float | None = None
    risk_adjustment: float | None = None
    capital: float | Sequence[float] | None = None  # today's, or that of each year from today

    def __post_init__(self) -> None:
        if self.scope is not None:
            _check_choice("scope", self.scope, Scope)
        for name in ("statutory_reserve", "statutory_coverage", "risk_adjustment"):
            if (amount := getattr(self, name)) is not None:
                check_number(name, amount, 0, 1e30)
        if self.capital is not None:
            if self.risk_adjustment is not None:
                raise InputError("capital is given with risk_adjustment. Keep one.")
            if not (amounts := np.ravel(self.capital).tolist()):
                raise InputError("capital is empty. Give today's, or that of each year.")
            for amount in amounts:
                check_number("capital", amount, 0, 1e30)


@dataclass(frozen=True, kw_only=True)
class Options:
    method: Method = "value-at-risk"
    confidence: float | None = None
    aversion: float | None = None
    cost_of_capital: float | None = None
    capital: float | None = None
    capital_level: float | None = None
    law: Law = "empirical"
    diversified: bool = True
    illiquidity_premium: Rates | None = None
    application_ratio: float = 1.0
    top_down: TopDown | None = None
    basic_curve: Curve | None = None  # the economy's, without its volatility adjustment
    liabilities: Mapping[str, Terms] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_choice("method", self.method, Method)
        _check_choice("law", self.law, Law)
        self._check_parameters()
        for name in ("confidence", "capital_level"):
            if (level := getattr(self, name)) is not None:
                check_rate(name, level, 0)
                lowest = 0 if self.method == "tail-value-at-risk" else 0.5
                if not lowest < level < 1:
                    raise InputError(
                        f"{name} is {level}; it must be above {lowest} and below 1, such as 0.75."
                    )
        if self.aversion is not None:
            check_number("aversion", self.aversion, 1, 20)
            if self.law != "empirical":
                raise InputError(
                    f"law is '{self.law}', under which proportional hazards have no closed form. "
                    "Remove it."
                )
        if self.cost_of_capital is not None:
            check_rate("cost_of_capital", self.cost_of_capital, 0)
            warn_if_high("cost_of_capital", self.cost_of_capital, 0.25)
        if self.capital is not None:
            check_number("capital", self.capital, 0, 1e30)
            if self.capital_level is not None or not self.diversified:
                raise InputError(
                    "capital is the whole company's, as stated. Remove it, or else capital_level "
                    "and diversified."
                )

    def _check_parameters(self) -> None:
        wanted = {PARAMETERS[self.method]: f"the method '{self.method}'"}
        for name, terms in self.liabilities.items():
            if terms.capital is not None:
                wanted.setdefault("cost_of_capital", f"the capital of '{name}'")
        for name, user in wanted.items():
            if getattr(self, name) is None:
                advice = "Give it: the standard sets none."
                if name == "confidence":
                    advice = (
                        "Give the confidence level of the risk adjustment, such as confidence = "
                        '0.75, or another method, such as method = "cost-of-capital".'
                    )
                raise InputError(f"{name} is missing, and {user} needs it. {advice}")
        used = {*wanted, *(("capital", "capital_level") * (self.method == "cost-of-capital"))}
        for name in (*PARAMETERS.values(), "capital", "capital_level"):
            if name not in used and getattr(self, name) is not None:
                raise InputError(
                    f"{name} is given, but the method '{self.method}' does not use it. Remove it, "
                    "or change method."
                )

    @property
    def level(self) -> float:
        """Of the quantile that the method takes, if it takes one."""
        return self.confidence or self.capital_level or SCR_LEVEL

    def terms(self, name: str) -> Terms:
        return self.liabilities.get(name) or Terms()

    def curve(self, risk_free: Curve, name: str | None = None) -> Curve:
        """The company's curve, or that of one liability."""
        ratio = None if name is None else self.terms(name).application_ratio
        if self.basic_curve and self.illiquidity_premium is not None:
            risk_free = self.basic_curve  # A volatility adjustment is an illiquidity premium too.
        return discount_curve(
            risk_free,
            illiquidity_premium=self.illiquidity_premium,
            application_ratio=self.application_ratio if ratio is None else ratio,
            top_down=self.top_down,
        )

    def measured(self, company: Company) -> list[str]:
        """The names of the liabilities in scope."""
        for name, terms in self.liabilities.items():
            if name not in company.liabilities:
                advice = suggest(name, company.liabilities)
                raise InputError(f"liabilities names '{name}', which is no liability. {advice}")
            if name in company.lines and terms.scope not in (None, "outside"):
                raise InputError(
                    f"liabilities.{name} has scope '{terms.scope}', but a claims line tells its "
                    "incurred claims from its remaining coverage itself. Remove scope."
                )
            varies = isinstance(company.liabilities[name], SimulatedLiability)
            if varies and terms.application_ratio:
                raise InputError(
                    f"liabilities.{name} has an application_ratio, but its flows vary with the "
                    "markets, and are valued on risk-free rates. Remove it."
                )
        return [name for name in sorted(company.liabilities) if self.terms(name).scope != "outside"]
