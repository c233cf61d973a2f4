"""Limits as named linear rows over buckets, and the programmes solved within them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_number, suggest

SLACK = 1e-7  # of a weight: how far a solver's answer may stray past a limit
DUST = 1e-9
INFEASIBLE = 2  # SciPy's status


@dataclass(frozen=True, kw_only=True)
class Limit:
    """low <= the sum over buckets of coefficient times weight <= high.

    >>> cap = Limit(name="Real assets", coefficients={"equity": 1, "property": 1}, high=0.3)
    """

    name: str
    coefficients: Mapping[str, float]
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        for bucket, coefficient in self.coefficients.items():
            check_number(f"{self.name}: the coefficient of {bucket}", coefficient)
        if not self.low <= self.high:
            raise InputError(
                f"{self.name} runs from {self.low:g} to {self.high:g}. Give the lower end first."
            )

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.name} (exactly {self.low:.6g})"
        ends = {"at least": self.low, "at most": self.high}
        shown = [f"{word} {end:.6g}" for word, end in ends.items() if math.isfinite(end)]
        return f"{self.name} ({', '.join(shown)})"


class Region:
    """The mixes that add up to 1, sell nothing short, and meet the limits: `rows @ x <= ends`."""

    def __init__(self, names: Sequence[str], limits: Sequence[Limit]) -> None:
        self.names, self.limits = list(names), list(limits)
        rows, ends = [], []
        for limit in limits:
            # Weights add up to 1, so any row can be brought to [0, 1], where tolerances make sense.
            row = self.row(limit)
            shift, scale = row.min(), np.ptp(row) or 1.0
            for sign, end in ((1, limit.high), (-1, limit.low)):
                if math.isfinite(end):
                    rows.append(sign * (row - shift) / scale)
                    ends.append(sign * (end - shift) / scale)
        self.rows = np.reshape(rows, (len(rows), len(names)))
        # No mix takes a row past 1, and an end in billions would throw the solver off.
        self.ends = np.clip(ends, -2.0, 2.0)

    def row(self, limit: Limit) -> Floats:
        for name in sorted(limit.coefficients.keys() - set(self.names)):
            raise InputError(f"{limit.name} cannot name '{name}'. {suggest(name, self.names)}")
        return np.array([limit.coefficients.get(name, 0.0) for name in self.names], dtype=float)

    def within(self, name: str, row: Floats, low: float, high: float = math.inf) -> "Region":
        coefficients = dict(zip(self.names, row.tolist(), strict=True))
        added = Limit(name=name, coefficients=coefficients, low=low, high=high)
        return Region(self.names, [*self.limits, added])

    def earning(self, returns: Floats, target: float | None) -> "Region":
        """Those whose expected return is at least the target."""
        return self if target is None else self.within("the target return", returns, target)

    def holds(self, weights: Floats) -> bool:
        inside = (self.rows @ weights <= self.ends + SLACK).all() and weights.min() >= -SLACK
        return bool(inside and abs(weights.sum() - 1) <= SLACK)

    def breaches(self, weights: Floats) -> list[str]:
        alone = {limit.name: Region(self.names, [limit]) for limit in self.limits}
        return [
            name for name, own in alone.items() if (own.rows @ weights > own.ends + SLACK).any()
        ]

    def check(self) -> None:
        """Refuse an empty region, naming limits that conflict and of which none is to spare."""
        if self._feasible(self.limits):
            return
        needed = self.limits
        for limit in self.limits:
            if not self._feasible(others := [each for each in needed if each is not limit]):
                needed = others
        *others, last = needed
        low, high = Region(self.names, others).reach(self.row(last))
        found = f"these limits conflict: {'; '.join(map(str, needed))}. Under the others,"
        raise InputError(
            f"{found if others else f'no mix meets {last}:'} {last.name} can only be "
            f"{low:z.6g} to {high:z.6g}, when all is invested and nothing is sold short. "
            f"Relax {'one of them' if others else 'it'}."
        )

    def _feasible(self, limits: Sequence[Limit]) -> bool:
        return Region(self.names, limits)._linear(np.zeros(len(self.names))) is not None

    def reach(self, row: Floats) -> tuple[float, float]:
        """The least and the most that `row @ x` can be."""
        return float(row @ self.least(row)), float(row @ self.least(-row))

    def least(self, costs: Floats) -> Floats:
        return self._verified(self._linear((costs - costs.min()) / (np.ptp(costs) or 1.0)))

    def nearest(self, weights: Floats) -> Floats:
        """The mix reached from these weights by trading least; in a tie, by trading cash."""
        one = np.eye(len(weights))
        moves = np.block([[one, -one], [-one, -one]]), np.concatenate([weights, -weights])
        costs = [0.9999 if name == "cash" else 1.0 for name in self.names]
        return self._verified(self._linear(np.append(np.zeros(len(weights)), costs), moves))

    def _linear(self, costs: Floats, more: tuple[Floats, Floats] | None = None) -> Floats | None:
        """Costs may run on past the weights, to further variables that `more` rows tie to them."""
        from scipy.optimize import linprog

        count = len(self.names)
        rows, ends = np.pad(self.rows, ((0, 0), (0, len(costs) - count))), self.ends
        if more:
            rows, ends = np.vstack([rows, more[0]]), np.concatenate([ends, more[1]])
        budget = [np.arange(len(costs)) < count]
        options = {"primal_feasibility_tolerance": DUST}
        found = linprog(costs, rows, ends, budget, [1.0], options=options)
        return None if found.status == INFEASIBLE else found.x[:count]

    def least_variance(self, covariance: Floats, hedge: Floats | None = None) -> Floats:
        """Minimise x'Vx - 2 hedge'x."""
        import clarabel  # type: ignore[import-untyped]
        from scipy.sparse import csc_matrix

        count, scale = len(self.names), covariance.diagonal().max() or 1.0
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-13
        solver = clarabel.DefaultSolver(
            csc_matrix(np.triu(covariance / scale)),
            np.zeros(count) if hedge is None else -hedge / scale,
            csc_matrix(np.vstack([np.ones(count), self.rows, -np.eye(count)])),
            # An interior-point method needs an interior, which a frozen weight would not leave.
            np.concatenate([[1.0], self.ends + DUST, np.zeros(count)]),
            [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(self.ends) + count)],
            settings,
        )
        found = solver.solve()
        return self._verified(np.array(found.x) if "Solved" in str(found.status) else None)

    def _verified(self, weights: Floats | None) -> Floats:
        if weights is None or not self.holds(weights):
            self.check()
            raise InputError("the limits leave too little room to find a mix. Widen the tightest.")
        return tidy(weights)


def tidy(weights: Floats) -> Floats:
    """Without the dust that a solver leaves."""
    kept = np.where(weights > 10 * DUST, weights, 0.0)
    return kept / kept.sum()
