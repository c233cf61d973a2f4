"""The unit-linked SCR by proxy and by nesting, against its closed form on the same scenarios."""

import time
from datetime import date

import alm
import esg

OUTER = 20_480
ECONOMY = esg.Economy(
    curve=esg.Curve.flat(0.03),
    rates=esg.Vasicek(speed=0.1, volatility=0.008),
    indices={"equity": esg.BlackScholes(volatility=0.2, risk_premium=0.04, income_yield=0.02)},
    correlation={("rates", "equity"): -0.2},
)
CONTRACTS = {"count": 100, "fund": 100, "guarantee": [90, 100, 110], "term": [5, 8, 10]}


def scr(scenarios=OUTER, seed=1, **method):
    """The SCR, and the seconds that it took."""
    contracts = alm.UnitLinked(**CONTRACTS, charge=0.01, index="equity", **method)
    company = alm.Company(
        valuation_date=date(2022, 12, 31), holdings=[], liabilities={"a": contracts}
    )
    start = time.perf_counter()
    paths = alm.project(
        company, ECONOMY, scenarios=scenarios, years=1, seed=seed, measure="real-world"
    )
    return alm.value_at_risk(paths["loss"], 0.995).value, time.perf_counter() - start


def main():
    scr(1024, valuation="nested", inner_scenarios=2)
    exact, _ = scr(valuation="closed-form")
    proxy, quick = min((scr() for _ in range(3)), key=lambda run: run[1])
    print(f"Unit-linked, {OUTER:,} outer scenarios. Proxy: {proxy / exact - 1:+.2%}, {quick:.2f} s")
    for inner in (100, 250, 500, 1000):
        nested, slow = scr(valuation="nested", inner_scenarios=inner)
        print(f"  {inner} inner: {nested / exact - 1:+.2%}, {slow:.1f} s, {slow / quick:.0f} times")
    errors = [
        scr(seed=seed)[0] / scr(seed=seed, valuation="closed-form")[0] - 1 for seed in range(20)
    ]
    print(f"  The proxy over 20 seeds: {min(errors):+.2%} to {max(errors):+.2%}")
