"""A fitted curve, with an account of what was done and how close it comes."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from esg.curves import smith_wilson
from esg.curves.curve import Curve
from esg.curves.market import SAME_TIME, Market
from esg.curves.smith_wilson import SmithWilson
from esg.errors import warn

JUMP = 0.05  # from one year's forward rate to the next
Method = Literal["bootstrap", "nelson-siegel", "svensson", "smith-wilson"]
Extrapolation = Literal["flat", "smith-wilson", "solvency2-2027"]


@dataclass(frozen=True, kw_only=True)
class CurveFit:
    """A curve, and how it was found.

    `errors` holds distances from the market's zero rates: `rmse` and `largest` up to `fitted_to`,
    and `rmse_beyond` where both go further.
    """

    curve: Curve
    method: Method
    extrapolation: Extrapolation | None
    fitted_to: float  # years
    parameters: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def then(
        self, *notes: str, parameters: dict[str, Any] | None = None, **changes: Any
    ) -> "CurveFit":
        """The fit after one more step."""
        return replace(
            self,
            notes=self.notes + notes,
            parameters=self.parameters | (parameters or {}),
            **changes,
        )


def with_volatility_adjustment(
    fit: CurveFit, basic: SmithWilson, va: float, point: float, alpha: float | None = None
) -> CurveFit:
    curve = smith_wilson.add_volatility_adjustment(basic, va, alpha, point)
    note = (
        f"volatility adjustment of {1e4 * va:g} bp added to the basic curve, whose alpha is "
        f"{basic.alpha:.6f}"
    )
    fit = fit.then(note, parameters={"va": va})
    return converged(fit, curve, point, "given" if alpha else "searched")


def converged(fit: CurveFit, curve: SmithWilson, point: float, source: str) -> CurveFit:
    """The fit that ends in this Smith-Wilson curve. `source` says where alpha comes from."""
    gap = f"{1e4 * curve.gap(point):.2f} bp from the UFR at {point:g} years"
    if curve.gap(point) > 1.01 * smith_wilson.CONVERGED:
        warn(
            f"alpha is {curve.alpha:g}, which leaves the forward rate {gap}; Solvency II allows "
            "1 bp. Check alpha and the ufr."
        )
    return fit.then(
        f"UFR {100 * curve.ufr:g}%, alpha {curve.alpha:.6f} ({source}): the forward rate is {gap}",
        parameters={"ufr": curve.ufr, "alpha": curve.alpha, "convergence_point": point},
        curve=curve,
    )


def warn_of_jumps(curve: Curve, years: float) -> None:
    """Two close quotes that disagree leave a spike in the forward rates, which scenarios follow."""
    forwards = np.expm1(-np.diff(curve.log_discount(np.arange(math.floor(years) + 1.0))))
    jumps = abs(np.diff(forwards))
    if jumps.max(initial=0) > JUMP:
        at = int(jumps.argmax())
        warn(
            f"the curve's forward rate jumps from {forwards[at]:.1%} to {forwards[at + 1]:.1%} in "
            f"year {at + 2}, and simulated rates follow it. Check the quotes near that term, or "
            'smooth them with method = "svensson".'
        )


def measured(fit: CurveFit, market: Market) -> CurveFit:
    times, zeros = market.zero_rates(fit.curve.last_maturity)
    misses = fit.curve.zero_rate(np.minimum(times, fit.curve.last_maturity)) - zeros
    within, errors = times <= fit.fitted_to + SAME_TIME, {}
    if within.any():
        errors["rmse"] = math.sqrt(np.mean(misses[within] ** 2))
        errors["largest"] = float(np.abs(misses[within]).max())
    if not within.all():
        errors["rmse_beyond"] = math.sqrt(np.mean(misses[~within] ** 2))
    return fit.then(*_describe(errors, fit.fitted_to), errors=errors)


def _describe(errors: dict[str, float], fitted_to: float) -> list[str]:
    """The distance from the market's zero rates, where there is one."""
    lines = []
    if errors.get("largest", 0) > 5e-7:
        lines.append(
            f"distance from the market's zero rates up to {fitted_to:g} years: "
            f"{1e4 * errors['rmse']:.2f} bp (root mean square), "
            f"{1e4 * errors['largest']:.2f} bp at most"
        )
    if "rmse_beyond" in errors:
        lines.append(
            f"distance from the market's zero rates beyond {fitted_to:g} years: "
            f"{1e4 * errors['rmse_beyond']:.2f} bp (root mean square)"
        )
    return lines
