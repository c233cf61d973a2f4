"""What a reader needs to judge a run's models, kept so that its report needs nothing else.

Each part is plain data, which the commands' own charts take too.
"""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

import esg
from alm.liabilities.claims import Claims
from alm.market import BLOCK, Basis, Source
from alm.projection.results import PERCENTILES
from alm.reserving.bootstrap import model_of
from alm.reserving.cross_fit import ratio
from alm.reserving.hypotheses import hypothesis_tests
from alm.reserving.mack import deviations
from alm.reserving.mack_bootstrap import MackBootstrap
from alm.reserving.poisson import PoissonBootstrap
from alm.reserving.selection import Selection
from alm.risk import measures
from alm.risk.capital import SCR_LEVEL
from alm.risk.ranks import order_statistics
from alm.underwriting.line import Line
from esg.arrays import Floats
from esg.curves.market import Market
from esg.errors import InputError, noting_warnings
from esg.generator import Generator
from esg.layout import GRID
from esg.scenario_set import Replay
from scenarios.report.figures import Summary
from scenarios.report.validation import summarise_verdict
from scenarios.running.base import BaseRun, Groups
from scenarios.study.curve import CurveReading

FAN_SCENARIOS = 10_000  # the run's first, at most
TEST_SCENARIOS = 2000
TERMS = (1.0, 10.0)  # of the zero rates followed
CURVE_YEARS = 60  # shown at least, if the curve goes that far
BINS = 60


def analyse(base: BaseRun) -> Groups:
    study, projector = base.study, base.projector
    reading = study.readings.get("curve")
    market = reading.market if isinstance(reading, CurveReading) else None
    # The study has already said all that is doubtful in its models.
    with noting_warnings(), np.errstate(all="ignore"):
        parts = {
            "economy": _fans(projector.basis, min(study.simulation.scenarios, FAN_SCENARIOS)),
            "curve": curve_evidence(study.economy.initial_curve, market),
            "martingales": _martingales(study.economy, projector.basis.years, projector.seed),
            "claims": {line: _line(base, line) for line in projector.company.lines},
        }
    # As JSON, since the parts are small and ragged, and each netCDF variable is slow to write.
    attributes = {key: json.dumps(_rounded(part)) for key, part in parts.items() if part}
    return {"evidence": xr.Dataset(attrs=attributes)}


def curve_evidence(curve: esg.Curve, market: Market | None, years: int | None = None) -> Summary:
    """Annual rates up to `years`, and the curve's distance from the market's zero rates."""
    shown = years or max(CURVE_YEARS, market.times[-1] if market else 0)
    end = min(shown, curve.last_maturity)
    times = np.union1d(np.arange(0.25, end, 0.25), end)
    whole = np.arange(1, math.floor(end + 1e-9) + 1).clip(max=end)
    forwards = np.expm1(-np.diff(curve.log_discount(whole), prepend=0))
    evidence = {"maturities": times, "zero_rates": curve.zero_rate(times), "forwards": forwards}
    if market is None:
        return evidence
    fitted, zeros = market.zero_rates(end)
    quoted = market.times <= shown
    evidence |= {
        "quoted_maturities": market.times[quoted],
        "quotes": market.rates[quoted],
        "error_maturities": fitted,
        "market_rates": zeros,
        "errors": curve.zero_rate(fitted.clip(max=end)) - zeros,
    }
    if market.kind != "zero":
        coupons = market.frequency
        prices = curve.discount(
            np.arange(1, len(whole) * coupons + 1).clip(max=end * coupons) / coupons
        )
        evidence["par_rates"] = (coupons * (1 - prices) / prices.cumsum())[coupons - 1 :: coupons]
    return evidence


def histogram(sample: Floats) -> Summary:
    """Shares of the scenarios in equal bins. The furthest 0.05% on each side are in none."""
    low, high = np.quantile(sample, [0.0005, 0.9995], method="nearest")
    size = max(abs(low), abs(high), 1)
    margin = size / 2 if high - low < 1e-6 * size else 0.0  # around a certain amount
    bins = min(BINS, max(math.isqrt(len(sample)), 5))
    counts, edges = np.histogram(sample, bins, (low - margin, high + margin))
    quantile = measures.value_at_risk(sample, SCR_LEVEL)
    return {
        "scenarios": len(sample),
        "edges": edges,
        "shares": counts / len(sample),
        "mean": float(sample.mean()),
        "quantile": quantile.value,
        "quantile_interval": [quantile.low, quantile.high],
    }


def residual_evidence(selection: Selection) -> Summary:
    """The bootstrap's Pearson residuals, in standard deviations, for the cells that have one."""
    model, triangle = model_of(selection), selection.triangle
    if isinstance(model, MackBootstrap):
        # A ratio belongs to the cell that it leads to.
        gaps = np.pad(deviations(selection.development), ((0, 0), (1, 0)), constant_values=np.nan)
        spread = np.sqrt(np.append(0.0, model.sigma2)[: gaps.shape[1]]) * np.ones_like(gaps)
    else:
        assert isinstance(model, PoissonBootstrap)
        gaps = np.where(model.fitted != 0, selection.development.increments - model.fitted, np.nan)
        spread = model.deviations * math.sqrt(model.dispersion)
    used = ~np.isnan(gaps)
    # A cell that is alone is fitted exactly, and so is every cell of a triangle with no noise.
    telling = used & (used.sum(axis=0) > 1) & (spread > 0)
    if isinstance(model, PoissonBootstrap):
        telling &= used.sum(axis=1, keepdims=True) > 1
        telling &= model.dispersion > 1e-12 * abs(model.fitted).max()
    rows, columns = np.nonzero(telling)
    return {
        "origins": list(map(str, triangle.origins)),
        "origin": rows + 1,
        "development": columns + 1,
        "calendar": triangle.calendar[rows, columns] + 1,
        "residual": ratio(gaps[telling], spread[telling]),
    }


