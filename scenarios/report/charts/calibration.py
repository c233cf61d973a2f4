"""A fitted model beside the history or the prices that it was fitted to."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from esg.arrays import Floats
from esg.calibration.price_index import surprise_variance
from esg.calibration.result import Calibration, Comparison
from esg.calibration.reversion import cir_variance
from esg.models.decay import response
from scenarios.report.calibration import UNITS
from scenarios.report.charts.panels import DARK, Panel, Say, label, name_ticks, zero_line

Density = Callable[[Floats], Floats]
MOST_JUMPS = 20  # in a step, which is fitted to expect one at most
MOST_NAMES = 16  # along an axis


def fit_panels(fits: Mapping[str, Calibration]) -> Iterator[Panel]:
    """`fits` are by their table in a study, if they have one."""
    for table, fit in fits.items():
        for panel in _panels(fit):
            yield replace(panel, subject=table.removeprefix("economy.") or fit.name)


def _panels(fit: Calibration) -> Iterator[Panel]:
    history = fit.history
    if fit.quoted_in:
        multiple, _, unit = UNITS[fit.quoted_in]
        compared = fit.instruments, multiple, "Instrument"
        unit = unit[0].upper() + unit[1:]
        yield Panel("Model and market", partial(_beside, *compared, unit, "Market"))
        yield Panel("Model less market", partial(_errors, *compared, unit))
    elif history is None:
        pairs = {name.partition(", ")[2]: each for name, each in fit.moments.items()}
        paint = partial(_beside, pairs, 100, "Pair", "Correlation of shocks, %", "Observed")
        yield Panel("Correlations", paint)
    elif fit.name == "g2":
        terms = _volatilities(fit)
        yield Panel("Factors implied by the curves", partial(_factors, fit))
        paint = partial(_beside, terms, 1e4, "Maturity", "Volatility, bp a year", "Observed")
        yield Panel("Volatility of zero rates", paint)
    elif fit.drift is not None:
        returns = 100 * np.log(history.after / history.before)
        law = partial(_law, returns, partial(return_density, fit), "Log return over a step, %")
        yield Panel("History", partial(_prices, fit))
        yield Panel("Returns and the fitted law", law)
        yield Panel("Tails, on a log scale", partial(law, tails=True))
    else:
        yield Panel("History", partial(_rates, fit))
        if fit.name == "arma":
            mean, spread = (100 * fit.moments[key].fitted for key in ("mean", "standard deviation"))
            density = partial(_normal, mean=mean, deviation=spread)
            paint = partial(_law, 100 * history.values, density, "Rate, %")
            yield Panel("Rates and the fitted law", paint)
        else:
            paint = partial(_law, surprises(fit), _normal, "Surprise, in standard deviations")
            yield Panel("Surprises and the normal law", paint)


def surprises(fit: Calibration) -> Floats:
    """Each rate less what the model expected from the one before, in standard deviations."""
    history, model = fit.history, fit.model
    assert history is not None
    step = history.step
    expected = model.level + (history.before - model.level) * math.exp(-model.speed * step)
    variance: Any = model.volatility**2 * response(2 * model.speed, step)
    if fit.name == "cir":
        variance = cir_variance(model, history.before, step)
    elif history.averaged:
        variance = model.volatility**2 * surprise_variance(model.speed, step, step)
    standardised: Floats = (history.after - expected) / np.sqrt(variance)
    return standardised


def _normal(points: Floats, mean: float = 0.0, deviation: float = 1.0) -> Floats:
    return np.exp(-(((points - mean) / deviation) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))


def return_density(fit: Calibration, points: Floats) -> Floats:
    """Of one step's log return, in percent: a Poisson mixture of normal laws."""
    assert fit.history is not None
    step, found = fit.history.step, fit.parameters
    rate, size = step * found.get("jump_intensity", 0.0), found.get("jump_mean", 0.0)
    centre = fit.moments["mean of a log return"].fitted - rate * size
    density = np.zeros_like(points)
    for jumps in range(MOST_JUMPS + 1):
        variance = step * found["volatility"] ** 2 + jumps * found.get("jump_volatility", 0.0) ** 2
        chance = math.exp(-rate) * rate**jumps / math.factorial(jumps)
        density += chance * _normal(points, 100 * (centre + jumps * size), 100 * variance**0.5)
    return density


