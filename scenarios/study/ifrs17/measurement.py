"""[ifrs17]: the discount curve and the risk adjustment, and the tables of the closing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from alm.ifrs17.measurement.curves import TopDown
from alm.ifrs17.measurement.options import PARAMETERS, Law, Method, Options, Scope, Terms
from alm.ifrs17.measurement.records import Measurement
from alm.projection.projector import Projector
from esg.curves.curve import Curve
from esg.errors import InputError, warn
from scenarios.study.curve import basic_curve
from scenarios.study.document import Document, Keys
from scenarios.study.ifrs17.accounting import rehearse
from scenarios.study.ifrs17.groups import Book, read_groups
from scenarios.study.schema import Section, Table

KEYS = ("ifrs17",)
TABLES = {"top_down", "liabilities", "groups", "closing"}


class Ifrs17(Section):
    """A key that takes a number or several is checked by what it builds."""

    method: Method = "value-at-risk"
    confidence: float | None = None
    aversion: float | None = None
    cost_of_capital: float | None = None
    capital: float | None = None
    capital_level: float | None = None
    law: Law = "empirical"
    diversified: bool = True
    illiquidity_premium: Any = None
    application_ratio: float = 1.0
    top_down: Table = Field({})
    liabilities: Table = Field({})
    groups: Table = Field({})
    closing: Table = Field({})


class Reference(Section):
    yields: Any
    expected_losses: Any
    credit_premium: Any
    mismatch: Any = 0.0


class OwnTerms(Section):
    scope: Scope | None = None
    statutory_reserve: float | None = None
    statutory_coverage: float | None = None
    application_ratio: float | None = None
    risk_adjustment: float | None = None
    capital: Any = None


@dataclass(kw_only=True)
class Request:
    options: Options
    curve: Curve  # the current rates
    groups: Book
    measurement: Measurement | None = None  # the run leaves it here for the closing


def read(document: Document, projector: Projector) -> Request | None:
    if document.get(KEYS) is None:
        return None
    given = document.read(KEYS, Ifrs17).model_dump(exclude=TABLES)
    given["illiquidity_premium"] = _rates("illiquidity_premium", given["illiquidity_premium"])
    risk_free, known, terms = projector.economy.initial_curve, len(document.problems), {}
    if document.get(keys := (*KEYS, "top_down")) is not None:
        with document.checking(keys):
            given["top_down"] = _top_down(document, keys)
    for name in document.names((*KEYS, "liabilities")):
        with document.checking(own := (*KEYS, "liabilities", name)):
            terms[name] = Terms(**document.read(own, OwnTerms).model_dump())
    if len(document.problems) > known:
        return None
    basic = basic_curve(document, projector.company.valuation_date)
    options = Options(**given, basic_curve=basic, liabilities=terms)
    curve = options.curve(risk_free)
    for name in options.measured(projector.company):
        with document.checking((*KEYS, "liabilities", name)):
            options.curve(risk_free, name)
    document.report(KEYS, *_describe(options))
    if len(document.problems) > known:
        return None
    book = read_groups(document, projector)
    if not options.measured(projector.company) and not document.names((*KEYS, "groups")):
        warn("[ifrs17] measures nothing: no liability is in its scope, and it has no group.")
    rehearse(document, projector, options, book, curve)
    return Request(options=options, curve=curve, groups=book)


def _top_down(document: Document, keys: Keys) -> TopDown:
    given = document.read(keys, Reference).model_dump()
    top_down = TopDown(**{key: _rates(key, value) for key, value in given.items()})
    top_down.curve()
    return top_down


def _rates(key: str, given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    try:
        rates = {float(maturity): rate for maturity, rate in given.items()}
    except ValueError:
        rates = {}
    # Unquoted, 1.5 = 0.01 is a table within a table.
    if len(rates) < len(given) or any(type(rate) not in (int, float) for rate in rates.values()):
        raise InputError(
            f'{key} must be a rate, or rates by maturity in years, as {{ "0.5" = 0.002, 10 = '
            "0.005 }. Give each maturity once. Quote a maturity that has a decimal point."
        )
    return rates


def _describe(options: Options) -> Iterator[str]:
    parameter = PARAMETERS[options.method]
    yield (
        f"Risk adjustment: {options.method}, {parameter} {getattr(options, parameter):g}, "
        f"{options.law} law, {'diversified' if options.diversified else 'not diversified'}."
    )
    if options.top_down:
        yield "Discount curve: top-down."
    elif options.basic_curve and options.illiquidity_premium is None:
        yield "Discount curve: bottom-up, with the volatility adjustment as illiquidity premium."
    elif options.basic_curve:
        yield "Discount curve: bottom-up, with an illiquidity premium in place of va."
    else:
        premium = "no" if options.illiquidity_premium is None else "an"
        yield f"Discount curve: bottom-up, with {premium} illiquidity premium."
