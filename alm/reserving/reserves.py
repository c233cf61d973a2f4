"""The reserve of one triangle by each method, as labelled datasets."""

from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from alm.reserving.choices import HEEDED_BY, Choices, Family
from alm.reserving.cross_fit import ratio
from alm.reserving.discounting import discount_factors
from alm.reserving.hypotheses import Test, hypothesis_tests
from alm.reserving.london import london_lines
from alm.reserving.mack import MackErrors, deviations
from alm.reserving.selection import Selection
from alm.reserving.triangle import Triangle
from esg.arrays import Floats
from esg.curves import Curve
from esg.errors import InputError, check_rate

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Variables = dict[str, Any]


def reserve(
    triangle: Triangle,
    *,
    discount: float | Curve | None = None,
    loading: float | None = None,
    **options: Any,
) -> "xr.Dataset":
    """`paid`, `ultimate` and `reserve` by origin, and undiscounted `payments` by year to come.

    `options` choose the method, factors, tail and inflation; docs/reserves.md lists them, and
    what each method adds to the result. `discount`, a rate or a curve, adds `present_value`,
    `duration` and `convexity`. `loading`, for handling costs, adds `loaded_reserve`.

    >>> paid = Triangle([[100, 150], [110, np.nan]], cumulative=True)
    >>> prior = {"earned_premiums": {2: 200}, "loss_ratio": 0.9}
    >>> float(reserve(paid, method="bornhuetter-ferguson", **prior)["reserve"].sum().round(6))
    60.0
    """
    import xarray as xr

    selection = Selection(triangle, Choices.of(options))
    development, method = selection.development, selection.choices.method
    reserves, tests = selection.reserves, hypothesis_tests(development)
    factors = np.append(development.factors, 1.0)
    factors[: development.silent] = np.inf
    variables: Variables = {
        "factor": ("development", factors),
        "pattern": ("development", selection.pattern),
        "ratio": _by_cell(development.ratios, len(factors)),
        "tail": development.tail.prod(),
        "paid": ("origin", selection.paid),
        "ultimate": ("origin", selection.ultimates),
        "reserve": ("origin", reserves),
        "payments": ("time", selection.payments),
    }
    columns = np.reshape(list(tests.values()), (-1, len(Test._fields))).T
    variables |= {f"test_{n}": ("test", row) for n, row in zip(Test._fields, columns, strict=True)}
    if method in _PARTICULARS:
        variables |= _PARTICULARS[method](selection)
    if selection.loss_ratio is not None:
        variables["loss_ratio"] = selection.loss_ratio
    if discount is not None:
        variables |= _discounted(selection, discount)
    if loading is not None:
        check_rate("loading", loading, 0)
        variables["loaded_reserve"] = reserves.sum() * (1 + loading)
    coordinates = {
        "development": np.arange(1, len(factors) + 1),
        "origin": list(triangle.origins),
        "time": np.arange(selection.years + 1),
        "test": np.array(list(tests), dtype=str),
    }
    return xr.Dataset(variables, coords=coordinates, attrs={"method": method})


def _by_cell(values: Floats, width: int) -> tuple[tuple[str, str], Floats]:
    padded = np.pad(values, ((0, 0), (0, width - values.shape[1])), constant_values=np.nan)
    return ("origin", "development"), padded


def _london(selection: Selection) -> Variables:
    intercepts, slopes = london_lines(selection.development)
    return {
        "intercept": ("development", np.append(intercepts, 0.0)),
        "slope": ("development", np.append(slopes, 1.0)),
    }


def _mack(selection: Selection) -> Variables:
    errors, gaps = MackErrors.of(selection), deviations(selection.development)
    whole = np.hypot(errors.process, errors.estimation)
    residuals = ratio(gaps, np.sqrt(errors.sigma2[: gaps.shape[1]])) + 0 * gaps
    return {
        "sigma2": ("development", np.append(errors.sigma2, 0.0)),
        "residual": _by_cell(residuals, len(errors.sigma2) + 1),
        "standard_error": whole[-1],
        "process_standard_error": errors.process[-1],
        "estimation_standard_error": errors.estimation[-1],
        "one_year_standard_error": errors.yearly[0, -1],
        "origin_standard_error": ("origin", whole[:-1]),
        "origin_one_year_standard_error": ("origin", errors.yearly[0, :-1]),
        "yearly_standard_error": ("time", np.append(0.0, errors.yearly[: selection.years, -1])),
    }


def _glm(selection: Selection) -> Variables:
    regression = selection.regression
    worth, tail = np.hsplit(selection.worth, [regression.means.shape[1]])
    # A payment also bears its share of the tail, whose own factor is taken as known.
    carried = tail @ np.diff(np.cumprod(selection.development.tail), prepend=1.0)
    by_origin, total = regression.prediction_errors(worth + (worth > 0) * carried[:, None])
    return {
        "dispersion": regression.dispersion,
        "standard_error": total,
        "origin_standard_error": ("origin", by_origin),
    }


_PARTICULARS = {"london-chain": _london, "mack": _mack, "glm": _glm}


def _discounted(selection: Selection, discount: float | Curve) -> Variables:
    """Macaulay's duration, and the convexity under a parallel move of annual zero rates."""
    times = selection.times
    factors = discount_factors(discount, times)
    values = selection.payments * factors
    weights = ratio(values, np.array(values.sum()))
    return {
        "present_value": values.sum(),
        "duration": weights @ times,
        "convexity": weights @ (times * (times + 1) * factors ** ratio(np.array(2.0), times)),
    }


def compare_reserves(
    triangle: Triangle, *, discount: float | Curve | None = None, **options: Any
) -> "pd.DataFrame":
    """The total `reserve` of every method, with its errors and present value where it has them.

    Each takes the `options` that it heeds. A figure that a method does not give is NaN, and
    `attrs["left_out"]` says why a method could not be used.

    >>> paid = Triangle([[100, 150], [110, np.nan]], cumulative=True)
    >>> compare_reserves(paid).index.tolist()
    ['chain-ladder', 'london-chain']
    """
    import pandas as pd

    names = ("chain-ladder", "london-chain", "bornhuetter-ferguson", "cape-cod", "mack")
    methods: dict[str, Variables] = {name: {"method": name} for name in names}
    methods |= {f"glm-{name}": {"method": "glm", "family": name} for name in get_args(Family)}
    fits, left_out = {}, {}
    for name, own in methods.items():
        method = own["method"]
        heeded = {k: v for k, v in options.items() if method in HEEDED_BY.get(k, [method])}
        try:
            fits[name] = reserve(triangle, discount=discount, **heeded | own)
        except InputError as error:
            if not fits:  # All rest on the chain ladder, which comes first.
                raise
            left_out[name] = str(error)
    figures = ["reserve", "standard_error", "one_year_standard_error"]
    figures += ["present_value"] * (discount is not None)
    rows = [{key: float(fit[key].sum()) for key in figures if key in fit} for fit in fits.values()]
    table = pd.DataFrame(rows, pd.Index(fits, name="method"), figures)
    table.attrs["left_out"] = left_out
    return table
