"""Calibration to history, which gives real-world parameters."""

from dataclasses import replace

from numpy.typing import ArrayLike

from esg.calibration.arma import fit_arma
from esg.calibration.history import Frequency, History, prepare
from esg.calibration.price_index import fit_averages
from esg.calibration.result import Calibration
from esg.calibration.returns import fit_prices
from esg.calibration.reversion import fit_cir, fit_gaussian
from esg.calibration.two_factors import fit_curves
from esg.errors import InputError, check_rate, check_whole, suggest

PRICE_MODELS = ("black-scholes", "merton", "auto")
MODELS = ("vasicek", "cir", "g2", "inflation", "arma", *PRICE_MODELS)
_USED_BY = {
    "maturities": ("g2",),
    "price_index": ("inflation", "arma"),
    "short_rate": PRICE_MODELS,
    "income_yield": PRICE_MODELS,
    "jump_mean": ("merton", "auto"),
}


def calibrate(
    history: ArrayLike,
    *,
    model: str,
    dates: ArrayLike | None = None,
    step: float | None = None,
    resample: Frequency | None = None,
    maturities: ArrayLike | None = None,
    price_index: bool = False,
    short_rate: float | None = None,
    income_yield: float | None = None,
    jump_mean: float | None = None,
    seed: int = 0,
) -> Calibration:
    """Fit a model to a history, given its `dates` (a pandas index will do) or its `step` in years.

    "vasicek", "cir", "inflation" and "arma" take rates; the last two also take a `price_index`.
    "g2" takes zero rates by date and maturity. "black-scholes", "merton" and "auto", which chooses
    between those two, take prices: their drift becomes a risk premium only with the period's
    average `short_rate` and `income_yield`. `jump_mean` holds that parameter, and `seed` is that
    of the test for jumps.

    >>> from esg import BlackScholes, Economy
    >>> economy = Economy(rates=0.03, indices={"equity": BlackScholes(volatility=0.2)})
    >>> paths = economy.simulate(
    ...     scenarios=2, years=40, steps_per_year=52, seed=1, measure="real-world"
    ... )
    >>> fit = calibrate(paths["equity"][:, 0], model="black-scholes", step=1 / 52)
    >>> abs(fit.model.volatility - 0.2) < 4 * fit.standard_errors["volatility"]
    True
    """
    if model not in MODELS:
        raise InputError(f"model is {model!r}. {suggest(str(model), MODELS)}")
    rates = {"short_rate": short_rate, "income_yield": income_yield, "jump_mean": jump_mean}
    for name, value in (rates | {"maturities": maturities, "price_index": price_index}).items():
        if value is None or value is False:
            continue
        if model not in _USED_BY[name]:
            raise InputError(
                f"{name} is for {' or '.join(_USED_BY[name])}, not {model}. Remove it."
            )
        if name in rates:
            check_rate(name, value)
    if short_rate is not None and income_yield is None:
        raise InputError(
            "a risk premium needs the income yield as well as the short rate. Give it: 0 if the "
            "prices include their income."
        )
    check_whole("seed", seed, 0, 2**64 - 1)
    series = prepare(history, dates, step, resample)
    if model != "g2" and series.values.ndim > 1:
        raise InputError(f"{model} is fitted to one series, not to a table. Choose a column.")
    if model in PRICE_MODELS:
        fit = _with_premium(fit_prices(series, model, jump_mean, seed), short_rate, income_yield)
    else:
        series = series.growth_rates() if price_index else series
        fit = _fit_rates(series, model, maturities)
    return replace(fit, notes=(series.describe(), *fit.notes))


def _fit_rates(history: History, model: str, maturities: ArrayLike | None) -> Calibration:
    history.check_rates()
    if model == "g2":
        return fit_curves(history, maturities)
    if model == "arma":
        return fit_arma(history)
    if history.averaged:
        return fit_averages(history)
    return fit_cir(history) if model == "cir" else fit_gaussian(history, model)


def _with_premium(
    fit: Calibration, short_rate: float | None, income_yield: float | None
) -> Calibration:
    assert fit.drift is not None
    given = {} if income_yield is None else {"income_yield": income_yield}
    errors = dict(fit.standard_errors)
    if short_rate is not None and income_yield is not None:
        given["risk_premium"] = fit.drift + income_yield - short_rate
        errors |= {"risk_premium": errors["drift"]} if "drift" in errors else {}
    model = replace(fit.model, **given)
    return replace(fit, model=model, parameters={**fit.parameters, **given}, standard_errors=errors)
