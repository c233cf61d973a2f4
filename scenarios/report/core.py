"""The tables of every run: solvency, capital by risk, claims and the projection."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from scenarios.report.figures import Summary
from scenarios.report.sheets import (
    SHOWN_YEARS,
    Cell,
    Figure,
    Kind,
    Name,
    Sheet,
    in_words,
    year_label,
)

RATIO = "Solvency ratio, before risk margin and tax"
MACK = "Half of sound triangles fail the test of correlation, and 1 in 20 that of the calendar."
OTHER = (
    "Other is what no single risk explains in a simulated value, and the certain cost of what "
    "enters a pension's perimeter in the year."
)


def solvency(summary: Summary) -> Iterator[Sheet]:
    yield Sheet("Solvency", ["Value", "95% interval"], list(_solvency(summary)))
    yield from best_estimate_parts(summary)
    if "gross_scr" in summary:
        rows: list[list[Cell]] = [
            [in_words(key), Figure.at(summary, f"gross_{key}"), Figure.at(summary, key)]
            for key in ("best_estimate", "own_funds", "expected_loss", "scr")
        ]
        yield Sheet("Reinsurance", ["Gross", "Net"], rows)
    rows = [[in_words(name), Figure(value)] for name, value in summary["assets_by_class"].items()]
    yield Sheet("Assets by class", ["Value"], rows, detail=True)
    if owed := summary["best_estimate_by_liability"]:
        rows = [[Name(name), Figure(value)] for name, value in owed.items()]
        yield Sheet("Best estimate by liability", ["Value"], rows, detail=True)


def _solvency(summary: Summary) -> Iterator[list[Cell]]:
    for key in ("assets", "best_estimate", "own_funds"):
        yield [in_words(key), Figure(summary[key])]
    yield ["SCR (99.5%, one year)", *_bounded(summary, "scr")]
    if summary["solvency_ratio"] is None:
        yield [RATIO, Figure(None), "the SCR is not positive"]
    else:
        yield [RATIO, *_bounded(summary, "solvency_ratio", "percent")]
    for name, figures in summary["liabilities"].items():
        if "scr_error" in figures and summary["solvency_ratio"] is not None:
            value, *ends = (
                each / summary["scr"]
                for each in (figures["scr_error"], *figures["scr_error_interval"])
            )
            shown = Figure(value, "percent", 1), Figure(value, "percent", 1, ends, bounds=True)
            yield [f"Valuation error in that SCR: {name}", *shown]
    if summary["scr_liability_form"] is not None:
        yield ["SCR, liability form", *_bounded(summary, "scr_liability_form")]


def _bounded(figures: Summary, key: str, kind: Kind = "money") -> list[Cell]:
    figure = Figure.at(figures, key, kind, 0)
    return [replace(figure, interval=None), replace(figure, bounds=True)]


def best_estimate_parts(summary: Summary) -> Iterator[Sheet]:
    """One table for each kind of liability, since kinds have different parts."""
    rows: dict[tuple[str, ...], list[list[Cell]]] = {}
    for name, parts in summary["best_estimate_parts"].items():
        rows.setdefault(tuple(parts), []).append([Name(name), *map(Figure, parts.values())])
    for headers, own in rows.items():
        yield Sheet("Best estimate", list(map(in_words, headers)), own)


def ranked_risks(summary: Summary) -> list[tuple[str, Summary]]:
    return sorted(summary["risks"].items(), key=lambda row: -row[1]["contribution"])


def capital(summary: Summary) -> Iterator[Sheet]:
    def share(amount: float) -> Cell:
        defined = summary["solvency_ratio"] is not None
        return Figure(amount / summary["scr"], "percent", 0) if defined else None

    rows: list[list[Cell]] = [
        [
            in_words(risk),
            Figure.at(own, "standalone"),
            Figure.at(own, "contribution"),
            share(own["contribution"]),
        ]
        for risk, own in ranked_risks(summary)
    ]
    low, high = summary["diversification_interval"]
    rows.append(["Diversification", Figure(-summary["diversification"], interval=(-high, -low))])
    rows.append(["SCR", *[Figure.at(summary, "scr")] * 2, share(summary["scr"])])
    headers, notes = (
        ["Stand-alone", "Contribution", "Share"],
        [OTHER] * ("other" in summary["risks"]),
    )
    yield Sheet("Where the loss comes from", headers, rows, notes=notes)
    rows = [
        [
            f"{100 * float(level):g}%",
            Figure.at(at, "value_at_risk"),
            Figure.at(at, "tail_value_at_risk"),
        ]
        for level, at in summary["levels"].items()
    ]
    yield Sheet("One-year loss", ["Value at risk", "Tail value at risk"], rows)


def claims(summary: Summary) -> Iterator[Sheet]:
    if not (lines := summary["claims"]):
        return
    keys = ("reserve", "one_year_standard_deviation", "ultimate_standard_deviation")
    rows: list[list[Cell]] = [
        [Name(line), *(Figure.at(own, key) for key in keys)] for line, own in lines.items()
    ]
    yield Sheet(
        "Claims, undiscounted", ["Reserve", "One-year deviation", "Ultimate deviation"], rows
    )
    for line, tests in summary.get("chain_ladder_tests", {}).items():
        rows = [
            [
                in_words(name),
                *(Figure(each, "number", 2) for each in (test["statistic"], *test["band"])),
                "rejected" if test["rejected"] else "not rejected",
            ]
            for name, test in tests.items()
        ]
        headers = ["Statistic", "Band: from", "to", "Assumption"]
        yield Sheet("Mack's tests of the chain ladder", headers, rows, line, [MACK])
    keys = ("stated_correlation", "one_year_correlation", "ultimate_correlation")
    rows = [
        [Name(f"{line} / {other}"), *(Figure.at(pair, key, "number", 3) for key in keys)]
        for line, own in lines.items()
        for other, pair in own["correlations"].items()
        if line < other
    ]
    if rows:
        headers = ["Stated", "Achieved, one year", "Achieved, ultimate"]
        yield Sheet("Correlation of lines", headers, rows)


def projection(summary: Summary) -> Iterator[Sheet]:
    yearly = summary["projection"]
    horizon, depleted = yearly["years"][-1], yearly["depletion_probability"]
    columns = {
        "assets": "Mean assets",
        "best_estimate": "Best estimate",
        "own_funds": "Own funds",
        "outgo": "Net paid out" if any(yearly.get("premiums", ())) else "Paid out",
        "ruin_probability": "Ruin so far",
    }
    if depleted[-1] >= 0.001:
        columns["depletion_probability"] = "Assets run out"

    def cell(key: str, year: int) -> Cell:
        if year >= len(yearly[key]):
            return "not valued"
        kind: Kind = "percent" if key.endswith("probability") else "money"
        return Figure(yearly[key][year], kind, 3, yearly[f"{key}_interval"][year])

    # The assets may run out wholly between two of the usual years.
    telling = (bisect_left(depleted, share) for share in (0.05, 0.5, 0.95))
    shown, years = {*SHOWN_YEARS, *telling, horizon}, range(1, horizon + 1)
    rows = [[year_label(year), *(cell(key, year) for key in columns)] for year in years]
    minor = [at for at, year in enumerate(years) if year not in shown]
    yield Sheet("Year", list(columns.values()), rows, minor=minor)
