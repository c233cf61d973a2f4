"""Value a scheme member by member, under mortality risk: python -m benchmarks pension"""

import time
import tracemalloc
from datetime import date

import numpy as np

import alm
import esg
from alm.life import LifeTable
from alm.mortality import MortalityRisk
from alm.pensions import Entrants, Members, Pension, PensionRules
from alm.projection.projector import Projector

RULES = PensionRules(
    retirement_age=60,
    contribution_rate=0.18,
    accrual_rate=0.02,
    benefit_base="career-average",
    career_revaluation=0.03,
    salary_growth={0: 0.045, 35: 0.04, 50: 0.035},
    pension_indexation=0.03,
    ceiling=216_300,
    ceiling_growth=0.03,
    disability_rate=0.0002,
    reversion=0.5,
    married_share=0.95,
    spouse_age_gap=5,
)


def value(size: int) -> Projector:
    """No two members are alike, and 60% are active."""
    random = np.random.default_rng(1)
    state = random.choice(["active", "retired", "survivor"], size, p=[0.6, 0.3, 0.1])
    age = np.where(state == "active", random.integers(20, 60, size), random.integers(60, 100, size))
    pay = random.lognormal(11.4, 0.5, size)
    members = Members(
        state=state,
        age=age,
        salary=pay,
        service=random.uniform(0, age - 19),
        career_average=0.9 * pay,
        pension=0.5 * pay,
    )
    scheme = Pension(
        members=members,
        rules=RULES,
        perimeter="closed-group",
        mortality=LifeTable.standard("TV 88-90"),
        entrants=Entrants(growth=0.01, ages=[25, 35], shares=[0.8, 0.2], salary_factors=[0.8, 1]),
        horizon=30,
    )
    company = alm.Company(
        valuation_date=date(2018, 12, 31),
        holdings=[alm.Cash(name="Reserve", market_value=9e10)],
        liabilities={"scheme": scheme},
        mortality=MortalityRisk(level_volatility=0.05, trend_volatility=0.001),
    )
    return Projector(company, esg.Economy(rates=0.04), years=10, seed=1, measure="real-world")


def main() -> None:
    value(1000)
    for size in (62_500, 250_000, 1_000_000):
        start = time.process_time()
        projector = value(size)
        prepared = time.process_time()
        list(projector.outcomes(0, 10_240))
        done = time.process_time()
        print(
            f"pension, {size:,} members: valued in {prepared - start:.2f} s; "
            f"10,240 scenarios of 10 years in {done - prepared:.2f} s"
        )
    tracemalloc.start()
    value(250_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"pension, 250,000 members: {peak / 2**20:.0f} MiB allocated at most (target 1,024)")


if __name__ == "__main__":
    main()
