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
    scr, low, high = capital["scr"].values
    if math.isinf(high):
        yield f"{count:,} scenarios are too few to put an upper bound on the SCR. Run more."
    elif "solvency_ratio" in capital and high - low > 2 * WIDE * scr:
        error = (high - low) / 2 / scr
        yield f"with {count:,} scenarios the SCR is only known to within {error:.0%}. Run more."
    if capital["own_funds"] < 0:
        yield "own funds are negative at the valuation date."
    overdrawn = float(groups["projection"]["overdraft_probability"][-1, 0])
    if overdrawn and not has_strategy:
        yield (
            f"cash runs short in {_share(overdrawn)} of scenarios, and is then borrowed at the "
            "short rate. Add a [strategy] to sell assets instead."
        )
    yield from _valuations(groups, float(scr))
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


def _valuations(groups: Mapping[str, xr.Dataset], scr: float) -> Iterator[str]:
    if "valued_time" in groups["projection"].dims:
        yield (
            "a liability valued by proxy or by nesting has a value in years 0 and 1 only, so later "
            "best estimates, own funds and ruin are not given. Assets and flows run to the horizon."
        )
    for report in groups.values():
        if "scr_error" in report and scr > 0:
            error, low, high = report["scr_error"].values / scr
            if abs(error) > VALUATION_ERROR and low * high > 0:
                way_out = "fitting_scenarios" if "proxy_terms" in report else "inner_scenarios"
                yield (
                    f"the valuation of '{report.attrs['name']}' puts the SCR off by about "
                    f"{error:+.1%}. Raise {way_out}, or compare with another valuation."
                )


def _share(probability: float) -> str:
    return f"{probability:.1%}" if probability >= 0.001 else "under 0.1%"
