"""The indicators of one position, and of assets set against liabilities, as plain data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alm.management import measures
from alm.management.measures import NOTHING
from alm.management.positions import (
    BEND,
    COMMISSION,
    KEYS,
    MOVING,
    NOT_REVALUED,
    SLOPE,
    UNDATED,
    VALUE,
    Position,
)
from alm.risk.measures import Estimate
from esg.arrays import Floats
from esg.errors import InputError

BASIS_POINT = 1e-4
MATCHED = 0.01  # of the liabilities' value of a basis point, for Redington's second condition

WORTHLESS = "The value is 0."
NO_ASSETS = "The assets are not positive."
NO_LIABILITIES = "The best estimate is not positive."
NO_YIELD = "No single yield gives these flows their value."
NEVER_SHORT = "The running sum is never negative."


class Figures:
    """A figure with no meaning is None, and `undefined` says why."""

    def __init__(self) -> None:
        self.data: dict[str, Any] = {"undefined": {}}

    def lacking(self, reason: str | None, *names: str) -> bool:
        for name in names if reason else ():
            self.data[name], self.data["undefined"][name] = None, reason
        return bool(reason)

    def put(self, name: str, value: float, noise: Floats | None = None) -> None:
        self.data[name] = float(value) + 0.0  # never -0.0
        if noise is not None:
            _, *interval = Estimate.around(value, np.sqrt((noise**2).sum()))
            self.data[f"{name}_interval"] = interval


def _reason(position: Position, *reasons: str) -> str | None:
    return next((reason for reason in reasons if reason in position.lacks), None)


def _positive(position: Position) -> bool:
    return position.value > NOTHING * position.size


def _amount(position: Position, row: int, scale: float = 1.0) -> tuple[float, Floats | None]:
    noise = position.noise
    return position.market[row] * scale, None if noise is None else noise[row] * scale


def _relative(position: Position, row: int) -> tuple[float, Floats | None]:
    ratio, noise = position.market[row] / position.value, position.noise
    return ratio, None if noise is None else (noise[row] - ratio * noise[VALUE]) / position.value


def position_figures(position: Position, keys: Sequence[float]) -> dict[str, Any]:
    figures, value = Figures(), position.value
    figures.put("value", *_amount(position, VALUE))
    empty = WORTHLESS if abs(value) <= NOTHING * position.size else None
    unknown = _reason(position, NOT_REVALUED, COMMISSION)
    moving = _reason(position, NOT_REVALUED, MOVING)

    at_yield = "yield", "macaulay_duration"
    if not figures.lacking(moving or empty or _reason(position, UNDATED), *at_yield):
        try:
            rate = measures.implied_yield(*position.flows, value)
            figures.put("yield", rate)
            figures.put("macaulay_duration", measures.macaulay_duration(*position.flows, rate))
        except InputError:
            figures.lacking(NO_YIELD, *at_yield)

    on_curve = "duration", "modified_duration", "convexity", "sensitivity"
    if not figures.lacking(moving or empty, *on_curve):
        for name, amount in zip(on_curve, [*position.fixed, -position.fixed[1]], strict=True):
            figures.put(name, amount / value)

    if not figures.lacking(unknown, "basis_point_value"):
        figures.put("basis_point_value", *_amount(position, SLOPE, BASIS_POINT))
    effective = "effective_duration", "effective_convexity", "key_rate_durations"
    if not figures.lacking(unknown or empty, *effective):
        figures.put("effective_duration", *_relative(position, SLOPE))
        figures.put("effective_convexity", *_relative(position, BEND))
        by_key = Figures()
        for row, key in enumerate(keys, KEYS):
            by_key.put(f"{key:g}", *_relative(position, row))
        for suffix in ("", "_interval") if position.noise is not None else ("",):
            series = [by_key.data[f"{key:g}{suffix}"] for key in keys]
            figures.data[f"key_rate_durations{suffix}"] = series
    return figures.data


def balance_figures(
    assets: Position, owed: Position, cash: float, keys: Sequence[float]
) -> dict[str, Any]:
    figures, surplus = Figures(), assets + owed * -1.0
    figures.data["assets"] = position_figures(assets, keys)
    figures.data["liabilities"] = position_figures(owed, keys)
    unknown, moving = _reason(owed, NOT_REVALUED, COMMISSION), _reason(owed, NOT_REVALUED, MOVING)
    no_assets = None if _positive(assets) else NO_ASSETS
    no_debt = None if _positive(owed) else NO_LIABILITIES

    figures.put("surplus", *_amount(surplus, VALUE))
    if not figures.lacking(no_debt, "funding_ratio"):
        ratio = assets.value / owed.value
        figures.put("funding_ratio", ratio, _amount(owed, VALUE, ratio / owed.value)[1])
    if not figures.lacking(moving or no_assets or no_debt, "duration_gap"):
        figures.put("duration_gap", assets.fixed[0] / assets.value - owed.fixed[0] / owed.value)
    if not figures.lacking(moving or no_assets, "leveraged_duration_gap"):
        figures.put("leveraged_duration_gap", surplus.fixed[0] / assets.value)
    if not figures.lacking(unknown or no_assets, "effective_duration_gap"):
        figures.put("effective_duration_gap", *_amount(surplus, SLOPE, 1 / assets.value))
    if not figures.lacking(unknown, "basis_point_value"):
        figures.put("basis_point_value", *_amount(surplus, SLOPE, BASIS_POINT))
    if not figures.lacking(_reason(owed, NOT_REVALUED), "cash_flow_gaps"):
        figures.data["cash_flow_gaps"] = _gaps(assets, owed, cash)
    if not figures.lacking(unknown or no_debt, "redington"):
        conditions = {
            "funded": surplus.value >= -NOTHING * surplus.size,
            "matched": bool(abs(surplus.market[SLOPE]) <= MATCHED * abs(owed.market[SLOPE])),
            "more_convex": bool(surplus.market[BEND] > NOTHING * abs(owed.market[BEND])),
        }
        figures.data["redington"] = conditions | {"immunised": all(conditions.values())}
    return figures.data


def _gaps(assets: Position, owed: Position, cash: float) -> dict[str, Any]:
    """Year t holds what falls after t - 1 and up to t. Year 0 holds today's cash."""
    years = [np.ceil(each.flows[0].round(9)).astype(int) for each in (assets, owed)]
    count = 1 + max(each.max(initial=0) for each in years)
    received, paid = (
        np.bincount(year, each.flows[1], count).astype(float)
        for year, each in zip(years, (assets, owed), strict=True)
    )
    received[0] += cash
    running, figures = np.cumsum(received - paid), Figures()
    figures.data |= {
        "years": list(range(count)),
        "assets": received.tolist(),
        "liabilities": paid.tolist(),
        "gap": (received - paid).tolist(),
        "running_sum": running.tolist(),
    }
    short = np.flatnonzero(running < -NOTHING * (abs(received).sum() + abs(paid).sum()))
    names = "first_negative", "lowest_negative"
    if not figures.lacking(None if short.size else NEVER_SHORT, *names):
        for name, year in zip(names, (short[0], running.argmin()), strict=True):
            figures.data[name] = {"year": int(year), "running_sum": float(running[year])}
    return figures.data
