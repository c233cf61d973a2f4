"""The numerical steps that several calibrations share."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, suggest, warn

Parameters = dict[str, float]
Bounds = Mapping[str, tuple[float, float]]


def maximise(
    log_likelihood: Callable[..., float], bounds: Bounds, starts: Iterable[Sequence[float]]
) -> tuple[Parameters, float]:
    """The best parameters and their likelihood. Positive ones are searched by their logs."""
    from scipy.optimize import minimize

    low, high = np.array(list(bounds.values()), dtype=float).T

    def searched(values: Floats) -> Floats:
        return np.log(values, out=values.copy(), where=low > 0)

    def named(point: Floats) -> Parameters:
        return dict(zip(bounds, np.where(low > 0, np.exp(point), point).tolist(), strict=True))

    fits = [
        minimize(
            lambda point: -log_likelihood(**named(point)),
            searched(np.clip(start, low, high)),
            method="Nelder-Mead",
            bounds=list(zip(searched(low), searched(high), strict=True)),
            options={"xatol": 1e-6, "fatol": 1e-8, "maxfev": 2000},
        )
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.fun)
    return named(best.x), -float(best.fun)


def likelihood_errors(
    log_likelihood: Callable[..., float], best: Parameters, free: Sequence[str]
) -> Parameters:
    """Standard errors from the curvature at the maximum; none if it is flat in some direction."""
    from statsmodels.tools.numdiff import approx_hess3

    point = np.array([best[name] for name in free])
    scale = np.maximum(abs(point), 1e-3)

    def at(scaled: Floats) -> float:
        return log_likelihood(**best | dict(zip(free, scaled * scale, strict=True)))

    information = -approx_hess3(point / scale, at, epsilon=1e-3)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
        warn("the likelihood is flat at its maximum: the parameters have no standard errors.")
        return {}
    errors = scale * np.sqrt(np.linalg.inv(information).diagonal())
    return dict(zip(free, errors.tolist(), strict=True))


def least_squares(
    errors: Callable[[Parameters], Floats],
    bounds: Bounds,
    starts: Iterable[Sequence[float]],
    held: Mapping[str, float],
) -> Parameters:
    """The best fit from several starts, given in the order of `bounds`, and what was `held`."""
    from scipy import optimize

    free = [name for name in bounds if name not in held]
    if not free:
        raise InputError(f"nothing is left to fit. Remove one of {', '.join(bounds)}.")
    low, high = np.array([bounds[name] for name in free], dtype=float).T
    points = np.array(list(starts), dtype=float)[:, [name not in held for name in bounds]]
    points = np.unique(points.clip(low + 1e-6, high - 1e-6), axis=0)

    def named(point: Floats) -> Parameters:
        return dict(zip(free, point.tolist(), strict=True)) | dict(held)

    if (count := len(errors(named(points[0])))) < len(free):
        raise InputError(
            f"{len(free)} parameters cannot be fitted to {count} quotes. Add quotes, or give "
            f"some of {', '.join(free)}."
        )
    fits = [
        optimize.least_squares(
            lambda point: errors(named(point)),
            start,
            bounds=(low, high),
            x_scale=np.maximum(abs(start), 0.01),
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-14,
            max_nfev=150,
        )
        for start in points
    ]
    best = min(fits, key=lambda fit: fit.cost)
    if not told_apart(best.jac):
        warn(
            f"the data do not tell {', '.join(free)} apart: other values fit as well. Give a "
            "wider range of terms, or a model with fewer parameters."
        )
    found = named(best.x)
    return {name: found[name] for name in (*bounds, *held)}


def told_apart(slopes: Floats) -> bool:
    """Whether each parameter, a column, moves the fit in a way that the others cannot."""
    directions = slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    return bool(np.linalg.svd(directions, compute_uv=False)[-1] > 1e-5)


def on_bounds(found: Mapping[str, float], bounds: Bounds, held: Iterable[str] = ()) -> list[str]:
    """The parameters that a bound stopped, each of which draws a warning."""
    stopped = []
    for name in (name for name in bounds if name not in held):
        for edge in bounds[name]:
            if abs(found[name] - edge) <= 1e-4 * abs(edge) + 1e-7:
                warn(f"{name} ended on its bound, {edge:.4g}: the data do not settle it.")
                stopped.append(name)
    return stopped


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    names = list(known)
    for name in given:
        if name not in names:
            raise InputError(f"{name} cannot be given for this fit. {suggest(name, names)}")


def implied_volatility(price: Callable[[Floats], Floats], target: Floats, most: float) -> Floats:
    """By bisection, which no strike however far can upset."""
    middle, width = np.full(len(target), most / 2), most / 4
    for _ in range(52):
        middle += np.where(price(middle) < target, width, -width)
        width /= 2
    return middle
