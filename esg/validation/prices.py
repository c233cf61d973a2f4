"""Risk-neutral tests: deflated prices are martingales, and options reprice."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from esg import pricing
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.dataset import income_yields
from esg.economy import Economy
from esg.errors import InputError
from esg.models.cir import CIR
from esg.validation.statistic import ROUNDING, SCHEME_BIAS, Finding, Statistic, Untested

if TYPE_CHECKING:
    import xarray as xr

EXPIRIES = (1, 5, 10)
QUOTED = 5e-5  # a zero rate given to the basis point is within this of the truth
INTERPOLATED = 0.0025  # how far a zero rate may stray beyond those on either side of it
SHORT_END = 0.03  # and from the first, before it


def martingales(
    paths: "xr.Dataset", curve: Curve | None, economy: Economy | None
) -> Iterator[Finding]:
    if "deflator" not in paths:
        yield Untested("martingales and options: there is no deflator")
        return
    deflator, bonds = paths["deflator"].values, _bonds(paths)
    today = {term: prices[0, 0] for term, prices in bonds.items()}
    bias = SCHEME_BIAS if economy is None or isinstance(economy.rates, CIR) else 0.0

    for term, prices in ({0.0: np.ones_like(deflator)} | bonds).items():
        family, subject = ("bonds", f"{term:g}-year bond") if term else ("deflator", "deflator")
        for year in range(0 if term and curve else 1, len(deflator)):
            if (known := _price_today(year + term, curve, today)) is None:
                yield Untested(f"the {subject} from year {year} on: today's curve stops short")
                break
            target, doubt = known
            allowance = target * (doubt + (bias + ROUNDING * term if year else QUOTED * term))
            yield Statistic(family, subject, year, target, deflator[year] * prices[year], allowance)
    if not bonds:
        yield Untested("bonds: there are no zero rates")

    for name, income in income_yields(paths).items():
        index = economy.indices.get(name) if economy else None
        for year, prices in enumerate(paths[name].values[1:], start=1):
            sample = deflator[year] * prices * math.exp(income * year)
            variance = math.expm1(min(index.log_second_moment() * year, 700)) if index else 0.0
            yield Statistic("indices", name, year, 1.0, sample, variance=variance)
    if economy and economy.inflation and "price_index" in paths:
        yield from _indexed_bonds(economy, deflator * paths["price_index"].values, bias)


def _price_today(
    maturity: float, curve: Curve | None, quoted: dict[float, float]
) -> tuple[float, float] | None:
    """A zero-coupon price and its relative doubt, from the curve or else the rates of time 0."""
    if curve:
        return (float(curve.discount(maturity)), 0.0) if maturity <= curve.last_maturity else None
    if maturity in quoted:
        return quoted[maturity], 0.0
    if not quoted or maturity > max(quoted):
        return None
    terms = np.array(list(quoted))
    rates, after = -np.log(list(quoted.values())) / terms, int(np.searchsorted(terms, maturity))
    if after == 0:
        return math.exp(-rates[0] * maturity), math.expm1(SHORT_END * maturity)
    doubt = abs(rates[after] - rates[after - 1]) + INTERPOLATED
    return math.exp(-np.interp(maturity, terms, rates) * maturity), math.expm1(doubt * maturity)


def _bonds(paths: "xr.Dataset") -> dict[float, Floats]:
    if "zero_rate" not in paths:
        return {}
    rows = zip(paths["maturity"].values.tolist(), paths["zero_rate"].values, strict=True)
    return {float(term): (1 + rates) ** -term for term, rates in rows}


def _indexed_bonds(economy: Economy, deflated: Floats, bias: float) -> Iterator[Finding]:
    assert economy.inflation is not None
    correlations, years = economy.correlations_with_rates("inflation"), len(deflated) - 1
    if isinstance(economy.rates, CIR) and correlations.any():
        yield Untested("indexed bonds: no closed form when inflation is correlated with CIR")
        return
    times = np.arange(years + 1.0)
    growth, slope = economy.inflation.log_growth(times)
    growth -= economy.term_structure.covariance(economy.inflation.factor, correlations, 0, years)[0]
    targets = economy.initial_curve.discount(times) * np.exp(
        growth + slope * economy.inflation.start
    )
    for year, target in enumerate(targets.tolist()[1:], start=1):
        yield Statistic("bonds", "indexed bond", year, target, deflated[year], bias * target)


def options(paths: "xr.Dataset", economy: Economy) -> Iterator[Finding]:
    """Puts struck at the forward price, whose payoffs are bounded and so well estimated."""
    if "deflator" not in paths:
        return
    curve, bonds = economy.initial_curve, _bonds(paths)
    under_cir = isinstance(economy.rates, CIR)
    for expiry in (year for year in EXPIRIES if year < paths.sizes["time"]):
        deflator = paths["deflator"].values[expiry]
        for name in sorted(economy.indices.keys() & income_yields(paths).keys()):
            index, prices = economy.indices[name], paths[name].values[expiry]
            forward = math.exp(-index.income_yield * expiry)
            if under_cir:  # A strike that grows with the bank account needs no rate model.
                variance = index.volatility**2 * expiry
                target = float(pricing.forward_put(index, forward, forward, expiry, variance))
                payoff = forward - deflator * prices
            else:
                strike = forward / float(curve.discount(expiry))
                target = pricing.index_put(economy, name, expiry=expiry, strike=strike)
                payoff = deflator * (strike - prices)
            yield Statistic("options", f"put on {name}", expiry, target, payoff.clip(0))

        terms = [term for term in bonds if expiry + term <= curve.last_maturity]
        if term := min(terms, key=lambda term: abs(term - 10), default=None):
            strike = float(curve.discount(expiry + term) / curve.discount(expiry))
            try:
                target = pricing.bond_put(economy, expiry=expiry, term=term, strike=strike)
            except InputError as error:
                yield Untested(str(error))
                continue
            payoff = deflator * (strike - bonds[term][expiry]).clip(0)
            # CIR's scheme has two exact moments, not the exact law.
            allowance = 0.01 * target * under_cir + ROUNDING * term
            yield Statistic(
                "options", f"put on the {term:g}-year bond", expiry, target, payoff, allowance
            )
