"""What `stochalm calibrate` prints, as plain data and for the terminal."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from rich.text import Text

from esg.calibration.result import Calibration, Comparison
from scenarios.report.figures import Summary
from scenarios.report.layout import listing, table

# How to show an instrument: the multiple, the digits and the unit.
UNITS = {
    "normal volatility": (1e4, 2, "normal volatility, bp"),
    "Black volatility": (100, 3, "Black volatility, %"),
    "price": (1, 5, "price of 1"),
}


def summarise_fit(fit: Calibration) -> Summary:
    """Every key is there for every model: empty, or null, where it does not apply."""
    return {
        "model": fit.name,
        "parameters": dict(fit.parameters),
        "standard_errors": dict(fit.standard_errors),
        "drift": fit.drift,
        "steps": fit.history and fit.history.steps,
        "step": fit.history and fit.history.step,
        "log_likelihood": fit.log_likelihood,
        "moments": _compared(fit.moments),
        "tests": {name: asdict(t) | {"rejected": t.rejected} for name, t in fit.tests.items()},
        "instruments": _compared(fit.instruments),
        "quoted_in": fit.quoted_in,
        "root_mean_square_error": fit.root_mean_square_error,
        "forecast": list(fit.forecast),
        "notes": list(fit.notes),
    }


def model_block(fit: Calibration, index: str, with_curve: bool) -> str | None:
    """The table to paste into a study. With a curve, Vasicek refuses a level and a start."""
    if fit.name == "arma":
        return None
    values = {name: value for name, value in fit.parameters.items() if value is not None}
    if fit.name == "inflation":
        return _table(("inflation",), values)
    named = {"model": fit.name} | values
    if fit.name in ("black-scholes", "merton"):
        premium = "" if "risk_premium" in values else "\n# risk_premium is 0 unless you add it."
        return _table(("indices", index), named) + premium
    if fit.name != "vasicek" or not with_curve or "level" not in values:
        return _table(("rates",), named)
    own = [f"# {_entry((name,), named.pop(name))}" for name in ("level", "start")]
    return "\n".join([_table(("rates",), named), "# Only in a study with no [curve]:", *own])


def economy_block(economy: Mapping[str, Any]) -> str:
    """The whole of a resolved [economy], with its fitted values written out."""
    models = (key for key in ("rates", "inflation", "credit") if key in economy)
    tables = [_table((key,), economy[key]) for key in models]
    tables += [_table(("indices", key), each) for key, each in economy.get("indices", {}).items()]
    if rows := economy.get("correlation"):
        pairs = [_entry((a, b), value) for a, row in rows.items() for b, value in row.items()]
        tables.append("\n".join(["[economy.correlation]", *pairs]))
    return "\n\n".join(tables)


def calibration_report(summary: Summary) -> Iterator[Any]:
    for name, file in summary["files"].items():
        yield listing(
            f"Read {file['file']}" + (f" for [{name}]" if "." in name else ""), file["facts"]
        )
    for name, fit in summary.get("calibrations", {"": summary}).items():
        yield from _fit(f"[{name}] {fit['model']}" if name else f"Model: {fit['model']}", fit)
    if summary["block"] is None:
        yield Text("ARMA only forecasts. For a study, use --model inflation.")
    else:
        yield Text(f"# To paste into a study:\n{summary['block']}", overflow="ignore", no_wrap=True)


def _fit(title: str, fit: Summary) -> Iterator[Any]:
    yield listing(title, fit["notes"])
    estimates = fit["parameters"] | {"drift": fit["drift"]}
    labels = {"drift": "drift of the price (not a parameter)"}
    errors = fit["standard_errors"]
    rows = [
        [labels.get(name, name), f"{value:.5g}", _shown(errors.get(name), ".2g")]
        for name, value in estimates.items()
        if value is not None
    ]
    if errors:
        yield table("Parameter", ["Value", "Standard error"], rows)
    else:
        yield table("Parameter", ["Value"], [row[:2] for row in rows])
    if moments := fit["moments"].items():
        rows = [[name, f"{m['observed']:z.4g}", f"{m['fitted']:z.4g}"] for name, m in moments]
        yield table("Moment", ["Sample", "Fitted"], rows)
    if fit["instruments"]:
        multiple, digits, unit = UNITS[fit["quoted_in"]]
        rows = [
            [name, *(f"{multiple * value:z.{digits}f}" for value in each.values())]
            for name, each in fit["instruments"].items()
        ]
        overall = f"{multiple * fit['root_mean_square_error']:.{digits}f}"
        rows.append(["Root mean square", "", "", overall])
        yield table(f"Instrument ({unit})", ["Market", "Model", "Error"], rows)
    if fit["tests"]:
        tests = table(
            "Test",
            ["Statistic", "p-value", "Verdict"],
            [
                [name, f"{test['statistic']:,.3f}", _p_value(test["p_value"]), test["verdict"]]
                for name, test in fit["tests"].items()
            ],
        )
        tests.columns[-1].justify = "left"
        tests.caption = "A small p-value rejects the null; a large one proves nothing."
        yield tests
    if fit["forecast"]:
        rows = [[str(step), f"{rate:.3%}"] for step, rate in enumerate(fit["forecast"], start=1)]
        yield table("Steps ahead", ["Expected rate"], rows)


def _compared(comparisons: Mapping[str, Comparison]) -> Summary:
    return {name: asdict(each) | {"error": each.error} for name, each in comparisons.items()}


def _p_value(value: float | None) -> str:
    return "< 0.0001" if value is not None and value < 1e-4 else _shown(value, ".2g")


def _shown(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _table(keys: tuple[str, ...], values: Mapping[str, Any]) -> str:
    entries = (_entry((key,), value) for key, value in values.items())
    return "\n".join([f"[{_dotted(('economy', *keys))}]", *entries])


def _entry(keys: tuple[str, ...], value: str | float | Mapping[str, float]) -> str:
    if isinstance(value, Mapping):
        inline = ", ".join(_entry((key,), each) for key, each in value.items())
        return f"{_dotted(keys)} = {{ {inline} }}"
    rounded = value if isinstance(value, str) else float(f"{value:.6g}")
    return f"{_dotted(keys)} = {json.dumps(rounded)}"


def _dotted(keys: tuple[str, ...]) -> str:
    bare = re.compile(r"[A-Za-z0-9_-]+")
    return ".".join(k if bare.fullmatch(k) else json.dumps(k, ensure_ascii=False) for k in keys)
