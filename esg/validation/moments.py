"""Tests under either measure: means, variances and correlations against the models'."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.dataset import rate_factors
from esg.economy import Economy
from esg.generator import factor_name
from esg.models.cir import CIR
from esg.models.decay import NODES, WEIGHTS, joint_response, response
from esg.models.gaussian import GaussianFactor, GaussianRates
from esg.validation.statistic import Finding, Statistic, Untested

if TYPE_CHECKING:
    import xarray as xr

YEARS = (1, 5, 10, 30)
ROUNDED_LOG = 1e-5  # what six decimals may leave in the log of a small price
CIR_SHRINKAGE = 0.2  # The square root weakens a linear correlation by less than this share.


def _dates(last: int) -> list[int]:
    return sorted(year for year in {*YEARS, last} if 1 <= year <= last)


def _excess_logs(paths: "xr.Dataset", economy: Economy) -> dict[str, Floats]:
    """The log of each index over the bank account, whose law does not depend on rates."""
    known = [name for name in economy.indices if name in paths and "deflator" in paths]
    return {name: np.log(paths[name].values * paths["deflator"].values) for name in known}


class Law(NamedTuple):
    """A figure by (year, scenario), and its mean and variance for as many years as are known."""

    subject: str
    values: Floats
    mean: Floats
    variance: Floats | None


def moments(paths: "xr.Dataset", economy: Economy, real_world: bool) -> Iterator[Finding]:
    laws = [*_drivers(paths, economy, real_world)]
    if real_world:  # Otherwise the martingales test these.
        laws += [*_accruals(paths, economy), *_zero_rates(paths, economy)]
    if "deflator" not in paths and economy.indices:
        yield Untested("means and variances of the indices: there is no deflator")
    for subject, values, mean, variance in laws:
        if len(mean) < len(values):
            yield Untested("zero rates whose maturity has no rate on today's curve")
        for year in _dates(len(mean) - 1):
            centre = float(mean[year])
            yield Statistic("means", subject, year, centre, values[year], ROUNDED_LOG)
            if variance is not None:
                spread, squares = float(variance[year]), (values[year] - centre) ** 2
                yield Statistic("variances", subject, year, spread, squares, ROUNDED_LOG**2)


def _drivers(paths: "xr.Dataset", economy: Economy, real_world: bool) -> Iterator[Law]:
    times, structure = paths["time"].values, economy.term_structure
    if "short_rate" in paths:
        mean, variance = structure.model.moments(times, real_world)
        mean = mean + structure.certain_part(times)[0]
        yield Law("short rate", paths["short_rate"].values, mean, variance)
    if economy.inflation and "inflation" in paths:
        factor = economy.inflation.factor
        variance = factor.volatility**2 * response(2 * factor.speed, times)
        yield Law("inflation", paths["inflation"].values, factor.mean(times), variance)
    for name, logs in _excess_logs(paths, economy).items():
        drift, yearly = economy.indices[name].log_moments(real_world)
        yield Law(f"log excess return of {name}", logs, drift * times, yearly * times)


def _accruals(paths: "xr.Dataset", economy: Economy) -> Iterator[Law]:
    """The integrals of the short rate and of inflation, in the real world."""
    times, model = paths["time"].values, economy.term_structure.model
    within = times[:-1, None] + NODES
    if "deflator" in paths:
        mean = np.append(0, model.moments(within, real_world=True)[0] @ WEIGHTS).cumsum()
        mean += economy.term_structure.certain_part(times)[1]
        variance = model.integral_variance(times) if isinstance(model, GaussianRates) else None
        yield Law("log return of cash", -np.log(paths["deflator"].values), mean, variance)
    if economy.inflation and "price_index" in paths:
        factor = economy.inflation.factor
        mean = np.append(0, factor.mean(within) @ WEIGHTS).cumsum()
        variance = factor.volatility**2 * joint_response(factor.speed, factor.speed, times)
        yield Law("log price index", np.log(paths["price_index"].values), mean, variance)


def _zero_rates(paths: "xr.Dataset", economy: Economy) -> Iterator[Law]:
    """Continuously compounded, in the real world: a run values every bond and debt on them."""
    if "zero_rate" not in paths:
        return
    model, years = economy.term_structure.model, paths["time"].values
    for term, rates in zip(paths["maturity"].values, paths["zero_rate"].values, strict=True):
        times = years[years + term <= economy.initial_curve.last_maturity]
        intercept, slopes = economy.log_price(times, np.full(times.shape, float(term)))
        if isinstance(model, GaussianRates):
            means = np.array([factor.mean(times) for factor in model.factors(real_world=True)])
            parts = [
                covariance * response(a, term) * response(b, term) * response(a + b, times)
                for a, b, covariance in model.covariances()
            ]
            variance = np.sum(parts, axis=0)
        else:
            means, variance = model.moments(times, real_world=True)
            variance = variance * (slopes**2).sum(axis=0)
        mean = ((slopes * means).sum(axis=0) - intercept) / term
        yield Law(f"{term:g}-year zero rate", np.log1p(rates), mean, variance / term**2)


class Surprise(NamedTuple):
    """A driver's yearly move less its expected one, over its standard deviation."""

    values: Floats
    speed: float
    share: float  # of that deviation, due to the Brownian driver and not to jumps


