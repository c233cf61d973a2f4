"""Mack's (1993) prediction error, and its emergence year by year (Merz and Wüthrich, 2008)."""

from dataclasses import dataclass

import numpy as np

from alm.reserving.choices import LastSigma
from alm.reserving.cross_fit import ratio
from alm.reserving.development import Development
from alm.reserving.selection import Selection
from esg.arrays import Floats
from esg.errors import InputError, warn


def deviations(development: Development) -> Floats:
    """Each ratio's gap to its column's weighted mean, times the root of its base; else NaN."""
    ratios = development.ratios
    bases = np.where(np.isnan(ratios), 0.0, development.triangle.cumulative[:, :-1])
    return np.sqrt(bases) * (ratios - ratio(np.nansum(bases * ratios, axis=0), bases.sum(axis=0)))


def variances(development: Development, rule: LastSigma) -> Floats:
    """Mack's sigma squared for each factor. `rule` gives it where there are not two ratios."""
    triangle, gaps = development.triangle, deviations(development)
    counts = (~np.isnan(gaps)).sum(axis=0)
    measured = np.flatnonzero(counts > 1)
    if len(measured) < min(2, len(counts)) or not len(counts):
        raise InputError(
            "Mack's model needs two columns with two ratios or more, each on a positive amount. "
            "Give more origins."
        )
    paid = triangle.cumulative
    if (baseless := (development.weights > 0) & (paid[:, :-1] <= 0) & (paid[:, 1:] != 0)).any():
        warn(
            f"Mack's sigma leaves out ratios with no positive base: {triangle.cells(baseless)}. "
            "His model allows no such payment, so the error may be too low."
        )
    sigma2 = ratio(np.nansum(gaps**2, axis=0), (counts - 1.0).clip(0))
    positive = np.flatnonzero(sigma2 > 0)
    for age in np.flatnonzero(counts < 2):
        if rule == "log-linear" and len(positive) > 1:
            sigma2[age] = np.exp(np.polyval(np.polyfit(positive, np.log(sigma2[positive]), 1), age))
        elif age < measured[1]:
            sigma2[age] = sigma2[measured[:2]].max()
        elif (before := sigma2[age - 2]) > 0:
            sigma2[age] = min(sigma2[age - 1] ** 2 / before, before, sigma2[age - 1])
    # In the tail, variance keeps the proportion to payments that it has in the last three columns.
    growth = abs(development.factors - 1)
    late = np.flatnonzero(growth[: len(sigma2)])[-3:]
    scale = sigma2[late].sum() / growth[late].sum() if late.size else 0.0
    return np.append(sigma2, scale * growth[len(sigma2) :])


@dataclass(frozen=True, kw_only=True)
class MackErrors:
    """Roots of mean squared errors. The last element of each row is for all origins together."""

    sigma2: Floats
    process: Floats
    estimation: Floats
    yearly: Floats  # [t]: of the claims development result of year t + 1

    @classmethod
    def of(cls, selection: Selection) -> "MackErrors":
        """The published formulas, as sums over factors of a variance times a sensitivity squared.

        In that form they also hold with holes, tails, inflation, and several periods in a year.
        """
        development = selection.development
        sigma2 = variances(development, selection.choices.last_sigma)
        year = -(-selection.ahead[:, 1:] // selection.triangle.per_year)
        bases = np.outer(selection.costs, development.share_paid[:-1]) * (year > 0)
        effects = _effects(development.factors, selection.worth)

        def process(effects: Floats, bases: Floats) -> Floats:
            return (effects**2 * abs(bases)) @ sigma2

        def with_total(rows: Floats) -> Floats:
            return np.concatenate([rows, rows.sum(axis=0, keepdims=True)])

        yearly, opening = [], development.opening
        for now in range(1, max(selection.years, 1) + 1):
            new, later = bases * (year == now), effects * bases * (year > now)
            volume = abs(new).sum(axis=0)
            # A surprise counts for its own origin, and through the factor for the younger ones.
            passed_on = later / (opening + volume)
            whole = effects + passed_on.sum(axis=0)
            own = process(effects, new) + (effects * new) ** 2 @ (sigma2 / opening)
            own += passed_on**2 @ (sigma2 * volume * (1 + volume / opening))
            total = process(whole, new).sum() + (whole * new).sum(axis=0) ** 2 @ (sigma2 / opening)
            yearly.append(np.append(own, total))
            opening = opening + volume
        return cls(
            sigma2=sigma2,
            process=np.sqrt(with_total(process(effects, bases))),
            estimation=np.sqrt(with_total(effects * bases) ** 2 @ (sigma2 / development.opening)),
            yearly=np.sqrt(yearly),
        )


def _effects(factors: Floats, worth: Floats) -> Floats:
    """What 1 more paid across each factor adds to the reserve, with all that it leads to."""
    effects, later = np.empty((len(worth), len(factors))), np.zeros(len(worth))
    for age in reversed(range(len(factors))):
        effects[:, age] = worth[:, age + 1] + later
        later = later + (factors[age] - 1) * effects[:, age]
    return effects
