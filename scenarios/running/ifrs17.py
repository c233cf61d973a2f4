"""The IFRS 17 measurement of a run's liabilities."""

import json
import math
from typing import Any

import xarray as xr

from alm.ifrs17.measurement.measuring import measurement_of
from alm.ifrs17.measurement.options import Options
from alm.ifrs17.measurement.records import Fulfilment, Measured, Measurement
from alm.risk.measures import Estimate
from esg.errors import warn
from scenarios.running.base import BaseRun, Groups
from scenarios.study.ifrs17.measurement import Request

TOTALS = (
    "present_value",
    "risk_adjustment",
    "incurred_claims",
    "coverage_fulfilment",
    "reinsurance_held",
    "standalone",
    "standard_deviation",
    "confidence",
)


def measured(base: BaseRun) -> Measurement:
    """That of a study with an [ifrs17] section. It is worked out once."""
    request: Request = base.study.requests["ifrs17"]
    if request.measurement is None:
        count = base.study.simulation.scenarios
        request.measurement = measurement_of(
            base.projector, request.options, count, base.workers.map
        )
    return request.measurement


def analyse(base: BaseRun) -> Groups:
    if not (request := base.study.requests.get("ifrs17")):
        return {}
    request.measurement = None  # A study that is run again gives its warnings again.
    if not (measurement := measured(base)).liabilities:
        return {}
    if not all(map(math.isfinite, measurement.risk_adjustment)):
        count = base.study.simulation.scenarios
        warn(f"{count:,} scenarios are too few to bound the IFRS 17 risk adjustment. Run more.")
    figures = _figures(measurement, request.options)
    return {"ifrs17": xr.Dataset(attrs={"measurement": json.dumps(figures)})}


def _with_intervals(**estimates: Estimate | None) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, estimate in estimates.items():
        figures[name] = estimate and estimate.value
        figures[f"{name}_interval"] = estimate and estimate[1:]
    return figures


def _figures(measurement: Measurement, options: Options) -> dict[str, Any]:
    liabilities = measurement.liabilities
    return _with_intervals(**{name: getattr(measurement, name) for name in TOTALS}) | {
        "stated_adjustment": measurement.stated_adjustment,
        "method": options.method,
        "law": options.law,
        "diversified": options.diversified,
        "unmeasured": [name for name, each in liabilities.items() if each.unmeasured],
        "liabilities": {name: _liability(each) for name, each in liabilities.items()},
    }


def _liability(own: Measured) -> dict[str, Any]:
    return {
        **{name: _part(part) for name, part in own.parts.items()},
        **_with_intervals(standalone=own.standalone),
        "held": {name: _part(part) for name, part in own.held.items()},
        "origins": {name: _part(part) for name, part in own.origins.items()},
        "bridge": own.bridge,
    }


def _part(part: Fulfilment) -> dict[str, Any]:
    value = Estimate.around(part.present_value, part.present_value_error)
    return {
        **_with_intervals(
            present_value=value, risk_adjustment=part.risk_adjustment, total=part.total
        ),
        "risk_run_off": part.risk_run_off.tolist(),
        "flows": {
            kind: {"times": times.tolist(), "amounts": amounts.tolist()}
            for kind, (times, amounts) in part.flows.items()
        },
    }
