"""A company with one of everything, and economies to project it in."""

from datetime import date

import alm
import esg
from tests.support import CaseCurve, motor_triangle

TODAY = date(2022, 12, 31)
HOLDINGS = [
    alm.Bond(
        name="Short", nominal=3e8, coupon=0.03, maturity=date(2023, 5, 15), market_value=3.05e8
    ),
    alm.Bond(name="Long", nominal=9e8, coupon=0.04, maturity=12.3, frequency=2, market_value=9e8),
    alm.Equity(name="Shares", market_value=3e8),
    alm.Property(name="Offices", market_value=1e8),
    alm.Cash(name="Bank", market_value=5e7),
]
LIABILITIES = {
    "motor": alm.Claims(triangle=motor_triangle()),
    "loan": alm.CashFlows(times=[0, 0.4, 3, 17.5], amounts=[1e6, 2e7, -1e7, 2e8]),
    "rents": alm.CashFlows(times=[1.5, 8, 25], amounts=[3e7, 5e7, 1e8], indexed=True),
}
MIX = {"bond": 0.6, "equity": 0.25, "property": 0.1, "cash": 0.05}
STRATEGIES = {
    "buy and hold": None,
    "fixed mix": alm.Strategy(weights=MIX, bond_term=1),
    "corridors and costs": alm.Strategy(
        weights=MIX, corridor=0.04, bond_term=7, dealing_costs=0.01
    ),
    "sales only when short": alm.Strategy(weights=MIX, corridor=1, bond_term=3),
    "all in equity": alm.Strategy(weights={"equity": 1, "bond": 0, "property": 0}),
}


def economy(rates=None):
    return esg.Economy(
        curve=CaseCurve(),
        rates=rates or esg.Vasicek(speed=0.1, volatility=0.012),
        inflation=esg.Inflation(speed=0.2, volatility=0.015, level=0.02, start=0.04),
        indices={
            "equity": esg.BlackScholes(volatility=0.15, risk_premium=0.04, income_yield=0.03),
            "property": esg.Merton(
                volatility=0.06,
                income_yield=0.05,
                jump_intensity=0.2,
                jump_mean=-0.1,
                jump_volatility=0.1,
            ),
        },
        correlation={("rates", "inflation"): 0.6, ("rates", "equity"): -0.2},
    )


def company(holdings=HOLDINGS, liabilities=LIABILITIES, **others):
    return alm.Company(valuation_date=TODAY, holdings=holdings, liabilities=liabilities, **others)


def project(firm, world=None, scenarios=20_000, years=10, seed=4, measure="real-world"):
    world = world or economy()
    return alm.project(firm, world, scenarios=scenarios, years=years, seed=seed, measure=measure)
