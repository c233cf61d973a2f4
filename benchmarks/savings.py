"""The savings kernel beside its NumPy twin, and the proxy's SCR beside a large nested run."""

import time
from dataclasses import replace
from datetime import date

import numpy as np

import alm
import esg
from alm.life.tables import LifeTable
from alm.mortality import MortalityRisk
from alm.projection.projector import Projector
from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import value_at_risk
from alm.savings import Savings
from benchmarks.timing import compare
from benchmarks.twins import savings as twin

ECONOMY = esg.Economy(
    curve=esg.Curve.from_zero_rates(maturities=[1, 10, 60], rates=[0.025, 0.03, 0.032]),
    rates=esg.Vasicek(speed=0.1, volatility=0.009),
    indices={
        "equity": esg.BlackScholes(volatility=0.18, income_yield=0.025, risk_premium=0.04),
        "property": esg.BlackScholes(volatility=0.08, income_yield=0.04, risk_premium=0.02),
    },
    correlation={("rates", "equity"): -0.1, ("equity", "property"): 0.4},
)
HOLDINGS = [
    *(alm.Bond(name=f"{t} years", nominal=8e7, coupon=0.03, maturity=t) for t in range(1, 12)),
    alm.Equity(name="Shares", market_value=1.5e8, book_value=1.3e8),
    alm.Property(name="Offices", market_value=7e7, book_value=6e7),
    alm.Cash(name="Bank", market_value=3e7),
]
STRATEGY = alm.Strategy(
    weights={"bond": 0.78, "equity": 0.13, "property": 0.06, "cash": 0.03},
    corridor=0.02,
    bond_term=10,
    dealing_costs=0.002,
)


def contracts(points=2000, longest=30):
    """An illustrative book of a billion, in four generations of guarantee."""
    draw = np.random.default_rng(1)
    sizes = draw.lognormal(size=points)
    return Savings(
        accounts=1e9 * sizes / sizes.sum(),
        counts=20_000 / points,
        terms=draw.integers(1, longest + 1, points),
        ages=draw.integers(30, 85, points),
        seniorities=draw.integers(0, 20, points),
        guaranteed_rate=draw.choice([0, 0.01, 0.02, 0.03], points),
        profit_share=0.9,
        charge=0.005,
        mortality=LifeTable.standard("TV 88-90"),
        reference_term=10,
        provision=3e7,
        provision_years=8,
        lapses=[0.02] * 8 + [0.08, 0.05],
        dynamic_lapses=[[-0.04, 0.25], [-0.01, 0], [0.01, 0], [0.03, -0.04]],
        expense_rate=0.002,
        contract_expense=30,
        expense_inflation=0.02,
    )


def company(savings, **others):
    given = {"holdings": HOLDINGS, "strategy": STRATEGY} | others
    return alm.Company(valuation_date=date(2024, 12, 31), liabilities={"savings": savings}, **given)


def simulator(firm, economy=ECONOMY, *, years=None, seed=1):
    """The fund of a company's savings, and its risk-neutral basis, with no valuation."""
    savings = firm.liabilities["savings"]
    years = years or savings.last_year
    # One late flow makes the basis price bonds as far as the contracts look.
    reach = alm.CashFlows(times=[years + savings.reference_term], amounts=[1.0])
    bare = replace(firm, liabilities={"reach": reach})
    projector = Projector(bare, economy, years=years, seed=seed, measure="risk-neutral")
    return savings.simulator(projector.basis, projector.portfolio), projector.basis


def kernel(name, firm):
    fund, basis = simulator(firm)
    market = next(basis.markets(0, 1024))
    compare(
        f"Savings, {name}, 2,000 model points, 10,240 x 30 years",
        lambda: [fund.project(market).shape for _ in range(10)],
        "NumPy",
        lambda: [twin.project(fund, market).shape for _ in range(10)],
        target=3,
    )


def solvency_capital(savings, scenarios):
    """The outer scenarios follow from the seed, whatever the valuation."""
    run = {"scenarios": scenarios, "years": 1, "seed": 1, "measure": "real-world"}
    paths = alm.project(company(savings), ECONOMY, **run)
    return value_at_risk(paths["loss"].values, SCR_LEVEL).value


def proxy_against_nesting(scenarios=10_240, inner=1000):
    found = {}
    for valuation in ("proxy", "nested"):
        start = time.perf_counter()
        savings = replace(contracts(), valuation=valuation, inner_scenarios=inner)
        found[valuation] = solvency_capital(savings, scenarios)
        seconds = time.perf_counter() - start
        print(f"Savings, {valuation}: SCR of {found[valuation]:,.0f} in {seconds:.1f} s")
    gap = found["proxy"] / found["nested"] - 1
    print(f"On {scenarios:,} x {inner:,} scenarios, the proxy is off by {gap:.2%} (target 3%)")


def main():
    kernel("fixed death rates", company(contracts()))
    risk = MortalityRisk(level_volatility=0.05, trend_volatility=0.003)
    kernel("mortality risk", company(contracts(), mortality=risk))
    proxy_against_nesting()
