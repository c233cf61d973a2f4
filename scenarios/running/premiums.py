"""What the `premiums` command works out from one file, as plain data."""

from datetime import date
from pathlib import Path
from typing import Any

from esg.errors import InputError
from scenarios.report.figures import Summary
from scenarios.study import premiums as study

_FIGURES = ("written", "unearned", *study.RATES)


def summarise_premiums(
    path: Path, section: study.PremiumKeys, today: date, pricing: dict[str, Any]
) -> Summary:
    """`pricing` holds those of the break-even keys that were given."""
    found = study.read_accounts(path, section, today)
    accounts, reading = found.accounts, found.table.reading
    inputs = study.settle(section, accounts)
    years = {year: row.dropna().to_dict() for year, row in accounts.years.iterrows()}
    summary: Summary = {
        "file": path.name,
        "sha256": reading.sha256,
        "facts": list(reading.facts),
        "valuation_date": today.isoformat(),
        "years": [{"year": year} | figures for year, figures in years.items()],
        "earned": years[today.year].get("earned"),
        **{name: inputs.get(name) for name in _FIGURES},
        "unexpired_risks": dict(accounts.unexpired_risks),
    }
    if accounts.cleaning is not None:
        summary["cleaning"] = accounts.cleaning.to_dict("index")
    if {"loss_ratio", "expense_ratio"} <= inputs.keys():
        summary["combined_ratio"] = ratio = inputs["loss_ratio"] + inputs["expense_ratio"]
        if "unearned" in inputs:
            summary["unexpired_risks"]["expected_cost"] = ratio * inputs["unearned"]
    if pricing or section.renewals:
        summary |= _present_values(inputs, pricing)
    return summary | {"notes": accounts.notes, "warnings": list(reading.warnings)}


def _present_values(inputs: dict[str, Any], pricing: dict[str, Any]) -> Summary:
    for name in ("loss_ratio", "pattern", "discount_rate"):
        if name not in inputs | pricing:
            raise InputError(f"{name} is missing, and present values need it. Give it.")
    values: Summary = {}
    if pricing.keys() - {"pattern", "discount_rate"}:
        if "profit_rate" not in pricing:
            raise InputError(
                "profit_rate is missing, and the break-even premium needs it. Give it."
            )
        section = study.BreakEvenKeys.model_construct(**pricing)
        values["break_even_premium"] = study.break_even(section, inputs, pricing["pattern"])
    if not values or "unearned" in inputs or inputs["renewals"]:
        provision = study.premiums_from(inputs).provision(pricing["pattern"], ultimates=[])
        values |= {
            "future_premiums": provision.future_premiums,
            "net_premiums": provision.net_premiums,
            "best_estimate": provision.best_estimate(study.flat_curve(pricing["discount_rate"])),
        }
    return values
