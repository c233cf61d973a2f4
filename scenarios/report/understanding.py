"""What `stochalm check` understood of a study, as plain data."""

import math
from typing import Any

import numpy as np

import esg
from alm.projection.results import balance_sheet, reports
from scenarios.report.figures import Summary
from scenarios.report.summary import opening_figures, report_figures
from scenarios.study.loading import Study
from scenarios.study.omissions import risks_not_modelled

SHOWN_MATURITIES = (1, 2, 5, 10, 20, 30, 50)


def understand(study: Study) -> Summary:
    curve = study.economy.initial_curve
    maturities = [years for years in SHOWN_MATURITIES if years <= curve.last_maturity]
    understood: dict[str, Any] = {
        "name": study.name,
        "valuation_date": study.heading.valuation_date.isoformat(),
        "currency": study.heading.currency,
        "study": study.resolved,
        "files": {
            table: {"file": each.path.name, "sha256": each.sha256, "facts": list(each.facts)}
            for table, each in study.readings.items()
        },
        "findings": study.findings,
        "maturities": maturities,
        "zero_rates": curve.zero_rate(maturities).tolist(),
        "economy": _economy(study),
        "notes": study.heading.notes,
        "warnings": study.warnings,
    }
    if projector := study.projector:
        understood |= opening_figures(balance_sheet(projector)) | {
            "assets": projector.assets,
            "best_estimate": None if projector.pending else projector.best_estimate,
            "own_funds": None if projector.pending else projector.assets - projector.best_estimate,
            "valued_by_run": projector.pending,
            "liabilities": {
                name: report_figures(each) for name, each in reports(projector).items()
            },
            "bonds": [
                {"name": bond.name, "value": bond.value, "spread": bond.spread}
                for bond in projector.portfolio.bonds
            ],
            "not_modelled": risks_not_modelled(projector),
        }
    return understood


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{name} {each}" for name, each in value.items()) + ")"
    return str(value)


def _economy(study: Study) -> list[str]:
    tables, economy = study.resolved["economy"], study.economy
    if isinstance(economy, esg.ScenarioSet):
        return [f"scenarios from {tables['file']}"]
    models = {key: tables[key] for key in ("rates", "inflation", "credit") if key in tables}
    lines = [
        f"{name}: " + ", ".join(f"{key} {_written(value)}" for key, value in parameters.items())
        for name, parameters in (models | tables.get("indices", {})).items()
    ]
    fit = "are shifted to reprice the curve" if economy.curve else "imply their own curve"
    lines.append(f"rates {fit}")
    if isinstance(rates := economy.rates, esg.CIR):
        today, settled = 1e4 * rates.volatility * np.sqrt([rates.start, rates.level])
        lines.append(
            f"the CIR volatility is equivalent to {today:.0f} bp a year at its start and "
            f"{settled:.0f} bp at its level; it takes {rates.substeps(1.0)} sub-steps a year"
        )
    lines += [f"correlation {a}.{b}: {value}" for (a, b), value in economy.correlation.items()]
    given = {frozenset(pair) for pair in economy.correlation if pair[0] != pair[1]}
    if left := math.comb(len(economy.drivers), 2) - len(given):
        lines.append(f"correlations not given, and so 0: {left}")
    return lines
