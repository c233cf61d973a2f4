"""Model points merged without approximation, and how they leave.

Points with the same guarantee, profit share and charge are one *product*, and are credited the
same rate. Those of a product that lapse at the same rates are one *cohort*. A *cell* is a cohort,
or one age of it if death rates differ between scenarios.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.shock import LARGEST_FALL
from esg.arrays import Floats, Integers
from esg.sampling.compiler import kernel


class Policies(NamedTuple):
    guarantee: Floats  # (product)
    share: Floats  # (product)
    charge: Floats  # (product)
    product: Integers  # (cohort)
    lapses: Floats  # (year, cohort)
    ramps: Floats  # (ramp, 3): dynamic lapses change by slope [2] between gaps [0] and [1]
    lapsing: Floats  # (cohort): what multiplies the whole lapse rate
    fall: Floats  # (cohort): the share then taken off it, up to LARGEST_FALL
    cohort: Integers  # (cell)
    age: Integers  # (cell): a column of `deaths`
    deaths: Floats  # (year, age): those not already taken out of the two below
    accounts: Floats  # (year, cell): today's accounts, of the contracts that run past that year
    counts: Floats  # (year, cell): likewise


class Population(NamedTuple):
    """By (..., scenario)."""

    staying: Floats  # (cohort): the share that has not lapsed
    living: Floats  # (age)
    in_force: Floats  # (product): today's accounts, of the contracts still there
    contracts: Floats


def merge(
    *,
    products: Floats,
    seniorities: Integers,
    ages: Integers,
    terms: Integers,
    accounts: Floats,
    counts: Floats,
    lapses: Floats,
    dynamic_lapses: Floats,
    deaths: Floats,
    uncertain_deaths: bool,
    lapse_shocks: Floats,
    limited_fall: bool,
) -> Policies:
    """`products` is (point, 3), and `ages` are columns of `deaths`, whose row 0 is year 1."""
    years = np.arange(terms.max() + 1)
    kinds, product = distinct_rows(products)
    shocks, shock = np.unique(lapse_shocks, return_inverse=True)
    places = np.column_stack([product, seniorities.clip(0, len(lapses) - 1), shock])
    cohorts, cohort = distinct_rows(places)
    keys = np.column_stack([cohort, ages * uncertain_deaths])
    cells, cell = distinct_rows(keys)

    deaths = np.vstack([np.zeros(deaths.shape[1]), deaths])
    living = np.ones_like(deaths) if uncertain_deaths else np.cumprod(1 - deaths, axis=0)

    def running(amounts: Floats) -> Floats:
        left = (amounts * living[year, ages] * (terms > year) for year in years)
        return np.array([np.bincount(cell, row) for row in left])

    # Dynamic lapses are their value at the lowest gap, plus one ramp between each two points.
    gaps, extra = dynamic_lapses.T
    by_year = lapses[(cohorts[:, 1] + years[:, None] - 1).clip(0, len(lapses) - 1)]
    ramps = np.column_stack([gaps[:-1], gaps[1:], np.diff(extra) / np.diff(gaps)])
    change = shocks[cohorts[:, 2]]
    fall = np.maximum(-change, 0.0) * limited_fall
    return Policies(
        guarantee=kinds[:, 0].copy(),
        share=kinds[:, 1].copy(),
        charge=kinds[:, 2].copy(),
        product=cohorts[:, 0].copy(),
        lapses=by_year + extra[:1].sum(),
        ramps=np.ascontiguousarray(ramps[ramps[:, 2] != 0]),
        lapsing=1 + (change + fall),
        fall=fall,
        cohort=cells[:, 0].copy(),
        age=cells[:, 1].copy(),
        deaths=deaths if uncertain_deaths else np.zeros((len(years), 1)),
        accounts=running(accounts),
        counts=running(counts),
    )


def distinct_rows(rows: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """In order, and the place of each row among them: as `np.unique`, which sorts rows slowly."""
    order = np.lexsort(rows.T[::-1])
    ordered, places = rows[order], np.empty(len(rows), np.int64)
    firsts = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    places[order] = firsts.cumsum() - 1
    return ordered[firsts], places


def open_population(policies: Policies, lanes: int) -> Population:
    accounts = np.bincount(policies.product[policies.cohort], policies.accounts[0])
    return Population(
        staying=np.ones((len(policies.product), lanes)),
        living=np.ones((policies.deaths.shape[1], lanes)),
        in_force=np.repeat(accounts[:, None], lanes, axis=1),
        contracts=np.full(lanes, policies.counts[0].sum()),
    )


@kernel
def lapse(policies: Policies, staying: Floats, year: int, rates: Floats, market: Floats) -> None:
    """`rates` are those just credited, by product."""
    lanes = len(market)
    extra = np.empty(lanes)
    for cohort in range(len(staying)):
        product = policies.product[cohort]
        if cohort == 0 or product != policies.product[cohort - 1]:
            credited = rates[product]
            for lane in range(lanes):
                extra[lane] = 0.0
            for ramp in policies.ramps:
                low, high, slope = ramp[0], ramp[1], ramp[2]
                for lane in range(lanes):
                    gap = credited[lane] - market[lane]
                    extra[lane] += slope * (min(max(gap, low), high) - low)
        row, structural = staying[cohort], policies.lapses[year, cohort]
        lapsing, fall = policies.lapsing[cohort], policies.fall[cohort]
        for lane in range(lanes):
            rate = min(max(lapsing * (structural + extra[lane]), 0.0), 1.0)
            row[lane] *= 1.0 - (rate - min(fall * rate, LARGEST_FALL))


@kernel
def count_survivors(policies: Policies, people: Population, year: int, mortality: Floats) -> None:
    """Take out the year's deaths and maturities, and add up who is left."""
    contracts, lanes = people.contracts, len(mortality)
    for age in range(len(people.living)):
        living, rate = people.living[age], policies.deaths[year, age]
        for lane in range(lanes):
            living[lane] *= max(1.0 - rate * mortality[lane], 0.0) if rate < 1.0 else 0.0
    people.in_force.fill(0.0)
    contracts.fill(0.0)
    for cell in range(len(policies.cohort)):
        account, count = policies.accounts[year, cell], policies.counts[year, cell]
        if account > 0.0 or count > 0.0:
            cohort = policies.cohort[cell]
            staying, living = people.staying[cohort], people.living[policies.age[cell]]
            in_force = people.in_force[policies.product[cohort]]
            for lane in range(lanes):
                left = staying[lane] * living[lane]
                in_force[lane] += account * left
                contracts[lane] += count * left
