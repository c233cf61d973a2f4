"""The cost of a projection by number of bonds, with and without credit."""

import time
from dataclasses import replace
from datetime import date

import numpy as np

import alm
import esg
from alm.projection.projector import Projector
from esg.models.credit import Credit

SCENARIOS, YEARS = 10_240, 5
CHANCES = {"AA": 0.0005, "A": 0.001, "BBB": 0.003, "BB": 0.01}  # illustrative
PLAIN = esg.Economy(curve=esg.Curve.flat(0.03), rates=esg.Vasicek(speed=0.1, volatility=0.008))
CREDIT = Credit(
    speed=0.3,
    volatility=0.004,
    loadings=dict.fromkeys(CHANCES, 1.0),
    default_probability=CHANCES,
    recovery=0.4,
    issuer_correlation=0.2,
    spread_correlation=0.5,
)


def book(count):
    """Each bond has an issuer of its own."""
    random = np.random.default_rng(1)
    bonds = [
        alm.Bond(
            name=f"Bond {number}",
            nominal=random.lognormal(),
            coupon=0.04,
            maturity=random.uniform(0.5, 20),
            rating=list(CHANCES)[number % len(CHANCES)],
        )
        for number in range(count)
    ]
    return alm.Company(valuation_date=date(2022, 12, 31), holdings=bonds)


def seconds(company, economy):
    """Of processor time: to price the bonds once, and at best to project them."""
    marks = [time.process_time()]
    projector = Projector(company, economy, years=YEARS, seed=1, measure="real-world")
    marks.append(time.process_time())
    for _ in range(4):
        for _outcome in projector.outcomes(0, SCENARIOS):
            pass
        marks.append(time.process_time())
    setup, *runs = np.diff(marks)
    return setup, min(runs)


def main():
    print(f"Bonds, {SCENARIOS:,} scenarios over {YEARS} years")
    for name, economy in (("no credit", PLAIN), ("credit", replace(PLAIN, credit=CREDIT))):
        for count in (100, 1000, 10_000):
            setup, run = seconds(book(count), economy)
            print(f"  {name}, {count:,} bonds: {run:.3f} s, after {setup:.2f} s to price them")


if __name__ == "__main__":
    main()