def _line(base: BaseRun, line: str) -> Summary:
    liability = base.projector.company.liabilities[line]
    claims = liability.claims if isinstance(liability, Line) else liability
    assert isinstance(claims, Claims)
    tests = hypothesis_tests(claims.selection.development)
    return {
        "ultimate": histogram(base.digest.arrays["ultimate_loss", line]),
        "one_year": histogram(base.digest.arrays["one_year_loss", line]),
        "residuals": residual_evidence(claims.selection),
        "tests": {name: test.verdict() for name, test in tests.items()},
    }


def _paths(
    economy: Source, generator: Generator | Replay, scenarios: int, terms: Sequence[float]
) -> tuple[dict[str, Floats], dict[float, Floats]]:
    """Paths and zero rates by (year, scenario). A rate stops where the curve no longer reaches.

    They are drawn in a projection's blocks, whose kernels are already loaded.
    """
    prices = {term: _log_prices(economy, generator.times, term) for term in terms}
    paths, rates = defaultdict(list), defaultdict(list)
    for block in generator.blocks(0, scenarios, BLOCK):
        width = min(scenarios - block.streams.first, BLOCK)
        for name, path in block.paths.items():
            paths[name].append(path[:, :width].copy())
        for name, path in generator.certain.items():
            paths[name].append(path[:, None].repeat(width, axis=1))
        for term, price in prices.items():
            if price:
                rates[term].append(_zero_rates(*price, block.factors[..., :width], term))
    return (
        {name: np.hstack(parts) for name, parts in paths.items()},
        {term: np.hstack(parts) for term, parts in rates.items()},
    )


def _log_prices(economy: Source, times: Floats, term: float) -> tuple[Floats, Floats] | None:
    """A bond's intercepts and slopes at every date, or else at those that the curve reaches."""
    for dates in (times, times[times + term <= economy.initial_curve.last_maturity]):
        with suppress(InputError):
            return economy.log_price(dates, np.full(len(dates), term)) if len(dates) else None
    return None


def _zero_rates(intercepts: Floats, slopes: Floats, factors: Floats, term: float) -> Floats:
    moves = (slopes[: len(factors), :, None] * factors[:, : len(intercepts)]).sum(axis=0)
    rates: Floats = np.expm1((moves - intercepts[:, None]) / term)
    return rates


def _fans(basis: Basis, scenarios: int) -> Summary:
    """Percentiles, by (percentile, year), of the very scenarios that the run projected."""
    # Imported scenarios have no short rate, and the one-year rate stands in for it.
    terms = TERMS if isinstance(basis.economy, esg.ScenarioSet) else TERMS[1:]
    paths, zeros = _paths(basis.economy, basis.generator, scenarios, terms)
    rates = {"short_rate": paths.get("short_rate")}
    rates |= {f"zero_rate_{term:g}": path for term, path in zeros.items()}
    rates["inflation"] = paths.get("inflation")
    ranks = np.ceil(np.multiply(PERCENTILES, scenarios) - 1e-9).astype(int) - 1

    def fan(path: Floats) -> Floats:
        return np.column_stack([order_statistics(year, ranks) for year in path])

    return {
        "scenarios": scenarios,
        "percentiles": PERCENTILES,
        "rates": {name: fan(path) for name, path in rates.items() if path is not None},
        "indices": {name: fan(paths[name]) for name in basis.economy.income_yields},
    }


def _martingales(economy: Source, years: int, seed: int) -> Summary | None:
    """None for imported scenarios, which are real-world, and for models too wild to test."""
    if not isinstance(economy, esg.Economy):
        return None
    generator = economy.yearly(years=years, seed=seed, measure="risk-neutral")
    paths, zeros = _paths(economy, generator, TEST_SCENARIOS, TERMS)
    incomes = {name: {"income_yield": rate} for name, rate in economy.income_yields.items()}
    dataset = xr.Dataset(
        {
            name: (GRID, paths[name], incomes.get(name))
            for name in (*generator.certain, *generator.random)
        },
        coords={"time": generator.times, "scenario": np.arange(TEST_SCENARIOS)},
        attrs={"measure": "risk-neutral"},
    )
    if terms := [term for term, path in zeros.items() if len(path) > years]:
        dataset["zero_rate"] = ("maturity", *GRID), np.array([zeros[term] for term in terms])
        dataset["maturity"] = terms
    try:
        verdict = esg.validate(dataset, against=economy)
    except InputError:
        return None
    if not np.isfinite([verdict[edge] for edge in ("low", "high")]).all():
        return None
    return summarise_verdict(verdict)


def _rounded(value: Any) -> Any:
    """Plain data with eight digits, in which an unbounded figure is None."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    return value
