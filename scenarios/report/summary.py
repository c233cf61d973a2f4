"""summary.json: a result's figures as plain data."""

import json

import xarray as xr

from scenarios.report.figures import Summary, by_label, figures_of
from scenarios.report.topics import TOPICS


def summarise(tree: xr.DataTree) -> Summary:
    """A simulated figure `x` comes with `x_interval`, its 95% interval as [low, high]."""
    attributes, capital = tree.attrs, tree["capital"].to_dataset()
    sheet, projection = tree["balance_sheet"].to_dataset(), tree["projection"].to_dataset()
    summary = {key: attributes[key] for key in ("name", "valuation_date", "currency")}
    summary |= {key: int(attributes[key]) for key in ("format_version", "seed")}
    summary["scenarios"] = tree.sizes["scenario"]
    summary |= figures_of(capital.drop_dims(["risk", "level"]))
    for name in ("solvency_ratio", "scr_liability_form"):
        summary |= {key: summary.get(key) for key in (name, f"{name}_interval")}
    summary["solvency_ratio_basis"] = "before risk margin and tax"
    summary |= opening_figures(sheet)
    summary["risks"] = by_label(capital[["standalone", "contribution"]], "risk")
    summary["levels"] = by_label(capital[["value_at_risk", "tail_value_at_risk"]], "level")
    summary["projection"] = {"years": projection["time"].values.tolist()}
    summary["projection"]["valued_years"] = list(range(len(projection["own_funds"])))
    summary["projection"] |= figures_of(projection.drop_dims("percentile"))
    summary["claims"] = _claims(tree["claims"].to_dataset()) if "claims" in tree.children else {}
    nodes = tree["liabilities"].children.values() if "liabilities" in tree.children else ()
    summary["liabilities"] = {
        node.attrs["name"]: report_figures(node.to_dataset(inherit=False)) for node in nodes
    }
    for topic in TOPICS:
        for key, figures in topic.summarise(tree).items():
            shared = isinstance(summary.get(key), dict)  # two topics may fill one table
            summary[key] = summary[key] | figures if shared else figures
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
    return figures_of(report) | {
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


def _claims(claims: xr.Dataset) -> Summary:
    lines = by_label(claims.drop_dims("other_line"), "line")
    pairs = claims[[name for name in claims if "other_line" in claims[name].dims]]
    for line, figures in lines.items():
        others = pairs.sel(line=line).drop_sel(other_line=line)
        figures["correlations"] = by_label(others, "other_line")
        figures["scenarios"] = int(claims.attrs["scenarios"])
    return lines
