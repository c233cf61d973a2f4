"""summary.json: a result's figures as plain data."""

import json
import math
from typing import Any

import xarray as xr

Summary = dict[str, Any]


def summarise(tree: xr.DataTree) -> Summary:
    """A simulated figure `x` comes with `x_interval`, its 95% interval as [low, high]."""
    attributes, capital = tree.attrs, tree["capital"].to_dataset()
    sheet, projection = tree["balance_sheet"].to_dataset(), tree["projection"].to_dataset()
    summary = {key: attributes[key] for key in ("name", "valuation_date", "currency")}
    summary |= {key: int(attributes[key]) for key in ("format_version", "seed")}
    summary["scenarios"] = tree.sizes["scenario"]
    summary |= _figures(capital.drop_dims(["risk", "level"]))
    for name in ("solvency_ratio", "scr_liability_form"):
        summary |= {key: summary.get(key) for key in (name, f"{name}_interval")}
    summary["solvency_ratio_basis"] = "before risk margin and tax"
    summary |= opening_figures(sheet)
    summary["risks"] = _by_label(capital[["standalone", "contribution"]], "risk")
    summary["levels"] = _by_label(capital[["value_at_risk", "tail_value_at_risk"]], "level")
    summary["projection"] = {"years": projection["time"].values.tolist()}
    summary["projection"]["valued_years"] = list(range(len(projection["own_funds"])))
    summary["projection"] |= _figures(projection.drop_dims("percentile"))
    summary["claims"] = _claims(tree["claims"].to_dataset()) if "claims" in tree.children else {}
    nodes = tree["liabilities"].children.values() if "liabilities" in tree.children else ()
    summary["liabilities"] = {
        node.attrs["name"]: report_figures(node.to_dataset(inherit=False)) for node in nodes
    }
    for key in ("not_modelled", "notes", "warnings", "inputs", "versions"):
        summary[key] = json.loads(attributes[key])
    return summary


def opening_figures(sheet: xr.Dataset) -> Summary:
    parts: Summary = {}
    columns = (sheet[f"part_{key}"].values.tolist() for key in ("liability", "name", "value"))
    for liability, name, value in zip(*columns, strict=True):
        parts.setdefault(liability, {})[name] = value
    return {
        "best_estimate_parts": parts,
        "assets_by_class": sheet["assets"].to_series().to_dict(),
        "best_estimate_by_liability": sheet["best_estimate"].to_series().to_dict(),
    }


def report_figures(report: xr.Dataset) -> Summary:
    """A liability's own figures. `axes` labels its series, and `units` marks what is not money."""
    series = {
        str(name): axis for name in report for axis in report[name].dims if axis != "estimate"
    }
    return _figures(report) | {
        "axes": {
            str(axis): {
                "labels": report[axis].values.tolist(),
                "figures": [name for name, own in series.items() if own == axis],
            }
            for axis in dict.fromkeys(series.values())
        },
        "units": {
            str(name): report[name].units for name in report if "units" in report[name].attrs
        },
    }


def _figures(dataset: xr.Dataset) -> Summary:
    figures = {}
    for name, values in dataset.data_vars.items():
        if "estimate" in values.dims:
            figures[str(name)] = values.values[..., 0].tolist()
            figures[f"{name}_interval"] = values.values[..., 1:].tolist()
        else:
            figures[str(name)] = values.values.tolist()
    return figures


def _by_label(dataset: xr.Dataset, dimension: str) -> Summary:
    labels = dataset[dimension].values.tolist()
    return {str(label): _figures(dataset.sel({dimension: label})) for label in labels}


def _claims(claims: xr.Dataset) -> Summary:
    lines = _by_label(claims.drop_dims("other_line"), "line")
    pairs = claims[[name for name in claims if "other_line" in claims[name].dims]]
    for line, figures in lines.items():
        others = pairs.sel(line=line).drop_sel(other_line=line)
        figures["correlations"] = _by_label(others, "other_line")
        figures["scenarios"] = int(claims.attrs["scenarios"])
    return lines


def to_json(summary: Summary) -> str:
    """Strict JSON, in which a bound that the sample cannot set is null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [finite(each) for each in value]
        return None if isinstance(value, float) and math.isinf(value) else value

    return json.dumps(finite(summary), indent=2, allow_nan=False)
