"""What `stochalm curve` prints, as plain data and on a terminal."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from rich.console import RenderableType

from esg.curves import CurveFit
from esg.curves.smith_wilson import HORIZON
from esg.errors import InputError
from scenarios.readers import Reading
from scenarios.report.figures import Summary
from scenarios.report.layout import listing, percent, table

EVERY_YEAR_TO = 30  # and every tenth after that


def summarise_curve(
    reading: Reading, kind: str, fit: CurveFit, others: Mapping[str, CurveFit], years: int | None
) -> Summary:
    summary: Summary = {
        "file": reading.path.name,
        "sha256": reading.sha256,
        "facts": list(reading.facts),
    }
    summary |= {"kind": kind, **_figures(fit, years or _last_year(fit, HORIZON))}
    if others:
        summary["comparison"] = {
            name: _figures(other, _last_year(other, years or HORIZON))
            for name, other in others.items()
        }
    return summary


def _last_year(fit: CurveFit, horizon: int) -> int:
    if (end := fit.curve.last_maturity) < 1:
        raise InputError(
            f'the curve ends at {end:.2f} years. Give longer maturities, or extrapolation = "flat".'
        )
    return math.floor(min(end + 1e-9, horizon))


def _figures(fit: CurveFit, last: int) -> Summary:
    years = np.arange(1, last + 1)
    logs = fit.curve.log_discount(years)
    return {
        "method": fit.method,
        "extrapolation": fit.extrapolation,
        "fitted_to": fit.fitted_to,
        "parameters": fit.parameters,
        "errors": fit.errors,
        "notes": list(fit.notes),
        "maturities": years.tolist(),
        "zero_rates": fit.curve.zero_rate(years).tolist(),
        "forward_rates": np.expm1(-np.diff(logs, prepend=0)).tolist(),
        "par_rates": (-np.expm1(logs) / np.exp(logs).cumsum()).tolist(),
        "discount_factors": np.exp(logs).tolist(),
    }


def curve_report(summary: Summary) -> Iterator[RenderableType]:
    yield listing(summary["file"], summary["facts"])
    if "comparison" in summary:
        yield from _comparison(summary["comparison"])
        return
    yield listing(f"Curve: {summary['method']}, annual compounding", summary["notes"])
    yield table(
        "Years",
        ["Zero rate", "One-year forward", "Par rate", "Discount factor"],
        (
            [
                str(year),
                *(
                    percent(summary[f"{rate}_rates"][year - 1], 4)
                    for rate in ("zero", "forward", "par")
                ),
                f"{summary['discount_factors'][year - 1]:.6f}",
            ]
            for year in _shown(summary["maturities"][-1])
        ),
    )


def _comparison(fits: Summary) -> Iterator[RenderableType]:
    for name, fit in fits.items():
        yield listing(name, fit["notes"])
    distances = {
        "rmse": "Root mean square that far, bp",
        "largest": "Largest that far, bp",
        "rmse_beyond": "Root mean square beyond, bp",
    }
    rows = [["Fitted up to, years", *(f"{fit['fitted_to']:g}" for fit in fits.values())]]
    for key, label in distances.items():
        errors = [fit["errors"].get(key) for fit in fits.values()]
        if any(error is not None for error in errors):
            rows.append(
                [label, *("" if error is None else f"{1e4 * error:.2f}" for error in errors)]
            )
    yield table("Distance from the market", list(fits), rows)
    curves = [fit["zero_rates"] for fit in fits.values()]
    yield table(
        "Annual zero rate, by years",
        list(fits),
        (
            [str(year), *(percent(z[year - 1], 4) if year <= len(z) else "" for z in curves)]
            for year in _shown(max(map(len, curves)))
        ),
    )


def _shown(last: int) -> list[int]:
    return [y for y in range(1, last + 1) if y <= EVERY_YEAR_TO or y % 10 == 0 or y == last]
