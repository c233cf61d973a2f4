"""A rate as an ARMA process, of the order that AIC prefers: a forecast, not a scenario model."""

import math
import warnings
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from esg.arrays import Floats
from esg.calibration import checks
from esg.calibration.history import History
from esg.calibration.result import Calibration, Comparison
from esg.errors import warn

_HIGHEST_ORDER, _FORECAST_STEPS = 2, 20
_UNIT_ROOT = 1.01


@dataclass(frozen=True, kw_only=True)
class Arma:
    """x - mean = sum of ar (earlier x - mean) + shock + sum of ma (earlier shocks).

    `values` and `shocks` are the latest ones, newest first. Time is counted in steps.
    """

    mean: float
    ar: tuple[float, ...]
    ma: tuple[float, ...]
    values: tuple[float, ...]
    shocks: tuple[float, ...]

    def forecast(self, steps: int) -> list[float]:
        """The expected value at each of the next steps."""
        gaps = [value - self.mean for value in self.values]
        for step in range(steps):
            terms = [*zip(self.ar, gaps, strict=False)]
            terms += zip(self.ma[step:], self.shocks, strict=False)
            gaps.insert(0, sum(weight * value for weight, value in terms))
        return [self.mean + gap for gap in reversed(gaps[:steps])]


def fit_arma(history: History) -> Calibration:
    from statsmodels.tsa.arima_process import arma_acovf

    history.check_no_gap("ARMA")
    # In standard units, since the optimiser stalls on numbers as small as rates.
    centre, spread = float(history.values.mean()), float(history.values.std())
    fits = _candidates((history.values - centre) / spread)
    (lags, averages), best = min(fits.items(), key=lambda item: item[1].aic)
    model = Arma(
        mean=centre + spread * float(best.params[0]),
        ar=tuple(best.arparams.tolist()) if lags else (),
        ma=tuple(best.maparams.tolist()) if averages else (),
        values=tuple(history.values[::-1][:lags].tolist()),
        shocks=tuple((spread * best.resid[::-1][:averages]).tolist()),
    )
    deviation = spread * math.sqrt(best.params[-1])
    terms = {f"ar{lag}": value for lag, value in enumerate(model.ar, 1)}
    terms |= {f"ma{lag}": value for lag, value in enumerate(model.ma, 1)}
    parameters = {"mean": model.mean, **terms, "shock_deviation": deviation}
    errors = best.bse * np.array([spread, *[1.0] * len(terms), spread**2 / (2 * deviation)])
    if min(abs(best.arroots), default=2) < _UNIT_ROOT:
        warn("the ARMA fit barely reverts to its mean, so the mean and far forecasts are unsure.")
    variance, lagged = arma_acovf(best.polynomial_ar, best.polynomial_ma, 2, deviation**2)
    gaps = history.values - centre
    ranking = ", ".join(
        f"{order} +{fit.aic - best.aic:.1f}"
        for order, fit in sorted(fits.items(), key=lambda item: item[1].aic)[1:]
    )
    return Calibration(
        name="arma",
        model=model,
        parameters=parameters,
        standard_errors={
            name: error
            for name, error in zip(parameters, errors.tolist(), strict=True)
            if error > 0
        },
        log_likelihood=float(best.llf) - len(gaps) * math.log(spread),
        moments={
            "mean": Comparison(centre, model.mean),
            "standard deviation": Comparison(spread, math.sqrt(variance)),
            "autocorrelation": Comparison(
                float(gaps[1:] @ gaps[:-1] / (gaps @ gaps)), float(lagged / variance)
            ),
        },
        tests=checks.unit_root(history.values)
        | checks.normality(best.resid)
        | checks.ljung_box(best.resid, fitted=lags + averages),
        forecast=tuple(model.forecast(_FORECAST_STEPS)),
        notes=(f"ARMA({lags}, {averages}) has the lowest AIC. The others: {ranking}.",),
        history=history,
    )


def _candidates(values: Floats) -> dict[tuple[int, int], Any]:
    """The orders that converge to an invertible fit, with at least five values for each term."""
    from statsmodels.tsa.arima.model import ARIMA

    fits: dict[tuple[int, int], Any] = {}
    for lags, averages in product(range(_HIGHEST_ORDER + 1), repeat=2):
        if 5 * (lags + averages + 1) > len(values):
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of starting values, and of convergence, seen below
            try:
                fit = ARIMA(values, order=(lags, 0, averages)).fit(
                    method_kwargs={"maxiter": 200}, cov_type="oim"
                )
            except np.linalg.LinAlgError:
                continue
            _ = fit.bse  # Worked out once, here, where its warnings are silenced.
        invertible = min(abs(fit.maroots), default=2) > _UNIT_ROOT
        if (fit.mle_retvals["converged"] and invertible) or not fits:
            fits[lags, averages] = fit
    return fits
