"""G2 from a history of curves: the covariances of the moves of zero rates, by least squares."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.calibration import checks
from esg.calibration.fitting import Parameters, least_squares, on_bounds, told_apart
from esg.calibration.history import History, numbers
from esg.calibration.result import Calibration, Comparison
from esg.errors import InputError, warn
from esg.models.decay import response
from esg.models.g2 import G2

BOUNDS = {
    "speed": (1e-4, 10.0),
    "volatility": (1e-5, 0.1),
    "second_speed": (1e-4, 10.0),
    "second_volatility": (1e-5, 0.1),
    "factor_correlation": (-0.999, 0.999),
}


def starts(volatility: float) -> list[tuple[float, ...]]:
    pairs = product([(0.02, 0.3), (0.1, 1.5)], [-0.7, 0.2])
    return [(slow, volatility, fast, volatility, link) for (slow, fast), link in pairs]


def slower_first(found: Parameters, held: Mapping[str, float]) -> Parameters:
    """The factors can be swapped, so they are named by their speed."""
    if held.keys() - {"factor_correlation"} or found["speed"] <= found["second_speed"]:
        return found
    twins = {"speed": "second_speed", "volatility": "second_volatility"}
    twins |= {second: first for first, second in twins.items()}
    return {name: found[twins.get(name, name)] for name in found}


def fit_curves(history: History, maturities: ArrayLike | None) -> Calibration:
    terms = numbers("maturities", [] if maturities is None else maturities)
    if terms.shape != history.values.shape[1:] or len(np.unique(terms[terms > 0])) < max(
        terms.size, 3
    ):
        raise InputError(
            "g2 is fitted to a history of curves: give zero rates by date and maturity, and the "
            "maturities, at least three, all different and above 0."
        )
    history.refuse(history.values <= -0.5, "which is no zero rate. Correct it.")
    rates, step = np.log1p(history.values), history.step
    moves = np.diff(rates, axis=0)[history.usable]
    moves -= moves.mean(axis=0)
    sample = moves.T @ moves / ((len(moves) - 1) * step)
    if not (moving := sample.diagonal() > 0).all():
        raise InputError(f"the {terms[~moving][0]:g}-year rate never moves. Leave it out.")
    size = float(sample.diagonal().mean())

    def errors(found: Parameters) -> Floats:
        return (_covariance(found, terms, step) - sample).ravel() / size

    found = slower_first(least_squares(errors, BOUNDS, starts(size**0.5), {}), {})
    stopped = on_bounds(found, BOUNDS)
    slopes = {
        name: (errors(found | {name: value + 1e-7}) - errors(found)) * (size * step / 1e-7)
        for name, value in found.items()
        if name not in stopped
    }
    fitted = _covariance(found, terms, step)
    moments = {
        f"volatility of the {term:g}-year rate": Comparison(observed**0.5, model**0.5)
        for term, observed, model in zip(
            terms, sample.diagonal().tolist(), fitted.diagonal().tolist(), strict=True
        )
    }
    if (worst := max(abs(each.error) / each.observed for each in moments.values())) > 0.25:
        warn(f"two factors miss the volatility of some maturity by {worst:.0%}.")
    short, long = terms.argmin(), terms.argmax()
    moments[f"correlation of the {terms[short]:g} and {terms[long]:g}-year rates"] = Comparison(
        *(
            float(c[short, long] / np.sqrt(c[short, short] * c[long, long]))
            for c in (sample, fitted)
        )
    )
    shares = np.linalg.eigvalsh(sample)[::-1].cumsum() / sample.trace()
    factors = rates @ np.linalg.pinv(_loadings(found, terms))
    return Calibration(
        name="g2",
        model=G2(**found),
        parameters=found,
        standard_errors=_standard_errors(moves, slopes),
        moments=moments,
        tests=checks.regression_tests(moves.mean(axis=1), np.ones((len(moves), 1))),
        notes=(
            f"One principal component explains {shares[0]:.1%} of the moves, and two "
            f"{shares[1]:.1%}. The tests are on the average move of the curve.",
        ),
        history=replace(history, values=factors, latest=factors[-1]),
    )


def _standard_errors(moves: Floats, slopes: Mapping[str, Floats]) -> Parameters:
    """From each date's pull on the estimate, so that they hold for fat tails too."""
    matrix = np.array(list(slopes.values()))
    if not slopes or not told_apart(matrix.T):
        return {}
    squares = np.einsum("ti,tj->tij", moves, moves).reshape(len(moves), -1)
    errors = (squares @ np.linalg.pinv(matrix)).std(axis=0) / np.sqrt(len(moves))
    return dict(zip(slopes, errors.tolist(), strict=True))


def _loadings(found: Parameters, terms: Floats) -> Floats:
    """How much each factor moves each zero rate."""
    return np.array([response(found[name], terms) / terms for name in ("speed", "second_speed")])


def _covariance(found: Parameters, terms: Floats, step: float) -> Floats:
    """Of one step's moves in zero rates, a year, once the factors are stationary."""
    speeds = np.array([found["speed"], found["second_speed"]])
    sizes = np.array([found["volatility"], found["second_volatility"]])
    shocks = np.outer(sizes, sizes) * np.where(np.eye(2), 1, found["factor_correlation"])
    lost = -np.expm1(-speeds * step)
    factors = shocks * np.add.outer(lost, lost) / (np.add.outer(speeds, speeds) * step)
    loadings = _loadings(found, terms)
    return loadings.T @ factors @ loadings
