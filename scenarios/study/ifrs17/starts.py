"""Where a group's accounts start: its recognition, its history, or balances typed in."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from pydantic import TypeAdapter

from alm.ifrs17.accounts import Actuals, Balances, ContractGroup, Estimates, close, recognise
from alm.ifrs17.accounts.flows import COLUMNS
from alm.ifrs17.accounts.joining import NewContracts, OpenActuals
from alm.ifrs17.accounts.timing import years_apart
from esg.curves.curve import Curve
from esg.dates import years_between
from esg.errors import InputError, about, check_rate, warn
from scenarios.readers.group_flows import read_estimates
from scenarios.study.document import Document, Keys
from scenarios.study.ifrs17.group_keys import FlowKeys, InitialKeys, OpeningKeys, PastKeys, Rates
from scenarios.study.schema import Table, parameters_of

ActualKeys = parameters_of(Actuals, new_contracts=(list[Table] | None, None))
_DATE = TypeAdapter(date)
_ADJUSTMENTS = {"claims": "risk_adjustment", "incurred_claims": "incurred_adjustment"}


@dataclass(frozen=True)
class Start:
    day: date
    balances: Balances
    dated: bool = False  # whether its times count days, as a liability's dated flows do

    def years_to(self, end: date) -> float:
        return _years(self.day, end, dated=self.dated)


@dataclass(frozen=True, kw_only=True)
class Recognition:
    day: date  # at its end
    estimates: Estimates
    curve: Curve | None  # None for today's
    stress: float | None

    def start(self, group: ContractGroup, today: Curve | None = None) -> Start:
        curve = self.curve or today
        assert curve is not None
        return Start(self.day, recognise(group, self.estimates, curve, stress=self.stress))


def read_flows(document: Document, keys: Keys, section: FlowKeys, start: date) -> Estimates:
    estimates = _flows(document, keys, section, start)
    with about(document.place(keys)):
        for name in ("claims", "acquisition", "investment_components", "incurred_claims"):
            if estimates[name].any() and estimates[name].max() <= 0:
                warn(f"{name} are all negative, so are money received. Write outflows as positive.")
        for name, adjustment in _ADJUSTMENTS.items():
            if (least := estimates[adjustment].min(initial=0)) < 0:
                raise InputError(f"{adjustment} holds {least:,g}; write it as a positive amount.")
            if estimates[name].any() and adjustment not in estimates.columns:
                warn(f"{name} come with no {adjustment}. Give it, if only as zeros.")
    return estimates


def _flows(document: Document, keys: Keys, section: FlowKeys, start: date) -> Estimates:
    typed = {name: each for name in COLUMNS if (each := getattr(section, name)) is not None}
    if section.file is None:
        document.refuse_file_keys(keys)
        with about(document.place(keys)):
            return Estimates(times=section.times or [], **typed)
    if typed or section.times is not None:
        raise InputError(f"{document.place(keys)}: give the flows in a file or here, not both.")
    path = document.file(section.file)
    estimates, reading = read_estimates(path, section, start=start, currency=document.currency)
    document.keep(keys, reading)
    return estimates


def read_actual(
    document: Document, keys: Keys, end: date | None = None, *, dated: bool = False
) -> Actuals:
    """For the period that closes on `end`, by default the valuation date. `dated` is `Start`'s."""
    given = document.read(keys, ActualKeys).model_dump()
    joining = [
        _read_joining(document, (*keys, "new_contracts", str(position)), end, dated)
        for position in range(len(given.pop("new_contracts") or ()))
    ]
    with about(document.place(keys)):
        return OpenActuals(**given, new_contracts=joining) if joining else Actuals(**given)


