"""Summaries laid out for a terminal."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from scenarios.report.figures import Summary
from scenarios.report.layout import Money, listing, percent, sheets, table
from scenarios.report.liabilities import SHOWN_YEARS, liability_tables
from scenarios.report.topics import TOPICS

SHOWN_BONDS = 20


def _heading(summary: Summary, detail: str) -> Text:
    text = Text(f"{summary['name']}, at {summary['valuation_date']}", style="bold")
    return Text.assemble(text, f"\n{detail}")


def _footnotes(summary: Summary) -> Iterator[Text]:
    if "not_modelled" in summary:
        yield Text(f"Not modelled: {'; '.join(summary['not_modelled'])}.")
    if summary["notes"]:
        yield Text("\n".join(f"Note: {note}" for note in summary["notes"]))


def run_report(summary: Summary) -> Iterator[RenderableType]:
    money = Money.fitting(summary)
    unit = f" Amounts in {money.label}." if money.label else ""
    yield _heading(
        summary,
        f"{summary['scenarios']:,} real-world scenarios, seed {summary['seed']}.{unit} "
        "± is the 95% sampling error.",
    )
    yield table("Solvency", ["Value", "95% interval"], _solvency(summary, money))
    yield from _parts(summary, money)
    if "gross_scr" in summary:
        yield table("Reinsurance", ["Gross", "Net"], _gross(summary, money))
    yield table(
        "Where the loss comes from",
        ["Stand-alone", "Contribution", "Share"],
        _risks(summary, money),
    )
    yield table(
        "One-year loss",
        ["Value at risk", "Tail value at risk"],
        (
            [f"{100 * float(level):g}%", *(money.within(at, key) for key in list(at)[::2])]
            for level, at in summary["levels"].items()
        ),
    )
    if claims := summary["claims"]:
        yield from _claims(claims, money)
    yield from liability_tables(summary)
    events = {"ruin": "Ruin so far"}
    if summary["projection"]["depletion_probability"][-1] >= 0.001:
        events["depletion"] = "Assets run out"
    outgo = "Net paid out" if any(summary["projection"].get("premiums", ())) else "Paid out"
    yield table(
        "Year",
        ["Mean assets", "Best estimate", "Own funds", outgo, *events.values()],
        _years(summary["projection"], events, money),
    )
    for topic in TOPICS:
        yield from sheets(topic.tables(summary), money)
    yield from _footnotes(summary)


def _solvency(summary: Summary, money: Money) -> Iterator[list[str]]:
    yield ["Assets", money(summary["assets"])]
    yield ["Best estimate", money(summary["best_estimate"])]
    yield ["Own funds", money(summary["own_funds"])]
    yield ["SCR (99.5%, one year)", money(summary["scr"]), money.span(summary["scr_interval"])]
    ratio = f"Solvency ratio, {summary['solvency_ratio_basis']}"
    if summary["solvency_ratio"] is None:
        yield [ratio, "none", "the SCR is not positive"]
    else:
        bounds = " to ".join(map(percent, summary["solvency_ratio_interval"]))
        yield [ratio, percent(summary["solvency_ratio"]), bounds]
    for name, figures in summary["liabilities"].items():
        if "scr_error" in figures:
            error = money(figures["scr_error"]), money.span(figures["scr_error_interval"])
            yield [f"Valuation error in that SCR: {name}", *error]
    if (other := summary["scr_liability_form"]) is not None:
        yield [
            "SCR, liability form",
            money(other),
            money.span(summary["scr_liability_form_interval"]),
        ]


def _gross(summary: Summary, money: Money) -> Iterator[list[str]]:
    for key in ("best_estimate", "own_funds"):
        yield [
            key.replace("_", " ").capitalize(),
            money(summary[f"gross_{key}"]),
            money(summary[key]),
        ]
    for label, key in (("Expected loss", "expected_loss"), ("SCR", "scr")):
        yield [label, money.within(summary, f"gross_{key}"), money.within(summary, key)]


def _parts(summary: Summary, money: Money) -> Iterator[Table]:
    """One table for each kind of liability, since kinds have different parts."""
    rows: dict[tuple[str, ...], list[list[str]]] = {}
    for name, parts in summary["best_estimate_parts"].items():
        rows.setdefault(tuple(parts), []).append([name, *map(money, parts.values())])
    for headers, own in rows.items():
        yield table("Best estimate", [header.capitalize() for header in headers], own)


def _risks(summary: Summary, money: Money) -> Iterator[list[str]]:
    def share(amount: float) -> str:
        return "" if summary["solvency_ratio"] is None else percent(amount / summary["scr"])

    for risk, figures in sorted(summary["risks"].items(), key=lambda row: -row[1]["contribution"]):
        alone, part = money.within(figures, "standalone"), money.within(figures, "contribution")
        yield [risk.replace("_", " ").capitalize(), alone, part, share(figures["contribution"])]
    saved = money.around(-summary["diversification"], summary["diversification_interval"])
    yield ["Diversification", saved]
    yield ["SCR", *[money.within(summary, "scr")] * 2, share(summary["scr"])]


def _claims(claims: Summary, money: Money) -> Iterator[Table]:
    deviations = ("one_year_standard_deviation", "ultimate_standard_deviation")
    yield table(
        "Claims, undiscounted",
        ["Reserve", "One-year deviation", "Ultimate deviation"],
        (
            [line, money(figures["reserve"]), *(money.within(figures, key) for key in deviations)]
            for line, figures in claims.items()
        ),
    )

    def achieved(pair: Summary, view: str) -> str:
        value, high = pair[f"{view}_correlation"], pair[f"{view}_correlation_interval"][1]
        return f"{value:z.3f} ±{high - value:.3f}"

    if len(claims) > 1:
        yield table(
            "Correlation of lines",
            ["Stated", "Achieved, one year", "Achieved, ultimate"],
            (
                [
                    f"{line} and {other}",
                    f"{pair['stated_correlation']:.3f}",
                    achieved(pair, "one_year"),
                    achieved(pair, "ultimate"),
                ]
                for line, figures in claims.items()
                for other, pair in figures["correlations"].items()
                if line < other
            ),
        )


def _years(projection: Summary, events: Iterable[str], money: Money) -> Iterator[list[str]]:
    horizon = projection["years"][-1]
    # The assets may run out wholly between two of the usual years.
    depleted = projection["depletion_probability"]
    telling = (bisect_left(depleted, share) for share in (0.05, 0.5, 0.95))
    for year in sorted({year for year in (*SHOWN_YEARS, *telling, horizon) if 0 < year <= horizon}):
        amounts = (
            money.around(projection[key][year], projection[f"{key}_interval"][year])
            if year < len(projection[key])
            else "not valued"
            for key in ("assets", "best_estimate", "own_funds", "outgo")
        )
        yield [str(year), *amounts, *(_chance(projection, event, year) for event in events)]


def _chance(projection: Summary, event: str, year: int) -> str:
    if year >= len(chances := projection[f"{event}_probability"]):
        return "not valued"
    low, high = projection[f"{event}_probability_interval"][year]
    return f"{chances[year]:.3%} ±{50 * (high - low):.3f}" if chances[year] else f"under {high:.3%}"


def check_report(understood: Summary) -> Iterator[RenderableType]:
    settings = understood["study"]["simulation"]
    yield _heading(understood, ", ".join(f"{key} {value}" for key, value in settings.items()))
    for section, file in understood["files"].items():
        yield listing(f"{file['file']}, for [{section}]", file["facts"])
    for section, lines in understood["findings"].items():
        yield listing(f"Worked out for [{section}]", lines)
    yield listing("Economy", understood["economy"])
    yield table(
        "Years",
        [str(years) for years in understood["maturities"]],
        [["Zero rate", *(percent(rate, 3) for rate in understood["zero_rates"])]],
    )
    if "assets" in understood:
        yield from _opening(understood)
    yield from _footnotes(understood)


def _opening(understood: Summary) -> Iterator[Table]:
    money = Money.fitting(understood)
    unit = money.label or "Value"
    rows = [
        *((f"  {name}", value) for name, value in understood["assets_by_class"].items()),
        ("Assets", understood["assets"]),
        *((f"  {name}", value) for name, value in understood["best_estimate_by_liability"].items()),
        *((f"  {name}", None) for name in understood["valued_by_run"]),
        ("Best estimate", understood["best_estimate"]),
        ("Own funds", understood["own_funds"]),
    ]
    shown = ([name, "needs a run" if value is None else money(value)] for name, value in rows)
    yield table("Balance sheet", [unit], shown)
    yield from _parts(understood, money)
    yield from liability_tables(understood)
    if bonds := sorted(understood["bonds"], key=lambda bond: -abs(bond["spread"])):
        yield table(
            "Bonds" if len(bonds) <= SHOWN_BONDS else f"Widest spreads of {len(bonds):,} bonds",
            [unit, "Spread, bp"],
            (
                [bond["name"], money(bond["value"]), f"{1e4 * bond['spread']:z,.1f}"]
                for bond in bonds[:SHOWN_BONDS]
            ),
        )
