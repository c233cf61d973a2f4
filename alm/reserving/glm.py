"""Regressions of increments on their origin and development, with a log link."""

from dataclasses import dataclass

import numpy as np

from alm.reserving.choices import Family
from alm.reserving.cross_fit import cross_fit, ratio
from alm.reserving.development import Development
from alm.reserving.triangle import Mask
from esg.arrays import Floats
from esg.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Regression:
    means: Floats  # of every cell of the triangle, past and future
    dispersion: float  # for the log-normal law, the variance of the logarithm
    variances: Floats  # of each cell about its mean
    covariance: Floats  # of the parameters: one for each origin, then one for each development

    @classmethod
    def fit(cls, development: Development, family: Family) -> "Regression":
        paid = development.increments
        if family != "poisson" and (paid <= 0).any():
            raise InputError(
                f"the {family} family needs every payment above 0, unlike "
                f'{development.triangle.cells(paid <= 0)}. Choose family = "poisson".'
            )
        if (blind := np.isnan(paid).all(axis=1) & ~development.triangle.absent).any():
            raise InputError(
                f"origin {development.triangle.named(blind)} has no known increment, so the GLM "
                'cannot set its level. Fill in its empty cells, or choose method = "chain-ladder".'
            )
        means = _medians(paid) if family == "log-normal" else _means(paid, family)
        used = ~np.isnan(paid) & (means != 0)
        freedom, weights = degrees_of_freedom(used), used.astype(float)
        if family == "log-normal":
            dispersion = (np.log(paid[used] / means[used]) ** 2).sum() / freedom
            means = means * np.exp(dispersion / 2)
            variances = means**2 * np.expm1(dispersion)
        else:
            shape = abs(means) if family == "poisson" else means**2
            dispersion = ((paid - means)[used] ** 2 / shape[used]).sum() / freedom
            variances, weights = dispersion * shape, weights * ratio(means**2, shape)
        covariance = dispersion * _inverse_information(weights)
        return cls(
            means=means, dispersion=float(dispersion), variances=variances, covariance=covariance
        )

    def prediction_errors(self, worth: Floats) -> tuple[Floats, float]:
        """Of the sum of `worth` times each cell: by origin, and in all (delta method)."""
        values = worth * self.means
        gradients = np.hstack([np.diag(values.sum(axis=1)), values])
        errors = gradients @ self.covariance @ gradients.T
        errors += np.diag((worth**2 * self.variances).sum(axis=1))
        return np.sqrt(errors.diagonal().clip(0)), float(np.sqrt(max(errors.sum(), 0)))


def degrees_of_freedom(used: Mask) -> int:
    parameters = max(int(used.any(axis=1).sum() + used.any(axis=0).sum()) - 1, 0)
    if used.sum() <= parameters:
        raise InputError(
            f"the triangle has {used.sum()} cells with payments for {parameters} parameters, "
            "which leaves nothing to measure their variability. Give more origins."
        )
    return int(used.sum()) - parameters


def _means(paid: Floats, family: Family) -> Floats:
    if (means := cross_fit(paid, gamma=family == "gamma")) is None:
        raise InputError(
            "the GLM has no best fit: some origins pay only in columns where the others pay "
            'nothing, or recoveries cancel their payments. Choose method = "chain-ladder".'
        )
    return means


def _medians(paid: Floats) -> Floats:
    known = ~np.isnan(paid)
    logs = np.log(np.where(known, paid, 1.0))
    sums = np.append(logs.sum(axis=1), logs.sum(axis=0))
    levels, shares = np.split(_inverse_information(known.astype(float)) @ sums, [len(paid)])
    return np.outer(np.exp(levels) * known.any(axis=1), np.exp(shares) * known.any(axis=0))


def _inverse_information(weights: Floats) -> Floats:
    """A generalised inverse of X'WX, since one parameter is redundant."""
    rows, columns = np.diag(weights.sum(axis=1)), np.diag(weights.sum(axis=0))
    information = np.block([[rows, weights], [weights.T, columns]])
    # On a unit diagonal, a column of tiny payments is not mistaken for the redundant one.
    sizes = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    inverse = np.linalg.pinv(ratio(information, sizes), 1e-12, hermitian=True)
    return ratio(inverse.astype(float), sizes)
