"""What a finished run has to warn of."""

import math
from collections.abc import Iterator, Mapping

import xarray as xr

from alm.reserving.laws import domination
from alm.risk.measures import Estimate

VALUATION_ERROR = 0.02  # as a share of the SCR
WIDE = 0.1  # half the SCR's interval, as a share of the SCR


def findings(groups: Mapping[str, xr.Dataset], *, has_strategy: bool) -> Iterator[str]:
    capital, count = groups["capital"], groups["/"].sizes["scenario"]
    scr = Estimate(*capital["scr"].values)
    yield from imprecision(scr, count, positive="solvency_ratio" in capital)
    if capital["own_funds"] < 0:
        yield "own funds are negative at the valuation date."
    overdrawn = float(groups["projection"]["overdraft_probability"][-1, 0])
    if overdrawn and not has_strategy:
        yield (
            f"cash runs short in {_share(overdrawn)} of scenarios, and is then borrowed at the "
            "short rate. Add a [strategy] to sell assets instead."
        )
    for report in groups.values():
        if report.attrs.get("perimeter") == "open-group":
            yield (
                f"'{report.attrs['name']}' is carried as an open group, which leaves out all flows "
                f"after {report.sizes['year']} years. It measures funding, and is no provision."
            )
    yield from _valuations(groups, float(scr.value))
    if claims := groups.get("claims"):
        for line, redraws in zip(claims["line"].values, claims["redraws"].values, strict=True):
            if redraws:
                yield (
                    f"'{line}': {redraws:,} resampled triangles were replaced in "
                    f"{claims.attrs['scenarios']:,} scenarios, because a column's sum was not "
                    "positive. The bootstrap suits this triangle poorly; treat its tail with care."
                )
            own = claims.sel(line=line)
            for view in ("ultimate", "one_year"):
                spread = Estimate(*own[f"{view}_standard_deviation"].values)
                if message := domination(spread, claims.attrs["scenarios"], float(own["reserve"])):
                    yield f"'{line}': {message}"
                    break


def imprecision(scr: Estimate, count: int, *, positive: bool) -> Iterator[str]:
    if math.isinf(scr.high):
        yield f"{count:,} scenarios are too few to put an upper bound on the SCR. Run more."
    elif positive and scr.high - scr.low > 2 * WIDE * scr.value:
        error = (scr.high - scr.low) / 2 / scr.value
        yield f"with {count:,} scenarios the SCR is only known to within {error:.0%}. Run more."


def _valuations(groups: Mapping[str, xr.Dataset], scr: float) -> Iterator[str]:
    if "valued_time" in groups["projection"].dims:
        yield (
            "a liability valued by proxy or by nesting has a value in years 0 and 1 only, so later "
            "best estimates, own funds and ruin are not given. Assets and flows run to the horizon."
        )
    errors = {
        report.attrs["name"]: report["scr_error"].values
        for report in groups.values()
        if "scr_error" in report
    }
    if errors and scr > 0:
        bias = sum(value for value, _, _ in errors.values()) / scr
        margin = math.hypot(*(high - value for value, _, high in errors.values())) / scr
        if abs(bias) + margin > VALUATION_ERROR:
            yield (
                f"the valuation of {', '.join(errors)} puts the SCR off by {bias:+.1%} "
                f"±{margin:.1%}. Raise fitting_scenarios, and inner_scenarios if it is nested."
            )


def _share(probability: float) -> str:
    return f"{probability:.1%}" if probability >= 0.001 else "under 0.1%"
