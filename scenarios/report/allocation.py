"""An allocation's mixes and frontiers, as plain data and as tables."""

import json
import re
from collections.abc import Iterator, Sequence

import xarray as xr
from rich.console import RenderableType
from rich.text import Text

from scenarios.report.figures import Summary, by_label, figures_of
from scenarios.report.layout import Money, sheets
from scenarios.report.sheets import Cell, Figure, Kind, Name, Sheet

Rows = Sequence[tuple[str, Summary]]  # labels, and the figures of their mixes

MIXES = {
    "today": "Today",
    "markowitz": "Markowitz",
    "markowitz_minimum": "Least variance",
    "sharpe_tint": "Sharpe-Tint",
    "sharpe_tint_minimum": "Least surplus variance",
    "duration": "Duration matched",
    "least_scr": "Least SCR",
}
# By key: the header, and how the figure is shown.
COLUMNS: dict[str, tuple[str, Kind, int]] = {
    "market_value": ("Market value", "money", 1),
    "expected_return": ("Expected return", "percent", 2),
    "volatility": ("Volatility", "percent", 2),
    "surplus_return": ("Surplus return", "percent", 2),
    "surplus_volatility": ("Surplus volatility", "percent", 2),
    "duration": ("Duration", "number", 2),
    "leveraged_duration_gap": ("Leveraged duration gap", "number", 2),
    "turnover": ("Turnover", "percent", 1),
    "switching_cost": ("Cost to switch", "money", 1),
    "search_expected_return": ("Expected return", "percent", 2),
    "search_scr": ("SCR", "money", 1),
    "search_ruin_probability": ("Ruin in a year", "percent", 3),
    "fresh_expected_return": ("Expected return", "percent", 2),
    "fresh_scr": ("SCR", "money", 1),
    "fresh_scr_change": ("Change in SCR", "money", 1),
    "fresh_own_funds": ("Own funds", "money", 1),
    "fresh_ruin_probability": ("Ruin in a year", "percent", 3),
    "fresh_horizon_ruin_probability": ("Ruin by the horizon", "percent", 3),
}
RETURNS = ("expected_return", "volatility")
SURPLUS = ("surplus_return", "surplus_volatility")
SEARCHED = [key for key in COLUMNS if key.startswith("search_")]
FRESH = [key for key in COLUMNS if key.startswith("fresh_")]
OUR_NAMES = re.compile(r"(other )?(bond|equity|property|cash)|CIMA art\. .+")
SOURCES = {
    "given": "Returns and volatilities are those given. Simulated figures do not use them.",
    "scenarios": "Returns and volatilities are those of the study's one-year scenarios.",
}


def summarise(tree: xr.DataTree) -> Summary:
    if "allocation" not in tree.children:
        return {}
    node = tree["allocation"]
    opening = node.to_dataset()
    by_bucket = [name for name in opening if "bucket" in opening[name].dims]
    found = figures_of(opening.drop_vars(by_bucket))
    found["buckets"] = by_label(opening[by_bucket], "bucket")
    for name in ("mixes", "closed_form"):
        if name in node.children:
            found[name] = _mixes(node[name].to_dataset(), "mix")
    found["frontiers"] = {
        name: [*_mixes(line.to_dataset(), "point").values()]
        for name, line in sorted(node["frontiers"].children.items())
    }
    if "cash_flow_matching" in node.children:
        found["cash_flow_matching"] = figures_of(node["cash_flow_matching"].to_dataset())
    return {"allocation": found}


def _mixes(table: xr.Dataset, axis: str) -> Summary:
    names = table["bucket"].values.tolist()
    return {
        label: mix | {"weights": dict(zip(names, mix["weights"], strict=True))}
        for label, mix in by_label(table, axis).items()
    }


