"""What `stochalm reserve` works out, as plain data."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from alm.reserving import Triangle, bootstrap, compare_reserves, fit_laws, reserve
from alm.reserving.choices import HEEDED_BY, Choices
from alm.reserving.hypotheses import Test
from alm.reserving.laws import LEVELS, laws_with
from alm.reserving.selection import Selection
from alm.risk import measures
from alm.risk.measures import Estimate
from esg.arrays import Floats
from esg.curves import Curve
from esg.errors import InputError, check_whole, noting_warnings, warn
from scenarios.report.figures import Summary
from scenarios.running.evidence import histogram, residual_evidence
from scenarios.study.claims import warn_if_unfinished

MOST_AMOUNTS = 100_000_000  # that a bootstrap keeps in memory
_FAILURES = {
    "factor_correlation": "successive ratios are correlated, by Mack's 50% band",
    "calendar_effect": "some diagonals are high or low throughout, as after a change in inflation "
    "or in claims handling",
}


def summarise_reserve(
    triangle: Triangle,
    options: Mapping[str, Any],
    *,
    discount: float | Curve | None,
    loading: float | None,
    compare: bool,
    scenarios: int | None,
    seed: int,
    evidence: bool = False,
) -> Summary:
    """The selected estimate; with `scenarios`, a bootstrap around it.

    `evidence` adds, under that key, what only the charts need.
    """
    method = options.get("method", "chain-ladder")
    # In a comparison, an option may be meant for another method.
    own = {k: v for k, v in options.items() if not compare or method in HEEDED_BY.get(k, [method])}
    fit = reserve(triangle, discount=discount, loading=loading, **own)
    summary: Summary = {"method": method, "options": dict(options)}
    summary |= {key: float(fit[key].sum()) for key in ("paid", "ultimate", "reserve")}
    summary |= {str(key): float(fit[key]) for key in fit.data_vars if not fit[key].dims}
    for name in ("origin", "development", "time"):
        summary[f"by_{name}"] = {name: fit[name].values.tolist()} | {
            str(key).removeprefix("origin_"): values.values.tolist()
            for key, values in fit.data_vars.items()
            if values.dims == (name,)
        }
    for key in sorted({"ratio", "residual"} & set(map(str, fit.data_vars))):
        rows = fit[key].values[:, : triangle.ages[0] - 1].tolist()
        summary[f"{key}s"] = [[None if math.isnan(cell) else cell for cell in row] for row in rows]
    if "tail" not in options:
        warn_if_unfinished(triangle, summary["by_development"]["factor"])
    summary["tests"] = {str(name): _test(fit.sel(test=name)) for name in fit["test"].values}
    if min(summary["reserve"], summary.get("standard_error", 0)) > 0:
        law = laws_with(summary["reserve"], summary["standard_error"])["log-normal"]
        summary["log_normal_quantiles"] = {str(level): float(law.ppf(level)) for level in LEVELS}
    draws = None
    if scenarios is not None:
        amounts = len(triangle.origins) + 2 * fit.sizes["time"]
        check_whole("scenarios", scenarios, 2, max(MOST_AMOUNTS // amounts, 100_000))
        draws = bootstrap(triangle, scenarios=scenarios, seed=seed, discount=discount, **own)
        summary |= {"bootstrap": options.get("bootstrap", "poisson")} | _simulated(draws)
        deviations = list(map(measures.standard_deviation, draws["reserve"].values))
        summary["by_origin"] |= _columns("mean", list(map(measures.mean, draws["reserve"].values)))
        summary["by_origin"] |= _columns("standard_deviation", deviations)
    if compare:
        table = compare_reserves(triangle, discount=discount, **options)
        summary["comparison"] = {
            name: {key: value for key, value in row.items() if not math.isnan(value)}
            for name, row in table.to_dict("index").items()
        }
        summary["left_out"] = table.attrs["left_out"]
    if evidence:
        summary["evidence"] = _evidence(triangle, own, draws)
    return summary


def _evidence(triangle: Triangle, options: Mapping[str, Any], draws: xr.Dataset | None) -> Summary:
    evidence: Summary = {"cumulative": np.where(triangle.past, triangle.cumulative, np.nan)}
    if draws is not None:
        evidence["reserve"] = histogram(draws["reserve"].values.sum(axis=0))
        evidence["one_year"] = histogram(draws["one_year_loss"].values)
    elif options.get("method") == "mack":
        options = {**options, "bootstrap": "mack"}
    # A triangle may give a reserve, and yet be too small to have residuals.
    with noting_warnings(), suppress(InputError):
        evidence["residuals"] = residual_evidence(Selection(triangle, Choices.of(options)))
    return evidence


def _test(fit: xr.Dataset) -> Summary:
    test = Test(*(float(fit[f"test_{key}"]) for key in Test._fields)).verdict()
    if test["rejected"]:
        low, high = test["band"]
        warn(
            f"the chain ladder's assumptions are in doubt: {_FAILURES[fit['test'].item()]} "
            f"({test['statistic']:.3g}, outside {low:.3g} to {high:.3g})."
        )
    return test


def _simulated(draws: xr.Dataset) -> Summary:
    total, count = draws["reserve"].values.sum(axis=0), draws.sizes["scenario"]
    summary: Summary = {"scenarios": count, **draws.attrs, "centred": bool(draws.attrs["centred"])}
    summary |= _distribution(total) | {"one_year": _distribution(draws["one_year_loss"].values)}
    if "present_value" in draws:
        summary["discounted"] = _distribution(draws["present_value"].values)
        summary["discounted"]["one_year"] = _distribution(draws["discounted_one_year_loss"].values)
        total = draws["present_value"].values
    if summary["redraws"]:
        warn(
            f"{summary['redraws']:,} resampled triangles were replaced in {count:,} scenarios, "
            "because a column's sum was not positive. The bootstrap suits this triangle poorly; "
            "compare with centred = true."
        )
    summary["laws"] = {}
    if total.std() > 1e-9 * abs(total.mean()):
        for name, law in fit_laws(total).groupby("law"):
            quantiles = law["quantile"].values[0].tolist()
            figures = {key: law[key].item() for key in ("distance", "p_value")}
            levels = dict(zip(map(str, LEVELS), quantiles, strict=True))
            summary["laws"][str(name)] = figures | {"quantiles": levels}
    return summary


def _distribution(sample: Floats) -> Summary:
    figures = _figure("mean", measures.mean(sample))
    figures |= _figure("standard_deviation", measures.standard_deviation(sample))
    figures["levels"] = {
        str(level): _figure("value_at_risk", measures.value_at_risk(sample, level))
        | _figure("tail_value_at_risk", measures.tail_value_at_risk(sample, level))
        for level in LEVELS
    }
    return figures


def _figure(name: str, estimate: Estimate) -> Summary:
    return {name: estimate.value, f"{name}_interval": [estimate.low, estimate.high]}


def _columns(name: str, estimates: list[Estimate]) -> Summary:
    intervals = [[each.low, each.high] for each in estimates]
    return {name: [each.value for each in estimates], f"{name}_interval": intervals}
