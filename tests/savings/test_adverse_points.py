"""Shocks that reach only the model points which they make dearer."""

from dataclasses import replace

import numpy as np
import pytest

import alm
import esg
from alm.life.tables import LifeTable
from alm.mortality import MortalityRisk
from alm.savings import adverse
from alm.stress.stress import Stress
from benchmarks.savings import ECONOMY, company, contracts

RATE = 0.04
FLAT = esg.Economy(rates=np.log1p(RATE))
CASH = [alm.Cash(name="Bank", market_value=1000)]
TABLE = LifeTable.standard("TV 88-90")


def fixed_rate(accounts, terms, guarantees):
    """With no profit share, points are independent, and each has a closed form."""
    return alm.Savings(
        accounts=accounts,
        terms=terms,
        guaranteed_rate=guarantees,
        ages=70,
        mortality=TABLE,
        profit_share=0,
        lapses=0.1,
        reference_term=1,
        provision_years=0,
        fitting_scenarios=1024,
    )


def by_hand(savings, today, mass_lapse=0.0, lapses=0.0, mortality=0.0):
    dying = (1 + mortality) * TABLE.death_rates(np.array([70]), 20, today)[:, 0]
    staying = np.append(1, np.cumprod((1 - dying) * (1 - 0.1 * (1 + lapses))))
    values = []
    for term, guarantee in zip(savings.terms.astype(int), savings.guaranteed_rate, strict=True):
        leaving = -np.diff(np.append(staying[:term], 0))
        values.append(leaving @ ((1 + guarantee) / (1 + RATE)) ** np.arange(1, term + 1))
    return savings.accounts * (mass_lapse + (1 - mass_lapse) * np.array(values))


@pytest.mark.parametrize("points", [4, 60])
@pytest.mark.parametrize(
    "shock",
    [{"mass_lapse": 0.4}, {"lapses": 0.5}, {"lapses": -0.5}, {"mortality": -0.2}],
    ids=str,
)
def test_each_point_takes_its_dearer_value(points, shock):
    draw = np.random.default_rng(0)
    guarantees = np.resize([0.01, 0.06, 0.03, 0.045], points)
    savings = fixed_rate(draw.uniform(1, 10, points), draw.integers(2, 12, points), guarantees)
    firm = company(savings, holdings=CASH, strategy=None)
    before, after = (by_hand(savings, firm.valuation_date, **each) for each in ({}, shock))
    assert 0 < (after > before).sum() < points
    found = alm.revalue(firm, FLAT, Stress(**shock, adverse_only=True)).best_estimate
    assert found == pytest.approx(np.maximum(before, after).sum(), rel=1e-11)


def test_points_that_share_a_fund_cost_more_than_the_whole_or_than_nothing():
    savings = replace(contracts(points=6, longest=25), fitting_scenarios=2048)
    firm = replace(company(savings), mortality=MortalityRisk(level_volatility=0.1))
    base, whole, chosen = (
        alm.revalue(firm, ECONOMY, stress)
        for stress in (Stress(), Stress(mass_lapse=0.4), Stress(mass_lapse=0.4, adverse_only=True))
    )
    assert max(chosen.change_from(base).high, chosen.change_from(whole).high) < 0


def test_a_shock_that_suits_every_point_changes_nothing():
    firm = company(fixed_rate([5, 7], [3, 9], [0.05, 0.06]), holdings=CASH, strategy=None)
    spared = alm.revalue(firm, FLAT, Stress(mass_lapse=0.4, lapses=0.5, adverse_only=True))
    assert spared.best_estimate == alm.revalue(firm, FLAT).best_estimate


def test_all_are_shocked_if_only_all_together_cost_more():
    chosen = adverse.dearer_points(np.arange(3), lambda each: np.all(each, axis=1) * 1.0)
    assert chosen.all()


def test_a_book_of_one_product_and_one_term_is_cut_by_age():
    ages = np.resize([40, 75, 90], 99)
    group = adverse.groups([np.zeros((99, 3)), np.full(99, 25), ages], np.ones(99))
    assert group.tolist() == [0, 1, 2] * 33


@pytest.mark.parametrize("products", [1, 3, 500])
def test_bands_are_few_ordered_and_even(products):
    draw = np.random.default_rng(products)
    guarantees, terms = draw.integers(0, products, 20_000) / 1e4, draw.integers(1, 101, 20_000)
    group = adverse.groups([guarantees, terms, draw.random(20_000)], np.ones(20_000))
    sizes = np.bincount(group)
    assert 24 <= len(sizes) <= adverse.MOST_GROUPS
    assert sizes.max() < 2 * sizes.min()
    first, last = group == 0, group == group.max()
    assert guarantees[first].max() <= guarantees[last].min()
    assert terms[first].max() < terms[last].min()
