"""The solvency capital requirement and the figures around it, as a labelled dataset."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from alm.risk.attribution import contributions, diversification
from alm.risk.measures import Estimate, mean, tail_value_at_risk, value_at_risk
from esg.arrays import Floats
from esg.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

# Directive 2009/138/EC, article 101(3): the one-year value at risk of basic own funds at 99.5%.
SCR_LEVEL = 0.995
ROUNDING = 1e-10  # of the balance sheet: what is smaller is arithmetic, not risk


def capital(paths: "xr.Dataset", *, levels: Sequence[float] = (SCR_LEVEL,)) -> "xr.Dataset":
    """Capital figures from the real-world paths that `project` returns.

    `scr` is the 99.5% quantile of the loss; `standalone` and `contribution` split it by risk;
    `value_at_risk` and `tail_value_at_risk` are given at each of `levels`. Simulated figures have
    a dimension `estimate`: value, low and high, the last two being the 95% interval.
    `solvency_ratio` and `scr_liability_form` are left out where they have no meaning.
    """
    if paths.attrs.get("measure") != "real-world":
        raise InputError(
            f"the paths are {paths.attrs.get('measure')}; capital needs measure='real-world'."
        )
    assets, owed, outgo = (paths[name].values for name in ("assets", "best_estimate", "outgo"))
    figures = capital_figures(
        assets=float(assets[0, 0]),
        best_estimate=float(owed[0, 0]),
        loss=paths["loss"].values,
        parts=paths["loss_by_risk"].values,
        risks=paths["risk"].values.tolist(),
        needed=assets_needed(assets, owed, outgo),
        levels=levels,
    )
    if "gross_loss" in paths:
        return with_gross(figures, paths["gross_loss"].values, float(paths["recoverables"][0, 0]))
    return figures


def with_gross(figures: "xr.Dataset", loss: Floats, recoverable: float) -> "xr.Dataset":
    """The figures, and what they would be without reinsurance."""
    return figures.assign(
        gross_best_estimate=figures["best_estimate"] + recoverable,
        gross_own_funds=figures["own_funds"] - recoverable,
        gross_scr=estimates(value_at_risk(loss, SCR_LEVEL)),
        gross_expected_loss=estimates(mean(loss)),
    )


def assets_needed(assets: Floats, best_estimate: Floats, outgo: Floats) -> Floats:
    """The opening assets that would just meet year 1, if invested like those held.

    No amount would do, so the figure is infinite, where those held are worth nothing.
    """
    before_outgo, cost = assets[1] + outgo[1], (best_estimate[1] + outgo[1]) * assets[0]
    positive = (before_outgo > 0) & (assets[0] > 0)
    return np.divide(cost, before_outgo, out=np.full_like(cost, np.inf), where=positive)


def estimates(values: ArrayLike, *dimensions: str) -> tuple[tuple[str, ...], Floats]:
    """An Estimate, or nested lists of them, as a dataset variable."""
    return (*dimensions, "estimate"), np.array(values, dtype=float)


def capital_figures(
    *,
    assets: float,
    best_estimate: float,
    loss: Floats,
    parts: Floats,
    risks: Sequence[str],
    needed: Floats,
    levels: Sequence[float],
) -> "xr.Dataset":
    import xarray as xr

    own_funds, scr = assets - best_estimate, value_at_risk(loss, SCR_LEVEL)
    alone = [value_at_risk(part, SCR_LEVEL) for part in parts]
    levels = sorted({*levels, SCR_LEVEL})
    figures: dict[str, Any] = {
        "assets": assets,
        "best_estimate": best_estimate,
        "own_funds": own_funds,
        "scr": estimates(scr),
        "expected_loss": estimates(mean(loss)),
        "standalone": estimates(alone, "risk"),
        "contribution": estimates(contributions(loss, parts, scr, SCR_LEVEL), "risk"),
        "diversification": estimates(diversification(loss, parts, scr, alone, SCR_LEVEL)),
        "value_at_risk": estimates([value_at_risk(loss, level) for level in levels], "level"),
        "tail_value_at_risk": estimates([tail_value_at_risk(loss, at) for at in levels], "level"),
    }
    if scr.value > ROUNDING * (abs(assets) + abs(best_estimate)):
        widest = own_funds / scr.low if scr.low > 0 else math.copysign(math.inf, own_funds)
        bounds = sorted([own_funds / scr.high, widest])
        figures["solvency_ratio"] = estimates([own_funds / scr.value, *bounds])
    if math.isfinite((least := value_at_risk(needed, SCR_LEVEL)).value):
        figures["scr_liability_form"] = estimates(np.subtract(least, best_estimate))
    coordinates = {"estimate": list(Estimate._fields), "risk": list(risks), "level": levels}
    return xr.Dataset(figures, coords=coordinates)
