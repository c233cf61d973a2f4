"""Summaries laid out for a terminal."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from scenarios.report.summary import Summary

SHOWN_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40, 50, 75, 100)
SHOWN_BONDS = 20


@dataclass(frozen=True)
class Money:
    """Amounts in the unit that leaves the balance sheet three to five digits."""

    divisor: float
    label: str

    @classmethod
    def fitting(cls, summary: Summary) -> "Money":
        size = max(abs(summary["assets"]), abs(summary["best_estimate"]), 100)
        power = min(int(math.log10(size) - 2) // 3, 3)
        unit = ("", "thousand", "million", "billion")[power]
        return cls(1000.0**power, f"{unit} {summary['currency']}".strip())

    def __call__(self, amount: float) -> str:
        return f"{amount / self.divisor:z,.1f}" if math.isfinite(amount) else "unbounded"

    def span(self, interval: Sequence[float]) -> str:
        return f"{self(interval[0])} to {self(interval[1])}"

    def within(self, figures: Summary, key: str) -> str:
        return self.around(figures[key], figures[f"{key}_interval"])

    def around(self, value: float, interval: Sequence[float]) -> str:
        return f"{self(value)} ±{self((interval[1] - interval[0]) / 2)}"


def _table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(Text(title), overflow="fold")
    for header in headers:
        table.add_column(Text(header), justify="right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # As Text, a name such as [bold] is not markup.
    return table


def _percent(share: float, digits: int = 0) -> str:
    return f"{share:z.{digits}%}" if math.isfinite(share) else "unbounded"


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
    yield _table("Solvency", ["Value", "95% interval"], _solvency(summary, money))
    yield _table(
        "Where the loss comes from",
        ["Stand-alone", "Contribution", "Share"],
        _risks(summary, money),
    )
    yield _table(
        "One-year loss",
        ["Value at risk", "Tail value at risk"],
        (
            [f"{100 * float(level):g}%", *(money.within(at, key) for key in list(at)[::2])]
            for level, at in summary["levels"].items()
        ),
    )
    if claims := summary["claims"]:
        yield from _claims(claims, money)
    yield _table(
        "Year",
        ["Mean assets", "Best estimate", "Own funds", "Paid out", "Ruin so far"],
        _years(summary["projection"], money),
    )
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
        bounds = " to ".join(map(_percent, summary["solvency_ratio_interval"]))
        yield [ratio, _percent(summary["solvency_ratio"]), bounds]
    if (other := summary["scr_liability_form"]) is not None:
        yield [
            "SCR, liability form",
            money(other),
            money.span(summary["scr_liability_form_interval"]),
        ]


def _risks(summary: Summary, money: Money) -> Iterator[list[str]]:
    def share(amount: float) -> str:
        return "" if summary["solvency_ratio"] is None else _percent(amount / summary["scr"])

    for risk, figures in sorted(summary["risks"].items(), key=lambda row: -row[1]["contribution"]):
        alone, part = money.within(figures, "standalone"), money.within(figures, "contribution")
        yield [risk.replace("_", " ").capitalize(), alone, part, share(figures["contribution"])]
    saved = money.around(-summary["diversification"], summary["diversification_interval"])
    yield ["Diversification", saved]
    yield ["SCR", *[money.within(summary, "scr")] * 2, share(summary["scr"])]


def _claims(claims: Summary, money: Money) -> Iterator[Table]:
    deviations = ("one_year_standard_deviation", "ultimate_standard_deviation")
    yield _table(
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
        yield _table(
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


def _years(projection: Summary, money: Money) -> Iterator[list[str]]:
    horizon = projection["years"][-1]
    for year in [*(year for year in SHOWN_YEARS if year < horizon), horizon]:
        amounts = (
            money.around(projection[key][year], projection[f"{key}_interval"][year])
            for key in ("assets", "best_estimate", "own_funds", "outgo")
        )
        low, high = projection["ruin_probability_interval"][year]
        ruin = f"{100 * projection['ruin_probability'][year]:.3f}% ±{50 * (high - low):.3f}"
        yield [str(year), *amounts, ruin]


def check_report(understood: Summary) -> Iterator[RenderableType]:
    settings = understood["study"]["simulation"]
    yield _heading(understood, ", ".join(f"{key} {value}" for key, value in settings.items()))
    for table, file in understood["files"].items():
        yield _listing(f"{file['file']}, for [{table}]", file["facts"])
    yield _listing("Economy", understood["economy"])
    yield _table(
        "Years",
        [str(years) for years in understood["maturities"]],
        [["Zero rate", *(_percent(rate, 3) for rate in understood["zero_rates"])]],
    )
    if "assets" in understood:
        yield from _opening(understood)
    yield from _footnotes(understood)


def _listing(title: str, lines: Iterable[str]) -> Text:
    return Text.assemble((title, "bold"), *(f"\n  {line}" for line in lines))


def _opening(understood: Summary) -> Iterator[Table]:
    money = Money.fitting(understood)
    unit = money.label or "Value"
    rows = [
        *((f"  {name}", value) for name, value in understood["assets_by_class"].items()),
        ("Assets", understood["assets"]),
        *((f"  {name}", value) for name, value in understood["best_estimate_by_liability"].items()),
        ("Best estimate", understood["best_estimate"]),
        ("Own funds", understood["own_funds"]),
    ]
    yield _table("Balance sheet", [unit], ([name, money(value)] for name, value in rows))
    if bonds := sorted(understood["bonds"], key=lambda bond: -abs(bond["spread"])):
        yield _table(
            "Bonds" if len(bonds) <= SHOWN_BONDS else f"Widest spreads of {len(bonds):,} bonds",
            [unit, "Spread, bp"],
            (
                [bond["name"], money(bond["value"]), f"{1e4 * bond['spread']:z,.1f}"]
                for bond in bonds[:SHOWN_BONDS]
            ),
        )
