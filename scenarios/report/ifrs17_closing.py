"""The IFRS 17 closing, as figures and tables."""

import json
from collections.abc import Iterator, Mapping

import xarray as xr

from scenarios.readers.closings import NODE
from scenarios.report.figures import Summary
from scenarios.report.ifrs17 import figure_at
from scenarios.report.sheets import Cell, Figure, Name, Sheet

_BALANCES = {
    "remaining_coverage": "Remaining coverage",
    "loss_component": "Loss component",
    "incurred_claims": "Incurred claims",
}
_COMPONENTS = {
    "present_value": "Present value",
    "risk_adjustment": "Risk adjustment",
    "margin": "Service margin",
}
_CLASSES = {
    "onerous": "Onerous",
    "resilient": "Unlikely to become onerous",
    "other": "Other",
    "unassessed": "Not assessed",
}
_LINES = {
    "opening": "Opening liability",
    "insurance_revenue": "Insurance revenue",
    "claims_incurred": "Claims and expenses incurred",
    "acquisition_amortisation": "Amortisation of acquisition flows",
    "past_service": "Changes for past service",
    "onerous_contracts": "Onerous losses and reversals",
    "investment_components": "Investment components",
    "new_contracts": "New contracts",
    "margin_estimates": "Estimates that adjust the margin",
    "loss_estimates": "Estimates that make or reverse losses",
    "margin_release": "Margin released",
    "adjustment_release": "Risk adjustment released",
    "experience": "Experience of the period",
    "finance_expenses": "Insurance finance expenses",
    "premiums_received": "Premiums received",
    "acquisition_paid": "Acquisition flows paid",
    "claims_paid": "Claims and expenses paid",
    "closing": "Closing liability",
    "service_expenses": "Insurance service expenses",
    "service_result": "Insurance service result",
    "finance_result": "Insurance finance result",
    "profit": "Profit before investment income and tax",
    "oci": "Other comprehensive income",
    "comprehensive_income": "Comprehensive income",
}
_REVENUE = {
    "expected_claims": "Expected claims and expenses",
    "adjustment_release": "Risk adjustment released",
    "loss_share": "Share borne by the loss component",
    "margin_release": "Margin released",
    "acquisition_recovery": "Recovery of acquisition flows",
    "premiums_earned": "Premiums earned under premium allocation",
}
_SAMPLED = "Movements share the sampling error of the opening and closing liabilities."


def summarise(tree: xr.DataTree) -> Summary:
    if NODE not in tree.children:
        return {}
    return {"ifrs17": json.loads(tree[NODE].attrs["accounts"])}


def tables(summary: Summary) -> Iterator[Sheet]:
    accounts = summary.get("ifrs17", {})
    if "balance_sheet" not in accounts:
        return
    groups, closing = accounts["groups"], accounts.get("closing")
    yield _balance_sheet(accounts["balance_sheet"])
    if groups:
        yield _groups(groups)
    if closing:
        rows: list[list[Cell]] = [
            [_LINES[key], Figure(value)] for key, value in closing["statement"].items()
        ]
        yield Sheet(
            "IFRS 17 statement", ["Amount"], rows, notes=["Expenses are negative.", _SAMPLED]
        )
        yield _revenue(closing)
        yield from _reconciliations(closing, "")
    for name, group in groups.items():
        if "statement" in group and len(groups) > 1:
            yield from _reconciliations(group, Name(name))


def _revenue(closing: Summary) -> Sheet:
    rows: list[list[Cell]] = [
        [_REVENUE[key], Figure(value)] for key, value in closing["revenue"].items()
    ]
    rows.append(["Insurance revenue", Figure(closing["statement"]["insurance_revenue"])])
    return Sheet("Insurance revenue by source", ["Amount"], rows)


def _balance_sheet(sheet: Summary) -> Sheet:
    keys = (*_BALANCES, "liability")
    rows: list[list[Cell]] = [
        [Name(name), *(figure_at(each, key) for key in keys)]
        for name, each in sheet["portfolios"].items()
    ]
    rows += [[Name(name), None, None, None, "ungrouped"] for name in sheet["left_out"]]
    totals = {
        "liabilities": "Portfolios that are liabilities",
        "assets": "Portfolios that are assets",
    }
    sums: list[list[Cell]] = [
        [label, None, None, None, figure_at(sheet, key)] for key, label in totals.items()
    ]
    notes = []
    if sheet["left_out"]:
        notes.append("Whatever is in no group of contracts is left out of the totals.")
    return Sheet("IFRS 17 balance sheet", [*_BALANCES.values(), "Total"], [*rows, *sums], "", notes)


def _groups(groups: Summary) -> Sheet:
    amounts = {"margin": "Service margin", "loss_component": "Loss component", "liability": "Total"}
    rows: list[list[Cell]] = [
        [
            Name(name),
            Name(each["portfolio"]),
            Name(each["cohort"]),
            _CLASSES[each["profitability"]],
            *(figure_at(each, key) for key in amounts),
        ]
        for name, each in groups.items()
    ]
    return Sheet("IFRS 17 groups", ["Portfolio", "Cohort", "Class", *amounts.values()], rows)


def _reconciliations(closing: Summary, subject: str) -> Iterator[Sheet]:
    def sheet(title: str, key: str, columns: Mapping[str, str], *notes: str) -> Sheet:
        rows: list[list[Cell]] = [
            [_LINES[line], *(Figure(row[each]) for each in columns), Figure(sum(row.values()))]
            for line, row in closing[key].items()
        ]
        return Sheet(title, [*columns.values(), "Total"], rows, subject, notes, bool(subject))

    yield sheet("Reconciliation by coverage", "by_coverage", _BALANCES)
    note = "Under premium allocation, only incurred claims are included."
    yield sheet("Reconciliation by component", "by_component", _COMPONENTS, note)
