"""Correlation matrices: built from named pairs, checked, and factorised."""

from collections.abc import Mapping, Sequence

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_number, suggest

Pairs = Mapping[tuple[str, str], float]


def correlation_matrix(names: Sequence[str], pairs: Pairs) -> Floats:
    """The matrix over `names`, with 0 for the pairs left out."""
    matrix = np.eye(len(names))
    for (one, other), value in pairs.items():
        label = f"correlation {one}.{other}"
        for name in (one, other):
            if name not in names:
                raise InputError(f"{label}: nothing is called '{name}'. {suggest(name, names)}")
        check_number(label, value, -1, 1)
        if one == other and value != 1:
            raise InputError(f"{label} is {value}; anything has correlation 1 with itself.")
        if pairs.get((other, one), value) != value:
            mirror = f"{other}.{one} is {pairs[other, one]}"
            raise InputError(f"{label} is {value} but {mirror}; give each pair once.")
        row, column = names.index(one), names.index(other)
        matrix[row, column] = matrix[column, row] = value
    if len(names):
        _check_possible(names, matrix)
    return matrix


def _check_possible(names: Sequence[str], matrix: Floats) -> None:
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-12:
        weights = np.abs(vectors[:, 0])
        involved = [name for name, weight in zip(names, weights, strict=True) if weight > 0.05]
        raise InputError(
            f"the correlation matrix is not positive semi-definite (smallest eigenvalue "
            f"{values[0]:.3g}): the correlations among {', '.join(involved)} cannot all hold. "
            "Move them towards zero, and mind that a pair left out counts as 0."
        )


def triangular_root(covariance: Floats) -> Floats:
    """A lower triangular L with L L' = covariance, which may be singular.

    Triangular, so that a variable depends only on the draws of those before it.
    """
    try:
        return np.linalg.cholesky(covariance).astype(float)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        root = np.linalg.qr((vectors * np.sqrt(values.clip(0))).T).R.T
        return np.ascontiguousarray(root * np.where(root.diagonal() < 0, -1.0, 1.0))
