"""The keys of [ifrs17.groups.NAME] and [ifrs17.closing]."""

import datetime

from pydantic import Field

from alm.ifrs17.accounts.balances import Model, Profitability
from scenarios.readers import TableOptions
from scenarios.study.schema import Section, Table

Column = list[float] | None
Rates = float | list[float]


class ClosingKeys(TableOptions):
    opening: str | None = None
    opening_date: datetime.date | None = None
    actuals: str | None = None


class GroupKeys(Section):
    portfolio: str
    cohort: int = Field(ge=1900, le=2400)
    model: Model
    oci: bool = False
    discount_units: bool = False
    expense_acquisition: bool = False
    accrete: bool = False
    liability: str | None = None
    share: float = Field(1.0, gt=0, le=1)
    coverage_share: float | None = Field(None, ge=0, le=1)
    origins: list[int] | None = Field(None, min_length=1)
    expected: Table = Field({})
    actual: Table = Field({})
    initial: Table = Field({})
    opening: Table = Field({})
    transition: Table = Field({})


class FlowKeys(TableOptions):
    file: str | None = None
    times: Column = None
    premiums: Column = None
    claims: Column = None
    acquisition: Column = None
    investment_components: Column = None
    risk_adjustment: Column = None
    coverage_units: Column = None
    incurred_claims: Column = None
    recent_claims: Column = None
    incurred_adjustment: Column = None


class InitialKeys(FlowKeys):
    date: datetime.date
    rates: Rates | None = None
    stress: float | None = None


class OpeningKeys(FlowKeys):
    rates: Rates
    locked_in_rates: Rates | None = None
    profitability: Profitability
    margin: float = 0.0
    loss_component: float = 0.0
    unearned_premiums: float = 0.0
    deferred_acquisition: float = 0.0


class TransitionKeys(Section):
    fair_value: float | None = None
    unearned_premiums: float | None = None
    deferred_acquisition: float = 0.0
    history: list[Table] | None = None


class PastKeys(FlowKeys):
    date: datetime.date
    rates: Rates
    actual: Table
