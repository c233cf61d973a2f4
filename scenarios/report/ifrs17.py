"""The IFRS 17 measurement, as figures and tables."""

import json
from collections.abc import Iterator

import xarray as xr

from scenarios.report.figures import Summary
from scenarios.report.sheets import Cell, Figure, Kind, Name, Sheet

TOTALS = {
    "present_value": "Present value of future cash flows",
    "risk_adjustment": "Risk adjustment",
    "incurred_claims": "Liability for incurred claims",
    "coverage_fulfilment": "Fulfilment cash flows of remaining coverage",
    "reinsurance_held": "Reinsurance held",
    "standalone": "Risk adjustment before diversification",
}
METHODS = {
    "value-at-risk": "Value at risk",
    "tail-value-at-risk": "Tail value at risk",
    "proportional-hazards": "Proportional hazards",
    "cost-of-capital": "Cost of capital",
}
LAWS = {"empirical": "Empirical", "normal": "Normal", "log-normal": "Log-normal"}
PARTS = {"incurred_claims": "Incurred claims", "remaining_coverage": "Remaining coverage"}
HELD = {
    "incurred_claims": "Reinsurance of incurred claims",
    "remaining_coverage": "Reinsurance of remaining coverage",
}
COLUMNS = {"present_value": "Present value", "risk_adjustment": "Risk adjustment", "total": "Total"}
STEPS = {
    "statutory": "Statutory reserve",
    "margin": "  Margin in the statutory reserve",
    "undiscounted": "Undiscounted expected flows",
    "discounting": "  Discounting at risk-free rates",
    "reinsurance": "  Reinsurance",
    "best_estimate": "Best estimate of the SCR",
    "reinsurance_apart": "  Reinsurance, shown apart",
    "curve": "  Move to the IFRS 17 curve",
    "risk_adjustment": "  Risk adjustment",
    "total": "IFRS 17 fulfilment cash flows",
}
GROSS = "Amounts are gross. Reinsurance held is apart, and negative where it is an asset."
UNMEASURED = "The risk adjustment is incomplete: some liabilities have no measured risk."
SIMULATED = (
    "The confidence level is that of simulated risk, and leaves out amounts that are stated."
)
BEFORE_MARGIN = "Remaining coverage is shown before any contractual service margin."


def summarise(tree: xr.DataTree) -> Summary:
    found = tree["ifrs17"].attrs.get("measurement") if "ifrs17" in tree.children else None
    return {"ifrs17": json.loads(found)} if found else {}


def tables(summary: Summary) -> Iterator[Sheet]:
    if "incurred_claims" not in (figures := summary.get("ifrs17", {})):
        return
    rows: list[list[Cell]] = [
        [label, figure_at(figures, key)] for key, label in TOTALS.items() if _shown(figures, key)
    ]
    rows += [
        ["Equivalent confidence level", figure_at(figures, "confidence", "percent")],
        ["Method", METHODS[figures["method"]]],
        ["Law", LAWS[figures["law"]]],
    ]
    notes = [GROSS] * bool(figures["reinsurance_held"]) + [UNMEASURED] * bool(figures["unmeasured"])
    notes += [SIMULATED] * bool(figures["stated_adjustment"])
    yield Sheet("IFRS 17 measurement", ["Value"], rows, notes=notes)
    for name, own in figures["liabilities"].items():
        yield from _liability(name, own)


def figure_at(figures: Summary, key: str, kind: Kind = "money") -> Figure:
    """A certain figure shows no interval."""
    low, high = figures.get(f"{key}_interval") or (None, None)
    return (
        Figure(figures[key], kind) if low == high == figures[key] else Figure.at(figures, key, kind)
    )


def _shown(figures: Summary, key: str) -> bool:
    if key == "standalone":
        return len(figures["liabilities"]) > 1
    return key in COLUMNS or bool(figures[key])


def _row(label: str, part: Summary) -> list[Cell]:
    return [label, *(figure_at(part, key) for key in COLUMNS)]


def _liability(name: str, own: Summary) -> Iterator[Sheet]:
    bridge, headers = own["bridge"], list(COLUMNS.values())
    rows = [_row(PARTS[part], own[part]) for part in bridge]
    rows += [_row(HELD[part], held) for part, held in own["held"].items() if part in bridge]
    rows.append(["Risk adjustment on its own", None, figure_at(own, "standalone"), None])
    yield Sheet("IFRS 17 fulfilment cash flows", headers, rows, name, detail=True)

    def cell(part: str, step: str) -> Cell:
        if (amount := bridge[part][step]) is None:
            return "not given"
        return figure_at(own[part], step) if step in COLUMNS else Figure(amount)

    yield Sheet(
        "Bridge to IFRS 17",
        [PARTS[part] for part in bridge],
        [[label, *(cell(part, step) for part in bridge)] for step, label in STEPS.items()],
        name,
        notes=[BEFORE_MARGIN] * ("remaining_coverage" in bridge),
    )
    if origins := own["origins"]:
        rows = [_row(Name(year), part) for year, part in origins.items()]
        yield Sheet("Incurred claims by origin year", headers, rows, name, detail=True)
