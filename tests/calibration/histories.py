"""Simulated histories whose parameters are known."""

import numpy as np
import pandas as pd

import esg

RATES = esg.Vasicek(speed=0.6, volatility=0.01, level=0.03, start=0.03)
INFLATION = esg.Inflation(speed=0.8, volatility=0.015, level=0.02, start=0.02)
STOCK = esg.BlackScholes(volatility=0.2, risk_premium=0.04, income_yield=0.02)
JUMPY = esg.Merton(volatility=0.15, jump_intensity=1.5, jump_mean=-0.08, jump_volatility=0.1)
TWISTING = esg.G2(
    speed=0.05, volatility=0.01, second_speed=0.6, second_volatility=0.012, factor_correlation=-0.6
)
CORRELATION = {("rates", "equity"): -0.5, ("rates", "inflation"): 0.4}
ECONOMY = esg.Economy(
    rates=RATES, inflation=INFLATION, indices={"equity": STOCK}, correlation=CORRELATION
)


def simulate(economy, years=50, steps=12, scenarios=2, seed=1):
    return economy.simulate(
        scenarios=scenarios, years=years, steps_per_year=steps, seed=seed, measure="real-world"
    )


def monthly(values):
    """Dated at month ends, up to the motor example's valuation date."""
    values = np.asarray(values)
    dates = pd.date_range(end="2022-12-31", periods=len(values), freq="ME", name="date")
    return (pd.Series if values.ndim == 1 else pd.DataFrame)(values, dates)


def curves(economy, paths, maturities):
    rates = economy.zero_rates(paths, maturities=maturities)
    return rates.transpose("scenario", "time", ...).values


def assert_recovered(fit, truth, bias=0.0):
    for name, error in fit.standard_errors.items():
        if hasattr(truth, name):
            expected = getattr(truth, name) + (bias if name == "speed" else 0)
            assert abs(fit.parameters[name] - expected) < 4 * error, name
