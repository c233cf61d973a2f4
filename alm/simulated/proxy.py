"""A polynomial in the risk factors, fitted by least squares to noisy values."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from esg.arrays import Floats

DEGREE = 10  # of a term, over all its factors
STEPS = (1, 2, 3, 4)
Term = tuple[int, ...]  # the degree of each factor


@dataclass(frozen=True, eq=False)
class Proxy:
    """A sum of products of Hermite polynomials of the standardised factors."""

    centre: Floats
    scale: Floats
    terms: tuple[Term, ...]
    coefficients: Floats

    def __call__(self, factors: Floats) -> Floats:
        """From factors by (factor, scenario)."""
        powers, total = _powers(factors, self.centre, self.scale), np.zeros(factors.shape[1])
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            total += coefficient * _column(powers, term)
        return total


def fit_proxy(factors: Floats, values: Floats, most_terms: int) -> Proxy:
    """Add the term that explains most, one at a time, while Schwarz's criterion improves.

    Terms are orthogonalised on the sample as they enter. A term is a candidate once a term
    just below it has entered.
    """
    centre, deviation, count = factors.mean(axis=1), factors.std(axis=1), len(values)
    moving = np.flatnonzero(deviation > 1e-12)
    scale = np.where(deviation > 1e-12, deviation, np.inf)
    powers, residual = _powers(factors, centre, scale), values.copy()
    constant = (0,) * len(factors)
    # For each candidate: its squared norm, and its projections on the orthonormal columns so far.
    candidates: dict[Term, tuple[float, list[float]]] = {constant: (float(count), [])}
    chosen: dict[Term, list[float]] = {}
    axes: list[Floats] = []
    fitted: list[float] = []
    overlaps = {constant: float(values.sum())}  # of each candidate with the residual

    def left(term: Term) -> float:
        norm, projections = candidates[term]
        return norm - math.fsum(each * each for each in projections)

    while len(chosen) < most_terms:
        usable = [term for term in candidates if left(term) > 1e-8 * candidates[term][0]]
        best = max(usable, key=lambda term: overlaps[term] ** 2 / left(term), default=None)
        if best is None:
            break
        noise = max(_dot(residual, residual), 1e-18 * _dot(values, values)) / count
        if chosen and overlaps[best] ** 2 / left(best) <= math.log(count) * noise:
            break
        axis, projections = _column(powers, best), candidates.pop(best)[1]
        for earlier, projection in zip(axes, projections, strict=True):
            axis = axis - projection * earlier
        chosen[best] = [*projections, math.sqrt(_dot(axis, axis))]
        axes.append(axis / chosen[best][-1])
        fitted.append(_dot(axes[-1], residual))
        residual -= fitted[-1] * axes[-1]

        for term, (_, projections) in candidates.items():
            projections.append(_dot(_column(powers, term), axes[-1]))
            overlaps[term] -= fitted[-1] * projections[-1]
        for term in _children(best, moving.tolist()):
            if term not in candidates and term not in chosen:
                column = _column(powers, term)
                candidates[term] = _dot(column, column), [_dot(column, each) for each in axes]
                overlaps[term] = _dot(column, residual)

    triangle = np.array([row + [0.0] * (len(chosen) - len(row)) for row in chosen.values()])
    return Proxy(centre, scale, tuple(chosen), np.linalg.solve(triangle.T, fitted).astype(float))


def _children(term: Term, factors: list[int]) -> list[Term]:
    """One degree higher in a factor. A factor that is alone in its term may skip a few, so that a
    symmetric or sharply bent shape is no dead end."""
    steps = [(at, step) for at in factors for step in (STEPS if term[at] == sum(term) else (1,))]
    raised = [(*term[:at], term[at] + step, *term[at + 1 :]) for at, step in steps]
    return [child for child in raised if sum(child) <= DEGREE]


def _powers(factors: Floats, centre: Floats, scale: Floats) -> Floats:
    """By (factor, degree, scenario)."""
    table = hermevander((factors - centre[:, None]) / scale[:, None], DEGREE)
    return np.ascontiguousarray(table.transpose(0, 2, 1), dtype=float)


def _column(powers: Floats, term: Term) -> Floats:
    rows = [powers[factor, degree] for factor, degree in enumerate(term) if degree]
    return math.prod(rows[1:], start=rows[0]) if rows else np.ones(powers.shape[2])


def _dot(one: Floats, other: Floats) -> float:
    return float(np.einsum("n,n->", one, other))  # Not BLAS, whose last bits follow its threads.