def _volatilities(fit: Calibration) -> dict[str, Comparison]:
    return {
        name.removeprefix("volatility of the ").removesuffix(" rate"): each
        for name, each in fit.moments.items()
        if name.startswith("volatility")
    }


def _dated(fit: Calibration, axes: Axes) -> Any:
    """The history's dates, on an axis made ready for them."""
    assert fit.history is not None
    locator = AutoDateLocator(maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return fit.history.dates


def _prices(fit: Calibration, axes: Axes, say: Say) -> None:
    assert fit.history is not None
    label(axes, "Date", "Price")
    axes.plot(_dated(fit, axes), fit.history.values, lw=1)


def _rates(fit: Calibration, axes: Axes, say: Say) -> None:
    assert fit.history is not None
    dates: Any = fit.history.dates
    axes.plot(dates, 100 * fit.history.values, lw=1, label="Observed")
    level = fit.parameters["mean" if fit.name == "arma" else "level"]
    axes.axhline(100 * level, color=DARK, ls="--", lw=1, label="Fitted level")
    if fit.forecast:
        days = 365.25 * fit.history.step * np.arange(1, len(fit.forecast) + 1)
        ahead = dates[-1] + days.astype("timedelta64[D]")
        axes.plot(ahead, np.multiply(fit.forecast, 100), "C1", label="Forecast")
    label(axes, "Date", "Rate, %")
    _dated(fit, axes)


def _factors(fit: Calibration, axes: Axes, say: Say) -> None:
    assert fit.history is not None
    dates, (first, second) = _dated(fit, axes), 100 * fit.history.values.T
    axes.plot(dates, first, lw=1, label="First factor")
    axes.plot(dates, second, "--", lw=1, label="Second factor")
    label(axes, "Date", "Continuous rate, %")


def _law(
    sample: Floats, density: Density, name: str, axes: Axes, say: Say, tails: bool = False
) -> None:
    bins = min(max(int(1.5 * math.sqrt(len(sample))), 6), 90)
    heights, edges = np.histogram(sample, bins, density=True)
    points = np.linspace(edges[0], edges[-1], 400)
    axes.stairs(heights, edges, fill=True, color="C0", alpha=0.5, label="Observed")
    axes.plot(points, density(points), color=DARK, label="Model")
    label(axes, name, "Density")
    if tails:
        axes.set(yscale="log", ylim=(heights[heights > 0].min() / 5, 2 * heights.max()))


def _beside(
    pairs: Mapping[str, Comparison],
    multiple: float,
    kind: str,
    unit: str,
    source: str,
    axes: Axes,
    say: Say,
) -> None:
    observed = [multiple * each.observed for each in pairs.values()]
    axes.plot(observed, "o", color=DARK, markerfacecolor="none", label=source)
    axes.plot([multiple * each.fitted for each in pairs.values()], "C0x", label="Model")
    label(axes, kind, unit)
    _name(axes, pairs)
    axes.legend(fontsize="small")  # Inside, since slanted names take the room below.


def _errors(
    pairs: Mapping[str, Comparison],
    multiple: float,
    kind: str,
    unit: str,
    axes: Axes,
    say: Say,
) -> None:
    zero_line(axes)
    axes.bar(range(len(pairs)), [round(multiple * each.error, 6) for each in pairs.values()])
    label(axes, kind, unit)
    _name(axes, pairs)


def _name(axes: Axes, pairs: Mapping[str, Comparison]) -> None:
    name_ticks(axes, [name.removesuffix(" zero-coupon") for name in pairs], most=MOST_NAMES)
    axes.set_xlim(-0.6, len(pairs) - 0.4)