def tables(summary: Summary) -> Iterator[Sheet]:
    if not (found := summary.get("allocation")):
        return
    buckets = [(_label(name), figures) for name, figures in found["buckets"].items()]
    source = [SOURCES[found["moments"]]]
    yield _sheet("Buckets", buckets, ("market_value", *RETURNS, "duration"), notes=source)
    if found["breaches"]:
        yield Sheet("Limits that today's mix breaks", [], [[_label(x)] for x in found["breaches"]])
    mixes = [(MIXES[name], mix) for name, mix in found["mixes"].items()]
    keys = ("leveraged_duration_gap", "turnover", "switching_cost")
    yield _sheet("Mixes within the limits", mixes, keys, weights=True)
    yield _sheet("Their returns", mixes, (*RETURNS, *SURPLUS))
    if "closed_form" in found:
        free = [(MIXES[name], mix) for name, mix in found["closed_form"].items()]
        yield _sheet("With no limits, and short sales", free, RETURNS, weights=True)
    lines = {
        name: [(Name(number), mix) for number, mix in enumerate(line, start=1)]
        for name, line in found["frontiers"].items()
    }
    today = mixes[:1]
    yield _sheet("Markowitz frontier", today + lines["markowitz"], RETURNS, weights=True)
    if "sharpe_tint" in lines:
        yield _sheet("Sharpe-Tint frontier", today + lines["sharpe_tint"], SURPLUS, weights=True)
    yield _sheet("Simulated frontier", today + lines["simulated"], keys, weights=True)
    notes = [
        "Numbered rows are the simulated frontier. A search flatters the mixes that it picks.",
        "It minimises a smoothed SCR, so another mix may show a lower one by chance.",
    ]
    yield _sheet("On the search's scenarios", mixes + lines["simulated"], SEARCHED, notes=notes)
    notes = [
        "Quote these figures. Own funds are after the cost to switch, with any savings revalued."
    ]
    if found["ruin_years"] == 1:
        notes.append("Own funds are known in the first year only, so that is the horizon of ruin.")
    yield _sheet("Re-run on a fresh seed", mixes + lines["simulated"], FRESH, notes=notes)
    if matching := found.get("cash_flow_matching"):
        yield from _matching(matching)


def _label(name: str) -> str:
    """Of a bucket or a limit, which the user may have named."""
    return name if OUR_NAMES.fullmatch(name) else Name(name)


def _sheet(
    title: str, rows: Rows, keys: Sequence[str], *, weights: bool = False, notes: Sequence[str] = ()
) -> Sheet:
    first = rows[0][1]
    keys, buckets = [key for key in keys if key in first], first["weights"] if weights else ()
    body: list[list[Cell]] = [
        [
            label,
            *(Figure(mix["weights"][name], "percent") for name in buckets),
            *(Figure.at(mix, key, *COLUMNS[key][1:]) for key in keys),
        ]
        for label, mix in rows
    ]
    return Sheet(
        title, [*map(_label, buckets), *(COLUMNS[key][0] for key in keys)], body, "", notes
    )


def _matching(found: Summary) -> Iterator[Sheet]:
    bought = zip(found["bonds"], found["nominals"], found["costs"], strict=True)
    rows: list[list[Cell]] = [[Name(name), *map(Figure, amounts)] for name, *amounts in bought]
    totals = {
        "cash": "Cash set aside today",
        "cost": "Total",
        "liability_value": "Value of the payments matched",
    }
    rows += [[label, None, Figure(found[key])] for key, label in totals.items()]
    rows.append(
        ["Rate earned by spare cash", None, Figure(found["reinvestment_rate"], "percent", 2)]
    )
    note = "Promised flows meet expected payments: neither defaults nor deviations are covered."
    yield Sheet("Cash-flow matching", ["Nominal", "Cost"], rows, notes=[note])
    dated = zip(found["times"], found["payments"], found["balances"], strict=True)
    rows = [[Figure(time, "number", 2), *map(Figure, amounts)] for time, *amounts in dated]
    yield Sheet("Matched payments, by years from now", ["Payment", "Cash left"], rows, detail=True)


def summarise_alone(tree: xr.DataTree) -> Summary:
    """What `optimise` gives, which is no run."""
    given = tree.attrs
    summary = {key: given[key] for key in ("name", "valuation_date", "currency")}
    summary |= {key: int(given[key]) for key in ("seed", "scenarios")} | summarise(tree)
    lists = ("not_modelled", "notes", "warnings", "inputs", "versions")
    return summary | {key: json.loads(given[key]) for key in lists}


def allocation_report(summary: Summary) -> Iterator[RenderableType]:
    found = summary["allocation"]
    assets = sum(bucket["market_value"] for bucket in found["buckets"].values())
    money = Money.of_size(assets, summary["currency"])
    unit = f" Amounts in {money.label}." if money.label else ""
    yield Text.assemble(
        (f"{summary['name']}, at {summary['valuation_date']}", "bold"),
        f"\n{summary['scenarios']:,} real-world scenarios: searched on seed {summary['seed']}, "
        f"re-run on seed {found['fresh_seed']} to year {found['ruin_years']}.\n"
        f"Target return {found['target_return']:.2%}.{unit} ± is the 95% sampling error.",
    )
    yield from sheets(tables(summary), money)
    omitted = f"Not modelled: {'; '.join(summary['not_modelled'])}."
    yield Text("\n".join([omitted, *(f"Note: {note}" for note in summary["notes"])]))
