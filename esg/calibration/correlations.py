"""Correlations between the drivers of fitted models, from their shocks on common dates."""

import math
from collections.abc import Mapping
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.calibration import checks
from esg.calibration.history import FEWEST_STEPS, Days, Frequency, period_ends, periods
from esg.calibration.price_index import surprise_variance
from esg.calibration.result import Calibration, Comparison
from esg.calibration.returns import cumulants
from esg.calibration.reversion import cir_variance
from esg.correlation import correlation_matrix
from esg.errors import InputError, warn
from esg.models.cir import CIR
from esg.models.decay import NODES, WEIGHTS, response
from esg.models.g2 import G2
from esg.models.indices import BlackScholes

_APART = 0.2  # of a step, which is also the share of a correlation that is then lost


class _Shocks(NamedTuple):
    values: Floats
    # The weight of the driver's moves by their age, at NODES of a step, over the shock's deviation.
    weights: Floats


def calibrate_correlation(
    fits: Mapping[str, Calibration], *, resample: Frequency | None = None
) -> Calibration:
    """From calibrations to dated histories, named as their drivers. The `model` is the pairs.

    Shocks are measured between the dates that all the histories share; with `resample`, between
    the last dates of the periods that they share. Jumps, mean reversion and averaging dilute the
    correlation of shocks, so that of the drivers is scaled up to give back the sample's.
    """
    if len(fits) < 2:
        raise InputError("correlations need at least two models fitted to a history.")
    sampled = {name: _sampled(name, fit, resample) for name, fit in fits.items()}
    common = reduce(np.intersect1d, (labels for labels, _, _ in sampled.values()))
    if len(common) <= FEWEST_STEPS:
        raise InputError(
            f"the histories share {len(common)} dates, and correlations need {FEWEST_STEPS + 1}. "
            "If they cover the same years on different days, resample them, as monthly."
        )
    shocks: dict[str, _Shocks] = {}
    matched = {}
    for name, (labels, dates, values) in sampled.items():
        shared = np.isin(labels, common)
        steps = np.diff(dates[shared]).astype(float) / 365.25
        shocks |= _shocks(name, fits[name], values[shared], steps)
        matched[name] = dates[shared]
    _check_together(matched)
    count = len(steps)
    own = {(name, f"{name}2") for name, fit in fits.items() if isinstance(fit.model, G2)}
    pairs, errors, moments, tests = {}, {}, {}, {}
    for (one, first), (other, second) in combinations(shocks.items(), 2):
        if (one, other) in own:
            continue
        label = f"{one}.{other}"
        sample = float(np.corrcoef(first.values, second.values)[0, 1])
        dilution = float(WEIGHTS @ (first.weights * second.weights))  # if the drivers moved as one
        pairs[one, other] = value = min(max(sample / dilution, -1.0), 1.0)
        if abs(sample) > dilution + 1e-9:
            warn(
                f"{label} is set to {value:g}, which gives a correlation of "
                f"{value * dilution:.2f} against {sample:.2f} observed. The models allow no more; "
                "black-scholes allows more than merton, whose jumps are independent."
            )
        errors[label] = (1 - sample**2) / math.sqrt(count - 3) / dilution
        moments[f"correlation of shocks, {label}"] = Comparison(sample, value * dilution)
        fisher = math.atanh(sample * (1 - 1e-15)) * math.sqrt(count - 3)
        p_value = math.erfc(abs(fisher) / math.sqrt(2))
        tests[f"Fisher, {label}"] = checks.judge(
            "no correlation", fisher, p_value, "they are correlated"
        )
    correlation_matrix(list(shocks), pairs | {p: fits[p[0]].model.factor_correlation for p in own})
    return Calibration(
        name="correlation",
        model=pairs,
        parameters={".".join(pair): value for pair, value in pairs.items()},
        standard_errors=errors,
        moments=moments,
        tests=tests,
        notes=(f"{count:,} common steps, from {dates[shared][0]} to {dates[shared][-1]}.",),
    )


def _check_together(matched: Mapping[str, Days]) -> None:
    """Values from the two ends of one period have moves that barely overlap."""
    for (one, first), (other, second) in combinations(matched.items(), 2):
        apart = np.median(abs(first - second).astype(float))
        if apart > _APART * np.median(np.diff(first).astype(float)):
            warn(
                f"{one} and {other} are matched on dates about {apart:.0f} days apart, such as "
                f"{first[-1]} and {second[-1]}, which weakens their correlation. Date each value "
                "on the day that it was observed, or resample to a longer step."
            )


def _sampled(
    name: str, fit: Calibration, resample: Frequency | None
) -> tuple[Floats, Days, Floats]:
    """What the observations are matched on, their dates and their values."""
    if fit.history is None or fit.history.dates is None or fit.name == "arma":
        raise InputError(f"{name} needs a scenario model fitted to a history with dates.")
    dates, values = fit.history.dates, fit.history.values
    if resample is None:
        return dates.astype(float), dates, values
    kept = period_ends(dates, resample)
    return periods(dates[kept], resample).astype(float), dates[kept], values[kept]


def _shocks(name: str, fit: Calibration, values: Floats, steps: Floats) -> dict[str, _Shocks]:
    """Standardised, since common dates are seldom evenly spaced."""
    model, step, even = fit.model, float(np.median(steps)), np.ones(len(NODES))
    if not np.ptp(values, axis=0).all():
        raise InputError(f"{name} never moves on the common dates. Write its correlations.")
    if isinstance(model, G2):
        first, second = (values - values.mean(axis=0)).T
        return {
            name: _reverting(first, model.speed, steps),
            f"{name}2": _reverting(second, model.second_speed, steps),
        }
    if isinstance(model, BlackScholes):
        mean, variance, _, _ = cumulants(model, fit.drift or 0.0, 1.0)
        surprises = (np.diff(np.log(values)) - mean * steps) / np.sqrt(steps)
        return {name: _Shocks(surprises, even * model.volatility / math.sqrt(variance))}
    speed, ages = model.speed, step * NODES
    variances = cir_variance(model, values[:-1], steps) if isinstance(model, CIR) else None
    surprises, weights = _reverting(values - model.level, speed, steps, variances)
    if fit.history and fit.history.averaged:
        window = min(fit.history.step, step)
        inside = np.minimum(ages, window)
        weights = response(speed, inside) * np.exp(-speed * (ages - inside)) / window
        weights *= math.sqrt(step / surprise_variance(speed, window, step))
    return {name: _Shocks(surprises, weights)}


def _reverting(
    gaps: Floats, speed: float, steps: Floats, variances: Floats | None = None
) -> _Shocks:
    """Of a factor that is `gaps` away from its level. The variances are Gaussian by default."""
    step = float(np.median(steps))
    variances = response(2 * speed, steps) if variances is None else variances
    return _Shocks(
        (gaps[1:] - gaps[:-1] * np.exp(-speed * steps)) / np.sqrt(variances),
        np.exp(-speed * step * NODES) * np.sqrt(step / response(2 * speed, step)),
    )
