"""The digest of a real-world run, turned into labelled results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from alm.liabilities.claims import BootstrappedClaims
from alm.projection.digest import Digest
from alm.projection.paths import DESCRIPTIONS, time_axis, valued_axis
from alm.projection.projector import Projector
from alm.risk import measures
from alm.risk.capital import SCR_LEVEL, capital_figures, estimates, with_gross
from alm.risk.measures import Estimate
from alm.underwriting.going_concern import GoingConcern

PERCENTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
ESTIMATE = {"estimate": list(Estimate._fields)}


def results(projector: Projector, run: Digest, levels: Sequence[float]) -> dict[str, xr.Dataset]:
    """The datasets of a result, by group."""
    by_risk, loss = run.group("risk"), run.arrays["scenario", "loss"]
    parts = run.by_risk()
    groups = {
        "/": xr.Dataset(
            {"loss": ("scenario", loss), "loss_by_risk": (("risk", "scenario"), parts)},
            coords={"scenario": np.arange(len(loss)), "risk": list(by_risk)},
        ),
        "balance_sheet": balance_sheet(projector),
        "capital": capital_figures(
            assets=projector.assets,
            best_estimate=projector.best_estimate,
            loss=loss,
            parts=parts,
            risks=list(by_risk),
            needed=run.arrays["scenario", "assets_needed"],
            levels=levels,
        ),
        "projection": _by_year(run, projector.basis.years),
    }
    if (gross := run.group("scenario").get("gross_loss")) is not None:
        groups["/"]["gross_loss"] = "scenario", gross
        groups["capital"] = with_gross(groups["capital"], gross, projector.recoverable)
    if projector.company.lines:
        groups["claims"] = _claims(projector, run)
    # Numbered, since a liability's name need not be fit for a netCDF group.
    for number, (name, report) in enumerate(reports(projector).items()):
        groups[f"liabilities/{number}"] = report.assign_attrs(name=name)
    return groups


def reports(projector: Projector) -> dict[str, xr.Dataset]:
    found = {name: each.report() for name, each in projector.valuations.items()}
    return {name: report for name, report in found.items() if report is not None}


def balance_sheet(projector: Projector) -> xr.Dataset:
    """Today's values, which need no simulation."""
    opening, valuations = projector.portfolio.opening, projector.valuations
    valuations = {name: each for name, each in valuations.items() if name not in projector.pending}
    bonds = projector.portfolio.bonds
    parts = [(name, *part) for name, each in valuations.items() for part in each.parts.items()]
    return xr.Dataset(
        {
            "part_liability": ("part", np.array([row[0] for row in parts], dtype=str)),
            "part_name": ("part", np.array([row[1] for row in parts], dtype=str)),
            "part_value": ("part", [row[2] for row in parts]),
            "assets": ("asset_class", list(opening.values())),
            "best_estimate": ("liability", [each.best_estimate for each in valuations.values()]),
            "bond_name": ("bond", np.array([bond.name for bond in bonds], dtype=str)),
            "bond_value": ("bond", [bond.value for bond in bonds]),
            "bond_spread": ("bond", [bond.spread for bond in bonds]),
        },
        coords={"asset_class": list(opening), "liability": np.array(list(valuations), dtype=str)},
    )


def _by_year(run: Digest, years: int) -> xr.Dataset:
    counts = run.arrays["block", "count"]
    count = int(counts.sum())
    variables: dict[str, Any] = {}
    for name, means in run.group("mean").items():
        mean = means[:, 0] + ((means - means[:, :1]) * counts).sum(axis=1) / count
        squares = run.arrays["squares", name].clip(0) + counts * (means - mean[:, None]) ** 2
        errors = np.sqrt(squares.sum(axis=1) / (count - 1) / count)
        yearly = list(map(Estimate.around, mean, errors))
        variables[name] = (
            *estimates(yearly, time_axis(len(yearly), years)),
            {"long_name": f"mean: {DESCRIPTIONS[name]}"},
        )
    for name, events in run.group("event").items():
        yearly = [measures.proportion(int(total), count) for total in events.sum(axis=1)]
        variables[f"{name}_probability"] = estimates(yearly, time_axis(len(yearly), years))
    for name, paths in run.group("sample").items():
        table = [measures.values_at_risk(year, PERCENTILES) for year in paths]
        source = {"scenarios": paths.shape[1]}
        variables[f"{name}_percentile"] = (
            *estimates(table, time_axis(len(table), years), "percentile"),
            source,
        )
    coordinates = {"time": np.arange(years + 1), "percentile": list(PERCENTILES)}
    coordinates |= valued_axis(len(run.arrays["mean", "own_funds"]), years)
    return xr.Dataset(variables, coords=coordinates | ESTIMATE)


def _claims(projector: Projector, run: Digest) -> xr.Dataset:
    """What the bootstrap of each line gave, undiscounted and before any indexation."""
    lines = projector.company.lines
    reserves = [
        v.reserve
        for v in projector.valuations.values()
        if isinstance(v, BootstrappedClaims | GoingConcern)
    ]
    variables: dict[str, Any] = {
        "reserve": ("line", reserves),
        "redraws": ("line", [int(run.arrays["redraws", line].sum()) for line in lines]),
        "stated_correlation": (("line", "other_line"), projector.basis.dependence.matrix),
    }
    for view in ("one_year", "ultimate"):
        losses = [run.arrays[f"{view}_loss", line] for line in lines]
        figures = {
            "mean_loss": list(map(measures.mean, losses)),
            "standard_deviation": list(map(measures.standard_deviation, losses)),
            "value_at_risk": [measures.value_at_risk(loss, SCR_LEVEL) for loss in losses],
        }
        variables |= {f"{view}_{name}": estimates(each, "line") for name, each in figures.items()}
        achieved = [[measures.correlation(one, other) for other in losses] for one in losses]
        variables[f"{view}_correlation"] = estimates(achieved, "line", "other_line")
    coordinates = {"line": lines, "other_line": lines} | ESTIMATE
    return xr.Dataset(variables, coords=coordinates, attrs={"scenarios": len(losses[0])})
