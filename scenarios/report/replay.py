"""One scenario as plain data, as tables and as the rows of a CSV file."""

import json
from collections.abc import Iterator, Mapping, Sequence

import xarray as xr
from rich.console import RenderableType
from rich.text import Text

from scenarios.report.figures import Summary, by_label, figures_of
from scenarios.report.layout import Money, sheets
from scenarios.report.reverse import driver_label
from scenarios.report.sheets import Cell, Figure, Name, Sheet, in_words

LEVELS = {
    "rate_1": "1-year rate",
    "rate_10": "10-year rate",
    "price_index": "Consumer prices",
    "inflation": "Inflation rate",
    "spread_factor": "Spread factor",
    "mortality": "Mortality",
}
ROLL_FORWARD = {
    "opening_assets": "Opening",
    "income": "+ Income",
    "interest": "+ Interest",
    "gains": "+ Gains",
    "outgo": "- Paid out",
    "dealing_costs": "- Costs",
    "assets": "= Closing",
}
HOLDINGS = {
    "bond_flows": "Bond flows",
    "purchases": "Bought",
    "sales": "Sold",
    "bond": "Bonds",
    "equity": "Equity",
    "property": "Property",
    "cash": "Cash",
}
BALANCE = {"assets": "Assets", "best_estimate": "Best estimate", "own_funds": "Own funds"}
DRIVERS_ACROSS = 6


def summarise(path: xr.Dataset) -> Summary:
    """Series run from year 0; values known for two years only are shorter than the others."""
    summary = dict(path.attrs) | {"warnings": json.loads(path.attrs["warnings"])}
    yearly = path.drop_dims(["driver", "term", "liability", "line", "risk"])
    prices = zip(path["price"].values.tolist(), path["longest_term"].values, strict=True)
    return summary | {
        "years": path["time"].values.tolist(),
        "drivers": {
            key: each["level"] for key, each in by_label(path[["level"]], "driver").items()
        },
        "prices": [row[: longest + 1] for row, longest in prices],
        "liabilities": by_label(path[["paid", "value"]], "liability"),
        "projection": figures_of(yearly.drop_vars(["longest_term", "discount", "loss"])),
        "claims_loss": path["claims_loss"].to_series().to_dict(),
        "discount": float(path["discount"]),
        "loss": float(path["loss"]),
        "loss_by_risk": path["loss_by_risk"].to_series().to_dict(),
    }


def records(summary: Summary) -> Iterator[Sequence[object]]:
    """A header, then one row for each figure, unrounded."""
    series = [(*key.partition(".")[::2], path) for key, path in summary["drivers"].items()]
    series += [(figure, "", path) for figure, path in summary["projection"].items()]
    for name, liability in summary["liabilities"].items():
        series += [(figure, name, path) for figure, path in liability.items()]
    yield "figure", "name", "year", "value"
    for figure, name, path in series:
        yield from ((figure, name, year, value) for year, value in enumerate(path))
    for year, prices in enumerate(summary["prices"]):
        yield from (("price", term, year, price) for term, price in enumerate(prices))
    for figure in ("claims_loss", "loss_by_risk"):
        yield from ((figure, name, 1, value) for name, value in summary[figure].items())
    yield from ((figure, "", 1, summary[figure]) for figure in ("discount", "loss"))


def replay_report(summary: Summary) -> Iterator[RenderableType]:
    opening = {key: summary["projection"][key][0] for key in ("assets", "best_estimate")}
    money = Money.fitting(summary | opening)
    yield Text.assemble(
        (f"{summary['name']}, at {summary['valuation_date']}", "bold"),
        f"\nScenario {summary['scenario']}, seed {summary['seed']}.",
        f" Amounts in {money.label}." if money.label else "",
    )
    yield from sheets(tables(summary), money)


def tables(summary: Summary) -> Iterator[Sheet]:
    projection = summary["projection"]
    economy = [("Deflator", [Figure(each, "number", 5) for each in projection["deflator"]])]
    economy += [_driver(key, path) for key, path in summary["drivers"].items()]
    for start in range(0, len(economy), DRIVERS_ACROSS):
        yield _by_year("Drivers", economy[start : start + DRIVERS_ACROSS])
    for name, figures in summary["liabilities"].items():
        columns = _amounts(figures, {"paid": "Paid", "value": "Value"})
        yield _by_year("Liability", columns, Name(name))
    yield _by_year("Assets", _amounts(projection, ROLL_FORWARD))
    yield _by_year("Holdings", _amounts(projection, HOLDINGS))
    yield _by_year("Balance sheet", _amounts(projection, BALANCE))
    rows: list[list[Cell]] = [
        ["Own funds today", Figure(projection["own_funds"][0])],
        ["Own funds in a year", Figure(projection["own_funds"][1])],
        ["Today's one-year discount factor", Figure(summary["discount"], "number", 6)],
        ["Loss", Figure(summary["loss"])],
    ]
    for risk, loss in summary["loss_by_risk"].items():
        rows.append(["  " + in_words(risk), Figure(loss)])
    yield Sheet("First-year loss", ["Value"], rows)
    if claims := summary["claims_loss"]:
        rows = [[Name(line), Figure(loss)] for line, loss in claims.items()]
        yield Sheet(driver_label("claims"), ["Value"], rows)


Column = tuple[str, list[Figure]]


def _driver(key: str, path: Sequence[float]) -> Column:
    kind, _, subject = key.partition(".")
    if kind in ("rate_1", "rate_10", "inflation", "spread_factor"):
        return LEVELS[kind], [Figure(each, "percent", 3) for each in path]
    return Name(subject) or LEVELS[kind], [Figure(each, "number", 5) for each in path]


def _amounts(figures: Summary, headers: Mapping[str, str]) -> list[Column]:
    return [(header, list(map(Figure, figures[key]))) for key, header in headers.items()]


def _by_year(title: str, columns: Sequence[Column], subject: str = "") -> Sheet:
    rows = [
        [str(year), *(cells[year] if year < len(cells) else None for _, cells in columns)]
        for year in range(len(columns[0][1]))
    ]
    return Sheet(title, [header for header, _ in columns], rows, subject)
