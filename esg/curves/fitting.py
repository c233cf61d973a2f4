"""From rates to a curve, by the method chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from esg.curves import smith_wilson, tails
from esg.curves.bootstrap import LONGEST, bootstrap_forwards
from esg.curves.curve import Curve
from esg.curves.fit import (
    CurveFit,
    Extrapolation,
    Method,
    converged,
    measured,
    with_volatility_adjustment,
)
from esg.curves.market import ILLIQUID_SHARE, SAME_TIME, Kind, Market
from esg.curves.nelson_siegel import fit_nelson_siegel
from esg.curves.smith_wilson import Instruments
from esg.errors import InputError, check_number, check_rate, check_whole, suggest, warn

# The settings that only some extrapolations use.
_USED_BY: dict[str, tuple[Extrapolation, ...]] = {
    **dict.fromkeys(("ufr", "alpha"), ("smith-wilson", "solvency2-2027")),
    **dict.fromkeys(("va", "convergence_point"), ("smith-wilson",)),
    **dict.fromkeys(("fsp", "llfr", "llfr_weights"), ("solvency2-2027",)),
}
_STRIPPING = {
    "zero": "zero rates taken as they are",
    "par": "par rates interpolated at coupon dates, and bootstrapped",
    "quotes": "quotes interpolated at whole years, and bootstrapped as par rates",
}


@dataclass(frozen=True, kw_only=True)
class CurveFitter:
    """How to turn rates into a curve. The settings are the keys of a study's [curve].

    >>> fitter = CurveFitter(method="smith-wilson", ufr=0.033)
    >>> fit = fitter.fit(kind="par", maturities=[1, 5, 10], rates=[0.02, 0.024, 0.026])
    >>> round(fit.curve.par_rate(5), 10), round(float(np.expm1(fit.curve.forward_rate(60))), 4)
    (0.024, 0.0329)
    """

    method: Method = "bootstrap"
    extrapolation: Extrapolation | None = None
    ufr: float | None = None
    llp: float | None = None
    alpha: float | None = None
    convergence_point: float | None = None
    frequency: int | None = None
    cra: float | None = None
    va: float | None = None
    fsp: float | None = None
    llfr: float | None = None
    llfr_weights: Mapping[float, float] | None = None

    def __post_init__(self) -> None:
        self._check_choices()
        self._check_numbers()
        if self._tail == "solvency2-2027":
            self._check_2027()

    def fit(
        self,
        *,
        kind: Kind,
        maturities: ArrayLike,
        rates: ArrayLike,
        volumes: ArrayLike | None = None,
    ) -> CurveFit:
        """Fit Treasury quotes, par rates or annual zero rates."""
        market = Market.of(kind, maturities, rates, volumes, self.frequency, self.cra or 0.0)
        fit = CurveFit(
            curve=market.curve(flat=self._tail == "flat"),
            method=self.method,
            extrapolation=self._tail,
            fitted_to=market.curve().last_maturity,
        )
        if self.cra:
            note = f"credit risk adjustment of {1e4 * self.cra:g} bp taken off the rates given"
            fit = fit.then(note, parameters={"cra": self.cra})
        fit = self._liquid_part(fit, market)
        if self.method in ("nelson-siegel", "svensson"):
            fit = self._smooth(fit, market)
        if self._tail == "smith-wilson":
            fit = self._smith_wilson(fit, market)
        elif self._tail == "solvency2-2027":
            fit = self._extrapolate_2027(fit, market)
        else:
            fit = self._end(fit, market)
        return measured(fit, market)

    def compare(
        self,
        *,
        kind: Kind,
        maturities: ArrayLike,
        rates: ArrayLike,
        volumes: ArrayLike | None = None,
    ) -> dict[str, CurveFit]:
        """This fit, beside the bootstrap, Nelson-Siegel and Svensson over all the rates."""
        given: Any = {"kind": kind, "maturities": maturities, "rates": rates, "volumes": volumes}
        own, fits = self.fit(**given), dict[str, CurveFit]()
        for method in ("bootstrap", "nelson-siegel", "svensson"):
            plain = CurveFitter(method=method, frequency=self.frequency, cra=self.cra)
            try:
                fits[method] = own if plain == self else plain.fit(**given)
            except InputError as error:
                warn(f"{method} is left out of the comparison: {error}")
        if own not in fits.values():
            name = own.extrapolation if own.extrapolation in _USED_BY["ufr"] else "as asked"
            fits[str(name)] = own
        return fits

    @property
    def _tail(self) -> Extrapolation | None:
        return "smith-wilson" if self.method == "smith-wilson" else self.extrapolation

    def _check_choices(self) -> None:
        if self.method not in (methods := get_args(Method)):
            raise InputError(f"method is {self.method!r}. {suggest(str(self.method), methods)}")
        if self.extrapolation not in (None, *get_args(Extrapolation)):
            advice = suggest(str(self.extrapolation), get_args(Extrapolation))
            raise InputError(f"extrapolation is {self.extrapolation!r}. {advice}")
        if self.extrapolation not in (None, self._tail):
            raise InputError(
                f'extrapolation = "{self.extrapolation}" cannot follow method = "smith-wilson", '
                "which extrapolates by itself. Remove one of them."
            )
        if unused := [
            f'{name} is given, but only extrapolation = "{users[0]}" would use it. '
            f"Ask for that, or remove {name}."
            for name, users in _USED_BY.items()
            if getattr(self, name) is not None and self._tail not in users
        ]:
            raise InputError(*unused)
        if self.ufr is None and self._tail in _USED_BY["ufr"]:
            raise InputError(
                "ufr is missing. Give the ultimate forward rate for your currency and date, "
                "written as ufr = 0.04 for 4%: it has no default."
            )

    def _check_numbers(self) -> None:
        if self.ufr is not None:
            smith_wilson.check_ufr(self.ufr)
        if self.alpha is not None:
            smith_wilson.check_alpha(self.alpha)
        if self.va is not None:
            smith_wilson.check_va(self.va)
        if self.frequency is not None:
            check_whole("frequency", self.frequency, 1, 13)
        if self.llfr is not None:
            check_rate("llfr", self.llfr, -0.1, 0.5)
        for name, limits in {
            "llp": (0, LONGEST, ""),
            "fsp": (0, LONGEST, ""),
            "convergence_point": (1, 2 * LONGEST, ""),
            "cra": (0, 0.02, smith_wilson.IN_BASIS_POINTS),
        }.items():
            if (value := getattr(self, name)) is not None:
                check_number(name, value, *limits)

    def _check_2027(self) -> None:
        if self.fsp is None or self.llp is not None:
            raise InputError(
                "fsp, the first smoothing point, takes the place of llp in the 2027 extrapolation. "
                "Give it alone: for the euro, fsp = 20."
            )
        if (self.llfr is None) == (self.llfr_weights is None):
            raise InputError(
                "llfr or llfr_weights is needed, and only one of them. Give the last liquid "
                "forward rate, as llfr = 0.025, or the weight of each maturity in it."
            )
        if self.llfr_weights is not None:
            for maturity, weight in self.llfr_weights.items():
                check_number("llfr_weights: a maturity", maturity, self.fsp, LONGEST)
                check_number(f"llfr_weights at {maturity:g} years", weight, 0)
            if not any(self.llfr_weights.values()):
                raise InputError("llfr_weights holds no weight above 0. Give one at least.")

    def _liquid_part(self, fit: CurveFit, market: Market) -> CurveFit:
        """Settle how far the rates are used."""
        if self._tail == "solvency2-2027":
            return fit
        if self.llp is not None:
            llp, source = market.tenor_at("llp", self.llp), f"from llp given as {self.llp:g}"
        elif self._tail != "smith-wilson":
            return fit
        elif market.kind == "quotes":
            quoted, beyond = market.liquid_by_volume()
            llp = market.tenor_at("llp", quoted)
            source = (
                f"by the {ILLIQUID_SHARE:.0%} volume rule: {beyond:.2%} of the volume lies beyond "
                f"the quote at {quoted:.2f} years"
            )
        else:
            llp, source = float(market.times[-1]), "the last maturity given"
        note = f"last liquid point {llp:g} years, {source}"
        return fit.then(note, parameters={"llp": llp}, fitted_to=llp)

    def _smooth(self, fit: CurveFit, market: Market) -> CurveFit:
        times, zeros = market.zero_rates(fit.fitted_to)
        curve = fit_nelson_siegel(times, zeros, svensson=self.method == "svensson")
        return fit.then(
            f"{self.method.title()} fitted to {times.size} annual zero rates, from {times[0]:g} "
            f"to {times[-1]:g} years",
            f"betas {', '.join(f'{beta:.6f}' for beta in curve.betas)}; "
            f"taus {', '.join(f'{tau:.4f}' for tau in curve.taus)}",
            parameters={"betas": list(curve.betas), "taus": list(curve.taus)},
            curve=curve,
        )

    def _end(self, fit: CurveFit, market: Market) -> CurveFit:
        end, flat = min(fit.fitted_to, market.curve().last_maturity), self._tail == "flat"
        whole = self.method == "bootstrap" and self.llp is None
        notes = [f"the zero rate is held from {end:g} years" if flat else f"ends at {end:g} years"]
        if self.method == "bootstrap":
            notes.insert(0, _STRIPPING[market.kind])
        curve = fit.curve if whole else tails.Cut(fit.curve, end, flat)
        return fit.then(*notes, curve=curve, fitted_to=end)

    def _smith_wilson(self, fit: CurveFit, market: Market) -> CurveFit:
        assert self.ufr is not None
        llp = fit.fitted_to
        point = self.convergence_point or smith_wilson.usual_convergence_point(llp)
        if point <= llp:
            raise InputError(
                f"convergence_point is {point:g}; it counts from today, and must lie after the "
                f"last liquid point, {llp:g} years."
            )
        if self.method == "bootstrap":
            fit = replace(fit, method="smith-wilson")
        if fit.method == "smith-wilson" and market.kind == "par":
            liquid = market.times <= llp
            given = Instruments.at_par(market.times[liquid], market.rates[liquid], market.frequency)
            what = f"{liquid.sum()} par rates, coupon frequency {market.frequency}"
        else:
            times = market.zero_rates(llp)[0]
            given = Instruments.zero_coupon(times, fit.curve.zero_rate(times))
            what = f"{times.size} zero rates"
        curve = given.fit(self.ufr, self.alpha, point)
        fit = fit.then(f"Smith-Wilson through {what}")
        if self.va:
            return with_volatility_adjustment(fit, curve, self.va, point, self.alpha)
        return converged(fit, curve, point, "given" if self.alpha else "searched")

    def _extrapolate_2027(self, fit: CurveFit, market: Market) -> CurveFit:
        assert self.ufr is not None
        assert self.fsp is not None
        curve, tenors = fit.curve, market.tenors()
        fsp, alpha = market.tenor_at("fsp", self.fsp), self.alpha or tails.SPEED_2027
        if self.method == "bootstrap" and market.kind == "par":
            zeros = bootstrap_forwards(market.times, market.rates, market.frequency)
            curve = Curve.from_zero_rates(maturities=market.times, rates=zeros)
            note = "par rates bootstrapped with a constant forward rate between tenors"
            fit = fit.then(note)
        elif self.method == "bootstrap":
            fit = fit.then(_STRIPPING[market.kind])
        llfr, source = self.llfr, "given"
        if llfr is None:
            assert self.llfr_weights is not None
            for maturity in self.llfr_weights:
                if np.abs(tenors - maturity).min() > SAME_TIME:
                    raise InputError(
                        f"llfr_weights names {maturity:g} years, where there is no rate. "
                        "Give that rate, or remove its weight."
                    )
            before = float(tenors[tenors < fsp].max(initial=0))
            llfr = tails.last_liquid_forward(curve, before, fsp, self.llfr_weights)
            source = f"weighted; a weight at {fsp:g} years is on the forward from {before:g}"
        warn(tails.UNCONFIRMED_2027)
        return fit.then(
            f"2027 extrapolation (unconfirmed formula) from {fsp:g} years, to a UFR of "
            f"{100 * self.ufr:g}% at a speed of {100 * alpha:g}%",
            f"last liquid forward rate {llfr:.4%}, continuous (unconfirmed; {source})",
            parameters={"ufr": self.ufr, "alpha": alpha, "fsp": fsp, "llfr": llfr},
            curve=tails.Extrapolated2027(
                curve=curve, fsp=fsp, llfr=llfr, ufr=self.ufr, alpha=alpha
            ),
            fitted_to=fsp,
        )
