"""Other people's files, read untouched where they are at hand."""

from datetime import date

import numpy as np
import pytest

from scenarios.readers import TableOptions, read_curve, read_grid, read_history
from scenarios.readers.cells import Cells
from tests.readers.support import PUBLIC, refusal

pytestmark = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not at hand")


def parse_numbers(grid, rows=slice(None), columns=slice(None)):
    """A block of a grid as numbers, unscaled, with NaN for its empty cells."""
    height, width = grid.cells.shape
    down, across = np.meshgrid(np.arange(height)[rows], np.arange(width)[columns], indexing="ij")
    values = Cells(grid, down.ravel(), across.ravel()).numbers()
    grid.notes.check()
    return values.reshape(down.shape)


def test_bank_al_maghrib_rates():
    curve = read_curve(PUBLIC / "bam-treasury-rates-2026-07-13.csv")
    assert (curve.kind, len(curve.rates), curve.maturities[0]) == ("quotes", 10, 35 / 365)
    assert (curve.rates[0], curve.rates[-1], curve.volumes.sum()) == (0.0216, 0.041, 0)


def test_moroccan_zero_rates_follow_from_its_par_rates():
    path = PUBLIC / "morocco-zero-curve-2021-12-31.xlsx"
    zero, par = read_curve(path), read_curve(path, kind="par")
    prices = []
    for coupon in par.rates:
        prices.append((1 - coupon * sum(prices)) / (1 + coupon))
    assert (zero.kind, len(prices)) == ("zero", 29)
    np.testing.assert_allclose(np.power(prices, -1 / par.maturities) - 1, zero.rates, atol=1e-5)


def test_eiopa_curve_follows_from_its_parameters():
    curves = PUBLIC / "eiopa-2023-03-31-curves-no-va.csv"
    assert "column =" in refusal(read_curve, curves)
    curve = read_curve(curves, column="Euro")
    grid = read_grid(PUBLIC / "eiopa-2023-03-31-param-no-va.csv")
    numbers = parse_numbers(grid, slice(1, None), slice(1, None))
    ufr, alpha = numbers[3:5, 1]
    terms, weights = numbers[6:26, :2].T
    low, high = (pick.outer(curve.maturities, terms) for pick in (np.minimum, np.maximum))
    wilson = alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)
    rates = (1 + ufr / 100) * (1 + wilson @ weights) ** (-1 / curve.maturities) - 1
    assert (curve.kind, len(rates)) == ("zero", 150)
    np.testing.assert_allclose(curve.rates, rates, atol=0.051e-4)


def test_masi_closes_give_the_published_changes():
    path = PUBLIC / "masi-2002-2022-fr.csv"
    prices = read_history(path, kind="price")
    changes = read_history(path, column="Variation %", kind="rate").values
    assert (len(prices.dates), prices.dates[0].item()) == (4999, date(2002, 1, 3))
    np.testing.assert_allclose(prices.values[1:] / prices.values[:-1] - 1, changes[1:], atol=6e-5)


def test_dnb_scenarios_give_their_statistics():
    path = PUBLIC / "dnb-cp2022-equity-100-scenarios.xlsx"
    returns = parse_numbers(read_grid(path, TableOptions(sheet="4_Aandelenrendement")))
    means = parse_numbers(read_grid(path, TableOptions(sheet="Statistieken")))[1]
    np.testing.assert_allclose(np.log1p(returns).mean(axis=0), means, atol=1e-14)
