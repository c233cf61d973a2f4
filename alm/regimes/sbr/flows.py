"""The expected flows that SBR values, where they are not the study's own."""

from dataclasses import replace
from datetime import date

import numpy as np

from alm.company import Company
from alm.liabilities.liability import Schedule, merged
from alm.life.annuities import Annuities
from alm.regimes.books import Book, run_off
from alm.regimes.sbr.case import Case
from alm.regimes.subject import Subject
from alm.savings.contracts import Savings
from alm.stress.stress import Stress
from alm.underwriting.line import Line
from esg.arrays import Floats
from esg.curves.curve import Curve

NO_FLOWS: Schedule = (np.zeros(1), np.zeros(1))


def value(flows: Schedule, curve: Curve) -> float:
    return float(flows[1] @ curve.discount(flows[0]))


def non_life(case: Case, book: Book, curve: Curve) -> dict[str, Schedule]:
    """Claims, premiums and expenses. A year's expenses follow its opening best estimate."""
    flows = dict.fromkeys(("claims", "premiums", "expenses"), NO_FLOWS) | dict(book.flows_by_part)
    line = book.liability
    if not (isinstance(line, Line) and line.premiums and line.premiums.expense_rate):
        case.notes.zero(
            f"The expense best estimate of {book.name}: give expense_rate in its premiums table."
        )
        return flows
    if case.options.expenses == "study":
        return flows
    case.notes.default(
        f"The expense_rate of {book.name} is charged in each year of the run-off; "
        'expenses = "study" charges it once, as the internal model does.'
    )
    loaded = flows["claims"]
    if case.options.later:
        if line.premiums.expense_ratio:
            case.notes.default(
                f"The expense_ratio of {book.name} is left out, as its expense_rate stands for "
                'the same costs; expenses = "study" counts both.'
            )
            cover = line.premiums.provision(line.claims.pattern, line.claims.ultimates)
            times, amounts = flows["premiums"]
            claims_share = np.where(times > 0, cover.loss_ratio / cover.combined_ratio, 1.0)
            flows["premiums"] = times, amounts * claims_share
        loaded = merged(loaded, flows["premiums"])
    opening = run_off(loaded, curve)[:-1].clip(0)
    flows["expenses"] = np.arange(1.0, len(opening) + 1), line.premiums.expense_rate * opening
    return flows


def annuity_expenses(case: Case, annuities: Annuities, cost: float, stress: Stress) -> Schedule:
    """`cost` for each annuity still paid at a year end."""
    in_force = replace(
        annuities,
        amount=cost,
        reversion=np.ceil(annuities.reversion),
        frequency=1,
        timing="arrears",
        growth=0.0,
        indexed=False,
    )
    company = Company(
        valuation_date=case.subject.company.valuation_date,
        holdings=(),
        liabilities={"costs": in_force.shocked(stress.shock)},
        mortality=case.subject.company.mortality,
    )
    times, amounts = Subject(company, case.subject.economy).books["costs"].gross_flows
    return times, amounts * stress.expense_factors(times)


def guaranteed(savings: Savings, today: date, stress: Stress) -> tuple[Floats, Floats]:
    """Benefits at the guaranteed rate, and expenses, by (year from 1, model point).

    Exits and expenses fall at year ends. Lapses do not react to rates.
    """

    def column(name: str) -> Floats:
        given = getattr(savings, name)
        return np.broadcast_to(0.0 if given is None else given, np.size(savings.accounts))

    elapsed = np.arange(savings.last_year)[:, None]
    table = np.array(savings.lapses, dtype=float, ndmin=1)
    lapses = table[(column("seniorities").astype(int) + elapsed).clip(0, len(table) - 1)]
    staying = 1 - (lapses * (1 + stress.lapses)).clip(0, 1)
    if savings.mortality is not None:
        ages = column("ages").astype(np.int64)
        deaths = stress.death_rates(savings.mortality.death_rates(ages, len(elapsed), today))
        staying = staying * (1 - np.nan_to_num(deaths, nan=1.0))
    staying = staying * (elapsed + 1 < np.floor(column("terms") + 0.5))
    opening = np.vstack([np.ones(staying.shape[1]), staying[:-1].cumprod(axis=0)])
    growth = 1 + column("guaranteed_rate")
    accounts = column("accounts") * opening * growth**elapsed
    unit_costs = savings.contract_expense * (1 + savings.expense_inflation) ** elapsed
    costs = savings.expense_rate * accounts + unit_costs * column("counts") * opening
    return accounts * growth * (1 - staying), costs * stress.expense_factors(elapsed.astype(float))
