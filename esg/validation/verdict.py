"""All the tests of a scenario set, under bands that hold together."""

import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from esg import layout
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.dataset import income_yields
from esg.economy import Economy
from esg.errors import InputError
from esg.validation import moments, prices
from esg.validation.statistic import ROUNDING, Finding, Statistic, Untested

if TYPE_CHECKING:
    import xarray as xr

FALSE_ALARMS = 0.01  # the chance, at most, that a right set fails any test
FEWEST = 100  # independent scenarios or pairs
CHUNK = 20_000
MODEL_TERMS = (1, 10, 20)


def validate(paths: "xr.Dataset", *, against: Economy | Curve | None = None) -> "xr.Dataset":
    """Test scenarios, laid out as `Economy.simulate` returns them, at each year end.

    Risk-neutral ones are tested as martingales, against the given curve or else their own zero
    rates of time 0. Against an economy, options, means, variances and correlations are tested too.
    Each row is a `test`, which has `passed` if its `mean` lies from `low` to `high`, around its
    `target`. The attribute `not_tested` has a line for all that could not be tested.

    >>> from esg import BlackScholes
    >>> economy = Economy(rates=0.03, indices={"equity": BlackScholes(volatility=0.2)})
    >>> paths = economy.simulate(scenarios=1000, years=5, seed=1, measure="risk-neutral")
    >>> bool(validate(paths, against=economy)["passed"].all())
    True
    """
    paths = layout.year_ends(paths)
    size = 2 if paths.attrs.get("antithetic") else 1
    units, odd = divmod(paths.sizes["scenario"], size)
    if units < FEWEST or odd:
        needed = f"{FEWEST} whole antithetic pairs" if size == 2 else str(FEWEST)
        raise InputError(f"there are {paths.sizes['scenario']} scenarios; the tests need {needed}.")

    sums: Floats = np.zeros(1)
    for first in range(0, units * size, CHUNK):
        lanes = slice(first, first + CHUNK)
        chunk, tests, untested, powers = layout.checked(paths.isel(scenario=lanes)), [], [], []
        for finding in _findings(chunk, against):
            if isinstance(finding, Untested):
                untested.append(finding.reason)
                continue
            gaps = finding.sample.reshape(-1, size).mean(axis=1) - finding.target
            powers.append([gaps.sum(), (gaps * gaps).sum(), (gaps * gaps * gaps).sum()])
            tests.append(
                replace(finding, sample=np.empty(0), variance=finding.variance * (size == 1))
            )
        sums = sums + np.array(powers)
    if not tests:
        raise InputError(f"nothing can be tested. Not testable here: {'; '.join(untested)}.")
    verdict = _judge(tests, sums / units, units)
    verdict.attrs |= {"measure": paths.attrs["measure"], "scenarios": units * size}
    verdict.attrs |= {"antithetic": size - 1, "not_tested": "\n".join(dict.fromkeys(untested))}
    return verdict


def _findings(paths: "xr.Dataset", against: Economy | Curve | None) -> Iterator[Finding]:
    economy = against if isinstance(against, Economy) else None
    curve = against.initial_curve if isinstance(against, Economy) else against
    real_world = paths.attrs["measure"] == "real-world"
    if real_world:
        yield Untested("martingales and options, which do not hold in the real world")
    else:
        paths = _with_zero_rates(paths, economy) if economy else paths
        yield from prices.martingales(paths, curve, economy)
    if economy is None:
        yield Untested("options, means, variances and correlations, which need the models")
        return
    for name in sorted(economy.indices.keys() - income_yields(paths).keys()):
        yield Untested(f"the index {name}, which is not in the scenarios")
    if not real_world:
        yield from prices.options(paths, economy)
    yield from moments.moments(paths, economy, real_world)
    yield from moments.correlations(paths, economy, real_world)


def _with_zero_rates(paths: "xr.Dataset", economy: Economy) -> "xr.Dataset":
    """The model's own, where the scenarios hold none."""
    room = economy.initial_curve.last_maturity - paths["time"].values[-1]
    if "zero_rate" in paths or not (terms := [term for term in MODEL_TERMS if term <= room]):
        return paths
    try:
        return paths.assign(zero_rate=economy.zero_rates(paths, maturities=terms))
    except InputError:
        return paths


def _judge(tests: list[Statistic], powers: Floats, units: int) -> "xr.Dataset":
    import xarray as xr

    gap, second, third = powers.T
    variance = (second - gap**2).clip(1e-200)
    skewness = (third - 3 * gap * second + 2 * gap**3) / variance**1.5
    # A skewed sample that lacks its rare large values understates its mean and its spread alike.
    known = np.array([test.variance for test in tests])
    error = np.sqrt(np.maximum(variance * units / (units - 1), known) / units)
    width = NormalDist().inv_cdf(1 - FALSE_ALARMS / (2 * len(tests)))  # Bonferroni
    width += (width**3 + width) / (4 * (units - 1))  # Student's t, to first order
    lean = np.clip(skewness / (3 * math.sqrt(units)), -1 / 3, 1 / 3)

    target = np.array([test.target for test in tests])
    slack = np.array([test.allowance for test in tests]) + ROUNDING * abs(target)
    slack += [ROUNDING * (test.family != "variances") for test in tests]
    low = target - error * _widened(width, lean) - slack
    high = target + error * _widened(width, -lean) + slack
    mean = target + gap
    columns = {"mean": mean, "target": target, "low": low, "high": high, "standard_error": error}
    columns["passed"] = (low <= mean) & (mean <= high)
    labels = {key: [getattr(test, key) for test in tests] for key in ("family", "subject", "year")}
    return xr.Dataset(
        {name: ("test", values) for name, values in columns.items()},
        coords={name: ("test", values) for name, values in labels.items()},
        attrs={"false_alarms": FALSE_ALARMS, "width": width},
    )


def _widened(width: float, lean: Floats) -> Floats:
    """How far below its target a mean may fall, in standard errors, by Hall's (1992) correction
    for skewness. It is only ever used to widen."""
    lean = lean.clip(1e-6)
    return np.maximum((1 - np.cbrt(1 - 3 * lean * (width + lean / 2))) / lean, width)