def _read_joining(document: Document, keys: Keys, end: date | None, dated: bool) -> NewContracts:
    end = end or _DATE.validate_python(document.get(("valuation_date",)))
    own = _read_recognition(document, keys, document.get((*keys[:3], "cohort")), end)
    if own.stress is not None:
        raise InputError(
            f"{document.place(keys, 'stress')}: stress sets the class of a new group. Remove it."
        )
    estimates = own.estimates.in_days(own.day) if dated else own.estimates
    age = _years(own.day, end, dated=dated)
    return NewContracts(estimates=estimates, curve=own.curve, age=age)


def _years(start: date, end: date, *, dated: bool) -> float:
    """In the calendar of a group's flows, so that each falls on its own side of the closing."""
    return (years_between if dated else years_apart)(start, end)


def read_recognition(
    document: Document, keys: Keys, group: ContractGroup, today: date
) -> Recognition:
    return _read_recognition(document, keys, group.cohort, today)


def _read_recognition(document: Document, keys: Keys, cohort: int, today: date) -> Recognition:
    section = document.read(keys, InitialKeys)
    # Cover from the first of a month includes that day, so that it runs for whole months.
    day = section.date - timedelta(days=section.date.day == 1 and section.date != today)
    estimates = read_flows(document, keys, section, day)
    with about(document.place(keys)):
        if section.date > today:
            raise InputError(f"date is {section.date}, after the valuation date, {today}.")
        if abs(section.date.year - cohort) > 1:
            raise InputError(
                f"date is {section.date}, but the cohort is {cohort}. A group holds "
                "contracts issued at most a year apart: correct one of them."
            )
        if not estimates.covers:
            raise InputError("no cover is expected. Give the claims and the coverage_units.")
        if section.rates is None and day != today:
            raise InputError(f"rates is missing. Give those of {section.date}, to be locked in.")
        curve = None if section.rates is None else _curve("rates", section.rates)
    return Recognition(day=day, estimates=estimates, curve=curve, stress=section.stress)


def read_opening(document: Document, keys: Keys, group: ContractGroup, day: date) -> Start:
    section = document.read(keys, OpeningKeys)
    estimates = read_flows(document, keys, section, day)
    with about(document.place(keys)):
        locked = section.locked_in_rates
        general = group.model == "general" and estimates.has_coverage
        if locked is None and (general or group.oci or group.accrete):
            raise InputError(
                f"locked_in_rates is missing. Give the rates of recognition, as seen from {day}."
            )
        balances = Balances(
            group=group,
            profitability=section.profitability,
            estimates=estimates,
            curve=_curve("rates", section.rates),
            locked_in=_curve("locked_in_rates", section.rates if locked is None else locked),
            margin=section.margin,
            loss_component=section.loss_component,
            unearned_premiums=section.unearned_premiums,
            deferred_acquisition=section.deferred_acquisition,
        )
    return Start(day, balances)


def replay_history(document: Document, keys: Keys, start: Start, today: date) -> Start:
    """Close each past period in turn, as if the standard had always applied (C4)."""
    for position in range(len(document.get(keys))):
        here = (*keys, str(position))
        section = document.read(here, PastKeys)
        estimates = read_flows(document, here, section, section.date)
        actuals = read_actual(document, (*here, "actual"), section.date)
        with about(f"{document.place(keys[:-1], keys[-1])}: history at {section.date}"):
            if not start.day < section.date < today:
                raise InputError(f"the date must be after {start.day} and before {today}.")
            curve, years = _curve("rates", section.rates), years_apart(start.day, section.date)
            closed = close(start.balances, estimates, actuals, curve, years=years)
        start = replace(start, day=section.date, balances=closed.balances)
    return start


def _curve(name: str, rates: Rates) -> Curve:
    """From one rate, or zero rates at 1, 2, 3... years, the last of which holds thereafter."""
    if not (listed := np.atleast_1d(rates).tolist()):
        raise InputError(f"{name} is empty; give one rate, or zero rates by year.")
    for rate in listed:
        check_rate(name, rate)
    years = np.arange(1, len(listed) + 1)
    return Curve.from_zero_rates(maturities=years, rates=listed, extrapolation="flat")
