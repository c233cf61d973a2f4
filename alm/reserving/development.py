"""Development factors: averaged, selected, and extended by a tail."""

from dataclasses import dataclass

import numpy as np

from alm.reserving.choices import Choices
from alm.reserving.cross_fit import ratio
from alm.reserving.triangle import Mask, Triangle
from esg.arrays import Floats, Integers
from esg.errors import InputError, check_whole, warn

FITTED_TAIL_PERIODS = 100
PLAIN = Choices()


@dataclass(frozen=True, kw_only=True)
class Development:
    """A fitted chain ladder. Factor j leads from column j to j + 1, and the tail's come last."""

    triangle: Triangle
    factors: Floats
    weights: Floats  # by ratio: an average is sum(weight * later) / sum(weight * earlier)
    excluded: Mask  # the ratios that the user left out
    observed: Mask  # the factors that have data, even if another value was selected
    # The paid amount that each factor rests on, and that amount developed: its weight against
    # the payments to come. Under Mack's model its variance is sigma2 / opening.
    opening: Floats
    closing: Floats
    silent: int  # first columns in which nothing is paid; their factors are placeholders

    @classmethod
    def fit(cls, triangle: Triangle, choices: Choices = PLAIN) -> "Development":
        excluded = _excluded(triangle, choices)
        weights = _weights(triangle, choices, excluded)
        paid = np.nan_to_num(triangle.cumulative)
        opening, closing = (weights * paid[:, :-1]).sum(axis=0), (weights * paid[:, 1:]).sum(axis=0)
        observed = (opening > 0) & (closing > 0)
        factors, settled = np.where(observed, ratio(closing, opening), 1.0), observed.copy()
        for development, factor in (choices.factors or {}).items():
            check_whole("factors: a development", development, 1, len(factors))
            factors[development - 1], settled[development - 1] = factor, True
        silent = _silent_columns(triangle, opening, closing, settled)
        if choices.average == "simple":
            opening = ratio(opening**2, weights.sum(axis=0))

        tail = _tail(factors, silent, choices)
        factors, blank = np.append(factors, tail), (0, len(tail))
        observed, opening, closing = (np.pad(row, blank) for row in (observed, opening, closing))
        observed[:silent] = False
        shares = _shares(factors, silent)
        costs = abs(ratio(triangle.latest, shares[triangle.ages - 1]))
        # A factor without data is given the weight of one average origin.
        average = shares[:-1] * costs.sum() / max(np.count_nonzero(costs), 1)
        opening = np.where(observed, opening, np.where(average > 0, average, 1.0))
        return cls(
            triangle=triangle,
            factors=factors,
            weights=weights,
            excluded=excluded,
            observed=observed,
            opening=opening,
            closing=np.where(closing / opening == factors, closing, factors * opening),
            silent=silent,
        )

    @property
    def share_paid(self) -> Floats:
        """The share of the ultimate cost that is paid by the end of each development."""
        return _shares(self.factors, self.silent)

    @property
    def pattern(self) -> Floats:
        return np.diff(self.share_paid, prepend=0.0)

    @property
    def ultimates(self) -> Floats:
        return ratio(self.triangle.latest, self.share_paid[self.triangle.ages - 1])

    @property
    def expected_increments(self) -> Floats:
        """For every cell, past and future."""
        return np.outer(self.ultimates, self.pattern)

    @property
    def ahead(self) -> Integers:
        """For every cell, the periods until it is paid: 0 if it is past."""
        return (np.arange(1, len(self.factors) + 2) - self.triangle.ages[:, None]).clip(0)

    @property
    def tail(self) -> Floats:
        return self.factors[self.triangle.ages[0] - 1 :]

    @property
    def ratios(self) -> Floats:
        """The link ratios in use; NaN where left out, not observed, or not on a positive base."""
        paid = self.triangle.cumulative
        usable = (self.weights > 0) & (paid[:, :-1] > 0) & ~self.triangle.missing[:, 1:]
        return np.where(usable, ratio(paid[:, 1:], paid[:, :-1]), np.nan)

    @property
    def increments(self) -> Floats:
        """Those observed, less the ones that close an excluded ratio."""
        return np.where(np.pad(self.excluded, ((0, 0), (1, 0))), np.nan, self.triangle.increments)


