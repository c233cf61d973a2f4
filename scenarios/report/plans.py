"""Deterministic plans, as plain data and as tables."""

import json
from collections.abc import Iterator

import xarray as xr

from scenarios.report.figures import Summary, figures_of, numbered
from scenarios.report.sheets import SHOWN_YEARS, Cell, Figure, Name, Sheet, year_label

VALUES = {
    "bond": "Bond",
    "equity": "Equity",
    "property": "Property",
    "cash": "Cash",
    "assets": "Assets",
    "best_estimate": "Best estimate",
    "own_funds": "Own funds",
}
FLOWS = {
    "premiums": "Premiums",
    "outgo": "Net paid out",
    "bond_flows": "Coupons and redemptions",
    "income": "Dividends and rents",
    "interest": "Interest on cash",
    "purchases": "Purchases",
    "sales": "Sales",
    "dealing_costs": "Dealing costs",
}
NOT_VALUED = "A liability valued by simulation has no value after year 0 in a plan."


def summarise(tree: xr.DataTree) -> Summary:
    plans = {
        own.attrs["name"]: {
            "years": own["time"].values.tolist(),
            "valued_years": list(range(len(own["own_funds"]))),
            **figures_of(own),
            "shocks": json.loads(own.attrs["shocks"]),
        }
        for own in numbered(tree, "plans")
    }
    return {"plans": plans} if plans else {}


def tables(summary: Summary) -> Iterator[Sheet]:
    if not (plans := summary.get("plans")):
        return
    for name, own in plans.items():
        struck = [int(year) for year in own["shocks"]]
        worst = min(own["valued_years"], key=own["own_funds"].__getitem__)
        shown = {0, *SHOWN_YEARS, *struck, worst, own["years"][-1]} & set(own["years"])
        columns = {key: VALUES[key] for key in ("assets", "best_estimate", "own_funds")}
        yield Sheet(
            "Plan",
            [*columns.values(), FLOWS["outgo"]],
            [_row(own, year, [*columns, "outgo"]) for year in sorted(shown)],
            name,
            notes=[] if own["valued_years"] == own["years"] else [NOT_VALUED],
        )
        for title, columns, first in (
            ("Planned balance sheet", VALUES, 0),
            ("Planned flows", FLOWS, 1),
        ):
            keys = [key for key in columns if key in own]
            rows = [_row(own, year, keys) for year in own["years"][first:]]
            yield Sheet(title, [columns[key] for key in keys], rows, name, detail=True)
    shocks: list[list[Cell]] = [
        [Name(name), Name(year), key, Figure(size, "percent", 2)]
        for name, own in plans.items()
        for year, sizes in own["shocks"].items()
        for key, size in sizes.items()
    ]
    if shocks:
        yield Sheet("Plan", ["Year", "Shock", "Size"], shocks)


def _row(own: Summary, year: int, keys: list[str]) -> list[Cell]:
    values = (Figure(own[key][year]) if year < len(own[key]) else "not valued" for key in keys)
    return [year_label(year), *values]
