"""The asset-liability indicators, as JSON keys and as tables."""

import json
from collections.abc import Iterator, Sequence

import xarray as xr

from scenarios.report.figures import Summary
from scenarios.report.sheets import Cell, Figure, Kind, Name, Sheet

Column = tuple[str, str, Kind, int]  # heading, key, kind and digits
NO_LIABILITY = "The study has no liability."
HELD_ALONE = ("effective_duration", "return_on_equity")
Rows = Sequence[tuple[str, Summary]]

CLASSES = {"bond": "Bonds", "equity": "Equity", "property": "Property", "cash": "Cash"}
BALANCE: tuple[Column, ...] = (
    ("Surplus", "surplus", "money", 1),
    ("Funding ratio", "funding_ratio", "percent", 1),
    ("Duration gap", "duration_gap", "number", 2),
    ("Leveraged duration gap", "leveraged_duration_gap", "number", 2),
    ("Effective duration gap, leveraged", "effective_duration_gap", "number", 2),
    ("Value of a basis point, unscaled", "basis_point_value", "number", 2),
    ("Expected return on equity, year 1", "return_on_equity", "percent", 1),
)
MEASURES: tuple[Column, ...] = (
    ("Value", "value", "money", 1),
    ("Yield", "yield", "percent", 2),
    ("Duration", "duration", "number", 2),
    ("Sensitivity", "sensitivity", "number", 2),
    ("Convexity", "convexity", "number", 1),
    ("Effective duration", "effective_duration", "number", 2),
    ("Value of a basis point, unscaled", "basis_point_value", "number", 2),
)
CONDITIONS = {
    "funded": "Assets cover liabilities",
    "matched": "Durations in money match within 1%",
    "more_convex": "Assets are more convex",
    "immunised": "Immunised against small parallel shifts",
}
DEFAULTED = {
    "equity": "The duration of equity is taken as 0. Set durations.equity in [indicators].",
    "property": "The duration of property is taken as 0. Set durations.property in [indicators].",
}
SPLITS = {
    "best_estimate": "Assets are split notionally, in proportion to best estimates.",
    "given": "Assets are split notionally, by the weights of the study.",
}
GAPS = "Cash and bond flows only: no sale, dividend, rent, reinvestment or new business."
MEAN_FLOWS = "The flows of simulated liabilities are means, whose sampling error is not shown."


def summarise(tree: xr.DataTree) -> Summary:
    if "indicators" not in tree.children:
        return {}
    return {"indicators": json.loads(tree["indicators"].attrs["figures"])}


def tables(summary: Summary) -> Iterator[Sheet]:
    if not (found := summary.get("indicators")):
        return
    yield _headline(found)
    positions = _positions(found)
    yield _sheet("Rate sensitivity", MEASURES, positions)
    yield _key_rates(found["key_rates"], positions)
    if assumed := found["assumed_durations"]:
        rows: list[list[Cell]] = [
            [CLASSES[name], Figure(years, "number", 2), _word(name in found["defaulted_durations"])]
            for name, years in assumed.items()
        ]
        yield Sheet("Assumed durations", ["Duration", "By default"], rows, detail=True)
    lines = [(Name(name), each) for name, each in (found["by_line"] or {}).items()]
    lines = lines if len(lines) > 1 else []
    note = found["undefined"].get("by_line") or SPLITS[found["split_key"]]
    balances = [("Total", found), *lines]
    yield _sheet("Surplus by line", BALANCE, balances, note)
    if known := [(label, each["redington"]) for label, each in balances if each["redington"]]:
        rows = [[label, *(_word(each[key]) for key in CONDITIONS)] for label, each in known]
        yield Sheet("Redington's conditions", list(CONDITIONS.values()), rows, detail=True)
    for subject, each in [("", found), *lines]:
        if each["cash_flow_gaps"]:
            yield _gaps(each, subject)


def _word(true: bool) -> str:
    return "yes" if true else "no"


def _reasons(figures: Sequence[Summary], keys: Sequence[str]) -> list[str]:
    reasons = (each["undefined"].get(key) for each in figures for key in keys)
    return list(dict.fromkeys(filter(None, reasons)))


def _headline(found: Summary) -> Sheet:
    sides = found["assets"], found["liabilities"]
    shown = [
        ("Funding ratio", found, "funding_ratio"),
        ("Effective duration of assets", sides[0], "effective_duration"),
        ("Effective duration of liabilities", sides[1], "effective_duration"),
        ("Effective duration gap, leveraged", found, "effective_duration_gap"),
        ("Expected return on equity, year 1", found, "return_on_equity"),
    ]
    rows: list[list[Cell]] = []
    notes = []
    for label, figures, key in shown:
        kind: Kind = "number" if "duration" in key else "percent"
        rows.append([label, Figure.at(figures, key, kind, 2 if kind == "number" else 1)])
        notes += _reasons([figures], [key])
    if not found["by_liability"]:
        notes = [NO_LIABILITY, *_reasons([sides[0], found], HELD_ALONE)]
    if (gaps := found["cash_flow_gaps"]) and (first := gaps["first_negative"]):
        rows.append(["First year of negative running gap", Figure(first["year"], "number", 0)])
        rows.append(["Lowest running gap", Figure(gaps["lowest_negative"]["running_sum"])])
    notes += [DEFAULTED[name] for name in found["defaulted_durations"] if name in DEFAULTED]
    return Sheet("Indicators", ["Value"], rows, notes=list(dict.fromkeys(notes)))


def _positions(found: Summary) -> Rows:
    return [
        ("Assets", found["assets"]),
        *((f"  {CLASSES[name]}", each) for name, each in found["by_class"].items()),
        ("Liabilities", found["liabilities"]),
        *((Name(f"  {name}"), each) for name, each in found["by_liability"].items()),
    ]


def _sheet(title: str, columns: Sequence[Column], rows: Rows, *notes: str) -> Sheet:
    # A stored result may be older than a column.
    columns = [column for column in columns if all(column[1] in each for _, each in rows)]
    cells: list[list[Cell]] = [
        [label, *(Figure.at(each, *column[1:]) for column in columns)] for label, each in rows
    ]
    reasons = _reasons([each for _, each in rows], [column[1] for column in columns])
    headers = [column[0] for column in columns]
    return Sheet(title, headers, cells, notes=[*notes, *reasons], detail=True)


def _key_rates(keys: Sequence[float], positions: Rows) -> Sheet:
    rows: list[list[Cell]] = []
    for label, each in positions:
        values = each["key_rate_durations"] or [None] * len(keys)
        intervals = each.get("key_rate_durations_interval") or [None] * len(keys)
        pairs = zip(values, intervals, strict=True)
        rows.append([label, *(Figure(value, "number", 2, interval) for value, interval in pairs)])
    notes = _reasons([each for _, each in positions], ["key_rate_durations"])
    headers = [Name(f"{key:g}") for key in keys]
    return Sheet("Key-rate durations, by maturity", headers, rows, notes=notes, detail=True)


def _gaps(figures: Summary, subject: str) -> Sheet:
    gaps = figures["cash_flow_gaps"]
    series = [gaps[key] for key in ("assets", "liabilities", "gap", "running_sum")]
    rows: list[list[Cell]] = [
        [Name(year), *(Figure(each[year]) for each in series)] for year in gaps["years"]
    ]
    notes = [GAPS, MEAN_FLOWS] if "surplus_interval" in figures else [GAPS]
    headers = ["Assets", "Liabilities", "Gap", "Running sum"]
    return Sheet("Cash-flow gaps, by year", headers, rows, subject, notes, detail=True)