def _shares(factors: Floats, silent: int) -> Floats:
    shares = np.append(1 / np.cumprod(factors[::-1])[::-1], 1.0)
    shares[:silent] = 0.0
    return shares


def _excluded(triangle: Triangle, choices: Choices) -> Mask:
    excluded = np.zeros_like(triangle.past[:, 1:])
    for origin, development in choices.exclude or ():
        row = triangle.row(origin, "exclude")
        if development not in range(1, triangle.ages[row]):
            raise InputError(
                f"exclude names ratio {development!r} of origin {origin}, which has "
                f"{triangle.ages[row] - 1}. Ratio 1 leads from the first column to the second."
            )
        excluded[row, int(development) - 1] = True
    return excluded


def _weights(triangle: Triangle, choices: Choices, excluded: Mask) -> Floats:
    earlier, later = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    used = ~np.isnan(earlier + later) & ~excluded
    if choices.last is not None:
        used &= np.arange(len(used))[:, None] >= triangle.past[:, 1:].sum(axis=0) - choices.last
    if choices.average == "volume":
        return used.astype(float)
    if (baseless := used & (earlier <= 0) & (later != 0)).any():
        warn(
            f"the simple average leaves out ratios with no positive base, though payments "
            f"followed: {triangle.cells(baseless)}. The reserve may be too low."
        )
    return ratio(np.ones_like(earlier), np.where(used & (earlier > 0), earlier, 0.0))


def _silent_columns(triangle: Triangle, opening: Floats, closing: Floats, settled: Mask) -> int:
    """Deal with the factors that have neither data nor a selected value."""
    empty = (opening == 0) & (closing == 0) & ~settled
    trailing = np.logical_and.accumulate(empty[::-1])[::-1]
    unknown = np.flatnonzero(~settled & ~trailing)
    for age in unknown.tolist():
        if opening[age] or triangle.latest[triangle.ages <= age + 1].any():
            raise InputError(
                f"no factor leads from {triangle.development(age)} to {age + 2}: the origins that "
                f"have both had paid {opening[age]:,.10g} in all, then {closing[age]:,.10g}. Both "
                f"sums must be positive: check those columns, or select factors = {{ {age + 1} = "
                "... }."
            )
    if trailing.any():
        warn(
            f"no origin shows what is paid after {triangle.development(int(trailing.argmax()))}, "
            "so nothing is reserved for it. If payments go on, select those factors."
        )
    return int(unknown[-1]) + 1 if unknown.size else 0


def _tail(factors: Floats, silent: int, choices: Choices) -> Floats:
    """A given tail in equal factors, or a curve through the logarithms of factor - 1."""
    if choices.tail is None:
        return np.empty(0)
    if not isinstance(choices.tail, str):
        periods = choices.tail_periods or 1
        return np.full(periods, choices.tail ** (1 / periods))
    ages = np.arange(1.0, len(factors) + (choices.tail_periods or FITTED_TAIL_PERIODS) + 1)
    axis = ages if choices.tail == "exponential" else np.log(ages)
    rising = silent + np.flatnonzero(factors[silent:] > 1)
    slope = intercept = 0.0
    if len(rising) > 1:
        slope, intercept = np.polyfit(axis[rising], np.log(factors[rising] - 1), 1)
    if slope > -1e-9:
        raise InputError(
            f"tail is {choices.tail}, which needs two or more factors above 1 that fall with age. "
            "Give a factor instead, as tail = 1.05."
        )
    tail = 1 + np.exp(intercept + slope * axis[len(factors) :])
    if (total := np.log(tail).sum()) > np.log(10):
        raise InputError(
            f"tail is {choices.tail}, and the factors fall so slowly that it would multiply the "
            "cost by over 10. Shorten it with tail_periods, or give a factor, as tail = 1.05."
        )
    if total > np.log(1.5) or (choices.tail == "inverse-power" and slope >= -1):
        warn(
            f"the fitted tail is {np.exp(total):.3f} over {len(tail)} developments: the factors "
            "fall slowly, so it rests on the curve's form and on tail_periods more than on data."
        )
    return tail
