"""The unit-linked SCR by proxy and by nesting, against its closed form on the same scenarios."""

import time
from datetime import date

import alm
import esg

OUTER = 100_000
SEEDS = 10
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
    exact = [scr(seed=seed, valuation="closed-form")[0] for seed in range(SEEDS)]
    print(f"Unit-linked SCR against its closed form, {OUTER:,} outer scenarios")
    methods = [{"fitting_scenarios": count} for count in (65_536, 8192)]
    methods += [{"valuation": "nested", "inner_scenarios": count} for count in (4, 10, 100, 1000)]
    for method in methods:
        seeds = range(SEEDS if method.get("inner_scenarios", 0) < 100 else 1)
        runs = [scr(seed=seed, **method) for seed in seeds]
        errors = [value / exact[seed] - 1 for seed, (value, _) in enumerate(runs)]
        span = f"{min(errors):+.2%} to {max(errors):+.2%} over {len(runs)} seeds"
        print(f"  {method}: {span}, {min(seconds for _, seconds in runs):.1f} s")
