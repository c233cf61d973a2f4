"""Small jobs that between them compile every kernel, with the types that real runs give it."""

from dataclasses import replace

import numpy as np

import alm
import esg
from alm.loans import LoanBook
from alm.loans.schedule import schedule
from alm.projection.digest import digest
from alm.projection.projector import Projector
from benchmarks import bonds, loans, savings
from esg.calibration.jumps import ratios_without_jumps

PAID = [
    [100, 160, 175, 180],
    [110, 170, 190, np.nan],
    [120, 195, np.nan, np.nan],
    [125, np.nan, np.nan, np.nan],
]
RUN = {"scenarios": 1100, "years": 2, "seed": 1, "measure": "real-world"}


def economies():
    jumpy = esg.Merton(volatility=0.1, jump_intensity=1, jump_mean=-0.1, jump_volatility=0.1)
    esg.Economy(
        rates=esg.CIR(speed=0.3, level=0.04, volatility=0.08, start=0.02),
        inflation=esg.Inflation(speed=0.4, level=0.02, volatility=0.01, start=0.03),
        indices={"equity": jumpy},
    ).simulate(**RUN)
    ratios_without_jumps(60, None, 1)


def companies():
    triangle = alm.Triangle(PAID, cumulative=True)
    for model in ("poisson", "mack"):
        alm.bootstrap(triangle, scenarios=100, seed=1, bootstrap=model)
    large = alm.LargeLosses(frequency=4, threshold=10, shape=2.5, maximum=500)
    plan = alm.NewBusiness(
        premium=100,
        loss_ratio=0.6,
        loss_ratio_deviation=0.1,
        reserve_correlation=0,
        large_losses=large,
    )
    line = alm.Line(claims=alm.Claims(triangle=triangle), new_business=plan)
    insurer = replace(bonds.book(300), liabilities={"line": line})
    economy = replace(bonds.PLAIN, credit=bonds.CREDIT)
    digest(Projector(insurer, economy, years=2, seed=1, measure="real-world"), 0, 1100)

    fund, basis = savings.simulator(savings.company(savings.contracts(20, longest=5)))
    fund.project(next(basis.markets(0, 1024)))
    alm.value_at_risk(np.arange(10_000.0), 0.995)
    schedule(LoanBook(**loans.random_loans(10)))


def run_every_kernel():
    economies()
    companies()
