"""An index from the implied volatilities of its options, net of the volatility of rates."""

from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.calibration import quotes
from esg.calibration.fitting import (
    Parameters,
    check_names,
    implied_volatility,
    least_squares,
    on_bounds,
)
from esg.calibration.result import Calibration
from esg.economy import Economy
from esg.errors import InputError, suggest
from esg.models import INDEX_MODELS
from esg.models.indices import BlackScholes
from esg.pricing import black_put, forward_put, forward_variance

_DIFFUSION = {"volatility": (1e-4, 2.0)}
_JUMPS = {"jump_intensity": (1e-4, 20.0), "jump_mean": (-1.5, 1.5), "jump_volatility": (1e-4, 1.5)}
_JUMP_STARTS = ((0.1, -0.3, 0.2), (0.5, -0.1, 0.15), (2.0, -0.03, 0.05))


def calibrate_to_options(
    economy: Economy,
    index: str,
    *,
    model: str,
    expiries: ArrayLike,
    volatilities: ArrayLike,
    strikes: ArrayLike = 1.0,
    **held: float,
) -> Calibration:
    """Fit "black-scholes" or "merton" to the Black volatilities of European options on an index.

    The economy gives the curve, the rate model, and the index's correlation with rates, income
    yield and risk premium. Strikes are shares of today's price. Any other keyword is a parameter
    of the model, which is held at that value.

    >>> economy = Economy(rates=0.03, indices={"equity": BlackScholes(volatility=0)})
    >>> fit = calibrate_to_options(
    ...     economy, "equity", model="black-scholes", expiries=[1, 5], volatilities=[0.19, 0.21]
    ... )
    >>> round(fit.model.volatility, 4)
    0.2
    """
    if model not in INDEX_MODELS:
        raise InputError(f"model is {model!r}; options calibrate {' or '.join(INDEX_MODELS)}.")
    if index not in economy.indices:
        raise InputError(f"no index is called '{index}'. {suggest(index, economy.indices)}")
    build, current = INDEX_MODELS[model], economy.indices[index]
    check_names(held, (field.name for field in fields(build)))
    held = {"income_yield": current.income_yield, "risk_premium": current.risk_premium} | held
    expiry, strike, quoted = quotes.columns(
        expiries=expiries, strikes=strikes, volatilities=volatilities
    )
    quotes.refuse((expiry <= 0) | (expiry > 100), "expiry", expiry, "give years, up to 100.")
    share = "give a share of today's price, such as 0.9 or 90%."
    quotes.refuse((strike <= 0) | (strike > 5), "strike", strike, share)
    quotes.refuse((quoted < 0.005) | (quoted > 2), "volatility", quoted, "20% is 0.2.")
    jumping = model == "merton"
    if jumping and _JUMPS.keys() - held.keys() and len(np.unique(strike)) < 3:
        raise InputError("jumps show across strikes. Give three or more, or fit black-scholes.")
    discount = economy.term_structure.curve.discount(expiry)
    forward = np.exp(-held["income_yield"] * expiry) / discount
    far = abs(np.log(strike / forward)) > 5 * quoted * np.sqrt(expiry)
    quotes.refuse(far, "strike", strike, "it is too far from the money to tell a volatility.")

    def variance(volatility: float) -> Floats:
        indices = {**economy.indices, index: BlackScholes(volatility=volatility)}
        trial = replace(economy, indices=indices)
        return np.array([forward_variance(trial, index, years) for years in expiry.tolist()])

    # The variance is a quadratic in the index's own volatility, so two values settle it.
    from_rates = variance(0.0)
    crossed = variance(1.0) - from_rates - expiry

    def implied(found: Parameters) -> Floats:
        trial, own = build(**found), found["volatility"]
        terms = zip(
            forward, strike, expiry, from_rates + own * crossed + own**2 * expiry, strict=True
        )
        puts = np.array([forward_put(trial, *each) for each in terms])
        return implied_volatility(lambda v: black_put(forward, strike, v**2 * expiry), puts, 8.0)

    typical = float(quoted.mean())
    bounds = _DIFFUSION | _JUMPS if jumping else _DIFFUSION
    starts = [(0.7 * typical, *jumps) for jumps in _JUMP_STARTS] if jumping else [(typical,)]
    found = least_squares(lambda found: implied(found) - quoted, bounds, starts, held)
    on_bounds(found, bounds, held)
    labels = [f"{years:.4g}y at {k:.2%}" for years, k in zip(expiry, strike, strict=True)]
    at = int(expiry.argmax())
    part = (from_rates + found["volatility"] * crossed)[at] / (quoted[at] ** 2 * expiry[at])
    return Calibration(
        name=model,
        model=build(**found),
        parameters=found,
        instruments=quotes.compare(labels, quoted, implied(found)),
        quoted_in="Black volatility",
        notes=(
            f"Rates account for {part:z.1%} of the quoted variance at {expiry[at]:.4g} years, "
            "which the index's own volatility leaves out.",
        ),
    )