def _gaussian(factor: GaussianFactor, path: Floats) -> Surprise:
    expected = math.exp(-factor.speed) * path[:-1] + factor.drift * response(factor.speed, 1.0)
    deviation = factor.volatility * math.sqrt(response(2 * factor.speed, 1.0))
    return Surprise((path[1:] - expected) / deviation, factor.speed, 1.0)


def _surprises(paths: "xr.Dataset", economy: Economy, real_world: bool) -> dict[str, Surprise]:
    model, found = economy.term_structure.model, {}
    if all(name in paths for name in ("short_rate", *map(factor_name, model.drivers[1:]))):
        states = [state.values for state in rate_factors(economy.term_structure, paths)]
        if isinstance(model, GaussianRates):
            for name, factor, path in zip(
                model.drivers, model.factors(real_world), states, strict=True
            ):
                if factor.volatility:
                    found[name] = _gaussian(factor, path)
        elif isinstance(model, CIR) and model.volatility and model.meets_feller:
            decay, drift, slope, base, *_ = model.coefficients(1.0, real_world)
            before, after = states[0][:-1].clip(0), states[0][1:]
            values = (after - decay * before - drift) / np.sqrt(slope * before + base)
            found["rates"] = Surprise(values, -math.log(decay), 1.0)
    if economy.inflation and economy.inflation.volatility and "inflation" in paths:
        found["inflation"] = _gaussian(economy.inflation.factor, paths["inflation"].values)
    for name, logs in _excess_logs(paths, economy).items():
        drift, variance = economy.indices[name].log_moments(real_world)
        if variance:
            values = (np.diff(logs, axis=0) - drift) / math.sqrt(variance)
            found[name] = Surprise(
                values, 0.0, economy.indices[name].volatility / math.sqrt(variance)
            )
    return found


def correlations(paths: "xr.Dataset", economy: Economy, real_world: bool) -> Iterator[Finding]:
    """Between yearly surprises, pooled over the years."""
    found, drivers = _surprises(paths, economy, real_world), economy.drivers
    if len(drivers) > 1 and (missing := [name for name in drivers if name not in found]):
        yield Untested(f"correlations with {', '.join(missing)}: absent, certain, or CIR near zero")
    for (name, one), (other_name, other) in combinations(found.items(), 2):
        stated = economy.correlation_matrix[drivers.index(name), drivers.index(other_name)]
        overlap = response(one.speed + other.speed, 1.0)
        overlap = overlap / np.sqrt(response(2 * one.speed, 1.0) * response(2 * other.speed, 1.0))
        target = float(stated * overlap * one.share * other.share)
        inexact = name == "rates" and isinstance(economy.rates, CIR)
        sample, last = (one.values * other.values).mean(axis=0), len(one.values)
        allowance = CIR_SHRINKAGE * abs(target) * inexact
        yield Statistic("correlations", f"{name} and {other_name}", last, target, sample, allowance)
