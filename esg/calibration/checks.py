"""Statistical tests of a fit, each with its verdict in words."""

import warnings

import numpy as np

from esg.arrays import Floats
from esg.calibration.result import SIGNIFICANCE, Verdict

_LARGEST_SHAPIRO = 5000  # beyond which its p-value is not known to be accurate


def judge(null: str, statistic: float, p_value: float, otherwise: str) -> Verdict:
    """`otherwise` is what a rejection means."""
    rejected = p_value <= SIGNIFICANCE
    verdict = f"Rejected at 5%: {otherwise}." if rejected else f"Not rejected at 5%: {null}."
    return Verdict(null=null, statistic=float(statistic), p_value=float(p_value), verdict=verdict)


def unit_root(values: Floats, lags: int | None = None) -> dict[str, Verdict]:
    """The augmented Dickey-Fuller test with a constant; AIC chooses the lags unless given."""
    from statsmodels.tsa.stattools import adfuller

    most = min(len(values) // 10, 12) if lags is None else lags
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of its future return type, and of redundant lags
        statistic, p_value, used = tuple(
            adfuller(values, most, "c", autolag="AIC" if lags is None else None)
        )[:3]
    null = f"a unit root, so no mean reversion (constant, no trend, lags: {used})"
    return {"ADF": judge(null, statistic, p_value, "the series reverts to a mean")}


def normality(residuals: Floats) -> dict[str, Verdict]:
    from scipy import stats

    tests = {"Jarque-Bera": stats.jarque_bera(residuals)}
    if len(residuals) <= _LARGEST_SHAPIRO:
        tests["Shapiro-Wilk"] = stats.shapiro(residuals)
    return {
        name: judge("normal shocks", found.statistic, found.pvalue, "the shocks are not normal")
        for name, found in tests.items()
    }


def ljung_box(residuals: Floats, fitted: int) -> dict[str, Verdict]:
    """`fitted` counts the autoregressive and moving-average terms."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    lags = max(min(10, len(residuals) // 5), fitted + 1)
    statistic, p_value = acorr_ljungbox(residuals, [lags], model_df=fitted).iloc[0]
    null = f"no autocorrelation up to lag {lags}"
    return {"Ljung-Box": judge(null, statistic, p_value, "the shocks are autocorrelated")}


def variance_ratio(ratio: float, later: int, earlier: int) -> Verdict:
    """Two-sided, given each half's degrees of freedom: a fall matters as much as a rise."""
    from scipy.stats import f

    p_value = 2 * min(f.cdf(ratio, later, earlier), f.sf(ratio, later, earlier))
    change = f"the later half has {ratio:.3g} times the variance of the earlier"
    return judge("constant variance", ratio, p_value, change)


def regression_tests(response: Floats, design: Floats) -> dict[str, Verdict]:
    """Of the residuals of a regression, which should be independent and of one normal law."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import acorr_breusch_godfrey
    from statsmodels.stats.stattools import durbin_watson

    whole, half = OLS(response, design).fit(), len(response) // 2
    tests = normality(whole.resid)
    lags = min(4, len(response) // 5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A half may be constant, as a pegged rate is.
        earlier = OLS(response[:half], design[:half]).fit()
        later = OLS(response[half:], design[half:]).fit()
        statistic, p_value = tuple(acorr_breusch_godfrey(whole, nlags=lags))[:2]
    ratio = later.mse_resid / max(earlier.mse_resid, np.finfo(float).eps * whole.mse_resid)
    tests["Goldfeld-Quandt"] = variance_ratio(ratio, later.df_resid, earlier.df_resid)
    tests["Durbin-Watson"] = Verdict(
        null="no autocorrelation at lag 1",
        statistic=float(durbin_watson(whole.resid)),
        p_value=None,
        verdict="2 means no autocorrelation at lag 1. Decide on Breusch-Godfrey.",
    )
    null = f"no autocorrelation up to lag {lags}"
    tests["Breusch-Godfrey"] = judge(null, statistic, p_value, "the shocks are autocorrelated")
    return tests | ljung_box(whole.resid, fitted=design.shape[1] - 1)
