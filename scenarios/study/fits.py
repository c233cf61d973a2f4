"""From a file to a calibration. A study and the `calibrate` command take the same road."""

import math
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

import esg
from esg import calibration
from esg.calibration import Calibration
from esg.calibration.to_history import PRICE_MODELS
from esg.errors import InputError, about, warn
from scenarios.readers import HistoryTable, Reading, TableOptions, read_history
from scenarios.readers.curve_history import CurveHistory, read_curve_history
from scenarios.readers.volatilities import read_options, read_swaptions
from scenarios.study.curve import CurveFile, fit_source, read_source

Fitted = tuple[Calibration, Reading]

_INDEX_HINT = "If these are not rates but an index, use --price-index (price_index in a study)."


def fit_history(
    path: Path,
    options: TableOptions,
    *,
    model: str,
    column: str | None,
    today: date | None = None,
    **settings: Any,
) -> Fitted:
    """`settings` are those of `esg.calibrate`. Nothing after `today` is used."""
    table: HistoryTable | CurveHistory
    if model == "g2":
        if column is not None:
            raise InputError("column picks one series, and g2 takes every maturity. Remove it.")
        table = read_curve_history(path, options)
        settings["maturities"] = table.maturities
    else:
        prices = model in PRICE_MODELS or settings.get("price_index")
        try:
            table = read_history(path, options, column=column, kind="price" if prices else "rate")
        except InputError as error:
            if model not in ("inflation", "arma") or "rate_unit" not in str(error):
                raise
            raise InputError(*error.problems[:-1], f"{error.problems[-1]} {_INDEX_HINT}") from None
    known = table.dates <= np.datetime64(today or date.max)
    with about(path.name):
        if not known.all():
            warn(f"values dated after the valuation date were left out: {(~known).sum():,}.")
        fit = calibration.calibrate(
            table.values[known], model=model, dates=table.dates[known], **settings
        )
        last = table.dates[known][-1].item()
        if today and (today - last).days > 366:
            warn(f"the history ends on {last}, over a year before the valuation date.")
    return fit, table.reading


def fit_swaptions(
    path: Path,
    options: TableOptions,
    curve: esg.Curve | None,
    *,
    model: str,
    column: str | None,
    held: Mapping[str, Any],
) -> Fitted:
    if curve is None:
        raise InputError("swaptions are priced on a curve. Add a valid [curve] to the study.")
    table = read_swaptions(path, options, column=column)
    quotes: dict[str, Any] = table.quotes
    with about(path.name):
        fit = calibration.calibrate_to_swaptions(curve, model=model, **quotes, **held)
    return fit, table.reading


def fit_options(
    path: Path,
    options: TableOptions,
    economy: esg.Economy,
    index: str,
    *,
    model: str,
    column: str | None,
    held: Mapping[str, Any],
) -> Fitted:
    table = read_options(path, options, column=column)
    quotes: dict[str, Any] = table.quotes
    with about(path.name):
        fit = calibration.calibrate_to_options(economy, index, model=model, **quotes, **held)
    return fit, table.reading


def fit_price_of_risk(path: Path, section: CurveFile, model: Any, today: date) -> Fitted:
    """At whole years, as far as the curve rests on the market."""
    source = read_source(path, section, today)
    market = fit_source(source, section)
    last = math.floor(market.fitted_to + 1e-9)
    maturities = np.arange(1.0, last + 1) if last else market.fitted_to
    with about(path.name):
        fit = calibration.calibrate_to_curve(market.curve, model=model, maturities=maturities)
    return fit, source.reading
