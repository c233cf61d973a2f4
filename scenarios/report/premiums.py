"""The terminal report of the `premiums` command."""

from collections.abc import Iterator

from rich.console import RenderableType

from alm.premiums.cleaning import RULES
from alm.premiums.unexpired import RULE_NAMES
from scenarios.report.figures import Summary
from scenarios.report.layout import listing, percent, table
from scenarios.report.sheets import in_words

_RISKS = RULE_NAMES | {"expected_cost": "expected claims and expenses"}
_FIGURES = {
    "written": "written premium",
    "earned": "earned premium",
    "unearned": "unearned premium",
    "renewal_rate": "renewal rate",
    "loss_ratio": "loss ratio",
    "expense_ratio": "expense ratio",
    "combined_ratio": "combined ratio",
    "acquisition_rate": "acquisition rate",
    "expense_rate": "expense rate on best estimates",
    "future_premiums": "future premiums",
    "net_premiums": "net of acquisition costs",
    "best_estimate": "premium best estimate",
    "break_even_premium": "break-even premium",
}


def premiums_report(summary: Summary) -> Iterator[RenderableType]:
    yield listing(summary["file"], summary["facts"])
    if cleaning := summary.get("cleaning"):
        rows = (
            (RULES.get(rule, rule), f"{each['rows']:,}", _cell(rule, each["amount"]))
            for rule, each in cleaning.items()
        )
        yield table("Cleaning", ["Rows", "Premium"], rows)
    names = [*dict.fromkeys(name for year in summary["years"] for name in year if name != "year")]
    yield table(
        "Year",
        list(map(in_words, names)),
        ([str(y["year"]), *(_cell(name, y.get(name)) for name in names)] for y in summary["years"]),
    )
    for title, labels, figures in (
        ("Unexpired risks", _RISKS, summary["unexpired_risks"]),
        (f"At {summary['valuation_date']}", _FIGURES, summary),
    ):
        known = [name for name in labels if figures.get(name) is not None]
        yield table(title, [""], ([labels[name], _cell(name, figures[name])] for name in known))
    yield listing("Notes", summary["notes"])


def _cell(name: str, value: float | None) -> str:
    if value is None:
        return ""
    is_rate = name.endswith(("_rate", "_ratio")) and name not in RULE_NAMES
    return percent(value, 2) if is_rate else f"{value:z,.2f}"
