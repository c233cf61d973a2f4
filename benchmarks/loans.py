"""Time and memory to value a book of loans in five states, under mortality risk."""

import multiprocessing
import resource
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import alm
import esg
from alm.life.tables import LifeTable
from alm.loans import ClaimTable, DisabilityCover, LoanBook, Loans
from alm.loans.schedule import schedule
from alm.mortality import MortalityRisk
from alm.projection.projector import Projector
from benchmarks.timing import compare
from benchmarks.twins import loans as twin
from scenarios.readers.loans import read_loans

TODAY = date(2018, 12, 31)


def random_loans(count, seed=1):
    random = np.random.default_rng(seed)
    capital, months = random.uniform(1e4, 3e5, count).round(), random.integers(1, 301, count)
    repayment = random.choice(["level", "deferred", "bullet"], count)
    return {
        "age": random.uniform(20, 69, count).round(2),
        "initial_capital": capital,
        "balance": (capital * random.uniform(0.1, 1, count)).round(2),
        "rate": random.integers(0, 13, count) / 200,
        "months": months,
        "premium_rate": random.uniform(0.002, 0.006, count).round(5),
        "share": random.choice([0.5, 1], count),
        "repayment": repayment,
        "deferred_months": (repayment == "deferred") * random.integers(0, months),
    }


def five_states(**others):
    """Invented tables, in which claims last longer with age."""
    ages, months = np.arange(20, 66), np.arange(37)
    lives = 10_000 * (0.7 + ages[:, None] / 400) ** months
    lasting = (0.93 + ages[:, None] / 1000) ** np.arange(51)
    return DisabilityCover(
        entry=0.01,
        continuance=ClaimTable(ages=ages, months=months, lives=lives),
        transition=ClaimTable(ages=ages, months=months[:-1], lives=-0.05 * np.diff(lives)),
        permanent=ClaimTable(ages=ages, months=12 * np.arange(51), lives=lasting),
        end_age=63,
        premium_share=0.2,
        **others,
    )


def value(path):
    """Seconds to read the file, seconds to value it, and the process's peak memory in MiB."""
    schedule(LoanBook(**random_loans(1)))  # Load the kernel.
    table, start = LifeTable.standard("TD 88-90").scaled(0.37), time.perf_counter()
    columns = read_loans(path, valuation_date=TODAY, last_age=table.last_age).columns
    read = time.perf_counter()
    loans = Loans(book=LoanBook(**columns), mortality=table, end_age=70, disability=five_states())
    risk = MortalityRisk(level_volatility=0.05, trend_volatility=0.003)
    company = alm.Company(
        valuation_date=TODAY, holdings=[], liabilities={"loans": loans}, mortality=risk
    )
    Projector(company, esg.Economy(rates=0.02), years=1, seed=1, measure="real-world")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        read - start,
        time.perf_counter() - read,
        peak / 2 ** (20 if sys.platform == "darwin" else 10),
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "loans.csv")
        for count in (25_000, 100_000, 400_000):
            pd.DataFrame(random_loans(count)).to_csv(path, index=False)
            # A fresh process has a peak of its own.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                reading, valuing, peak = pool.apply(value, (path,))
            goal = " (target 1,024)" if count == 100_000 else ""
            print(
                f"{count:,} loans: read in {reading:.2f} s, valued in {valuing:.2f} s, "
                f"peak {peak:,.0f} MiB{goal}"
            )
    book = LoanBook(**random_loans(10_000))
    ages = schedule(book).ages
    compare(
        "Schedules of 10,000 loans",
        lambda: schedule(book),
        "NumPy",
        lambda: twin.by_age(book, ages),
    )
