"""What the draws of a bootstrap look like."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from alm.risk.measures import Estimate
from esg.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

LEVELS = (0.5, 0.75, 0.9, 0.95, 0.995)
WILD_KURTOSIS = 30  # ten times a normal law's


def laws_with(mean: float, deviation: float) -> dict[str, Any]:
    """SciPy's laws of these moments. The exponential has only the mean."""
    from scipy import stats

    laws = {"normal": stats.norm(mean, deviation)}
    if mean > 0:
        spread = (deviation / mean) ** 2
        shape, median = math.sqrt(math.log1p(spread)), mean / math.sqrt(1 + spread)
        laws["log-normal"] = stats.lognorm(shape, scale=median)
        laws["gamma"] = stats.gamma(1 / spread, scale=mean * spread)
        laws["exponential"] = stats.expon(scale=mean)
    return laws


def fit_laws(draws: ArrayLike) -> "xr.Dataset":
    """Laws with the moments of the draws: their `quantile`s, and Kolmogorov and Smirnov's test.

    `distance` is the largest gap between the two distribution functions. `p_value` ignores that
    the law was fitted to the same draws, so it is too high: a rejection is all the surer.

    >>> fits = fit_laws(np.random.default_rng(1).lognormal(0, 0.3, 5000))
    >>> fits["distance"].idxmin().item()
    'log-normal'
    """
    import xarray as xr
    from scipy import stats

    sample = np.asarray(draws, dtype=float)
    if sample.ndim != 1 or sample.size < 2 or not np.isfinite(sample).all() or not np.ptp(sample):
        raise InputError(
            f"the draws have shape {sample.shape}; give one finite number per scenario, "
            "not all the same."
        )
    laws = laws_with(float(sample.mean()), float(sample.std()))
    tests = [stats.ks_1samp(sample, law.cdf, method="asymp") for law in laws.values()]
    variables = {
        "distance": ("law", [test.statistic for test in tests]),
        "p_value": ("law", [test.pvalue for test in tests]),
        "quantile": (("law", "level"), [law.ppf(LEVELS) for law in laws.values()]),
    }
    return xr.Dataset(variables, coords={"law": list(laws), "level": list(LEVELS)})


def domination(deviation: Estimate, count: int, reserve: float) -> str | None:
    """A warning if a few of `count` draws make the standard deviation, as its interval shows."""
    if count < 2 or deviation.value <= 1e-9 * abs(reserve):
        return None
    kurtosis = 1 + (count - 1) * (2 * deviation.standard_error / deviation.value) ** 2
    if kurtosis <= WILD_KURTOSIS:
        return None
    return (
        f"a few draws dominate the bootstrap: its variance rests on about {count / kurtosis:,.0f} "
        f"of {count:,}, so its mean, deviation and far tail are unreliable. Look for tiny first "
        "payments and for recoveries, and compare with centred = true."
    )
