"""Summaries laid out for a terminal."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from scenarios.report import liabilities
from scenarios.report.core import best_estimate_parts
from scenarios.report.figures import Summary
from scenarios.report.layout import Money, listing, percent, sheets, table
from scenarios.report.sections import sections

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
    for _, tables in sections(summary):
        yield from sheets(tables, money)
    yield from _footnotes(summary)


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


def _opening(understood: Summary) -> Iterator[RenderableType]:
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
    yield from sheets([*best_estimate_parts(understood), *liabilities.tables(understood)], money)
    if bonds := sorted(understood["bonds"], key=lambda bond: -abs(bond["spread"])):
        yield table(
            "Bonds" if len(bonds) <= SHOWN_BONDS else f"Widest spreads of {len(bonds):,} bonds",
            [unit, "Spread, bp"],
            (
                [bond["name"], money(bond["value"]), f"{1e4 * bond['spread']:z,.1f}"]
                for bond in bonds[:SHOWN_BONDS]
            ),
        )
