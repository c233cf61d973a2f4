"""One liability on its way through the measurement."""

from itertools import zip_longest

import numpy as np

from alm.ifrs17.measurement.adjustment import scaled
from alm.ifrs17.measurement.allocation import capital_costs, profile
from alm.ifrs17.measurement.bridge import bridge
from alm.ifrs17.measurement.flows import INCURRED, REMAINING, expected_of, value_of
from alm.ifrs17.measurement.options import Options
from alm.ifrs17.measurement.records import NOTHING, PARTS, Fulfilment, Measured, added
from alm.ifrs17.measurement.sampling import LifeRisk, risk_of
from alm.projection.projector import Projector
from alm.regimes.books import kind_of
from alm.risk.measures import Estimate
from esg.arrays import Flags, Floats
from esg.errors import InputError, warn

STATUTORY = {INCURRED: "statutory_reserve", REMAINING: "statutory_coverage"}
UNITS_APART = 10


class InScope:
    """Its rows are incurred claims, remaining coverage, and then its origin years."""

    def __init__(self, name: str, projector: Projector, options: Options) -> None:
        liability, self._risk_free = projector.company.liabilities[name], projector.basis.curve
        self._name, self._options, self._terms = name, options, options.terms(name)
        self._kind, self._error = kind_of(liability), 0.0
        self._curve = curve = options.curve(self._risk_free, name)
        if simulated := projector.simulated.get(name):
            # Flows that vary with returns are projected and discounted at the same rates (B74).
            if curve is not self._risk_free and self._terms.application_ratio is None:
                warn(f"the flows of '{name}' vary with the markets, so it keeps risk-free rates.")
            self._curve = curve = self._risk_free
            if report := simulated.report():
                self._error = Estimate(*report["best_estimate"].values).standard_error
        self._expected = expected = expected_of(name, projector, self._terms.scope)
        self._flows = [*map(expected.gross.__getitem__, PARTS), *expected.origins.values()]
        self._profiles = [profile(flows, curve) for flows in self._flows]
        self.risk = risk_of(name, projector, expected, curve)
        self.size = sum(abs(due).sum() for flows in self._flows for _, due in flows.values())

        # By row: the adjustment over time for 1 of the risk measure. Origins share one price.
        self._units, self.prices = self._profiles, np.ones(len(self._flows))
        if options.method == "cost-of-capital":
            rate = options.cost_of_capital or 0.0
            self._units = [capital_costs(shares, curve, rate) for shares in self._profiles]
            self.prices *= self._units[0][0]
            self.prices[1] = self._units[1][0]

    def value_of(self, rows: Flags) -> float:
        """The present value of the parts that are flagged."""
        parts = zip(self._flows[: len(PARTS)], rows, strict=False)
        return sum(value_of(flows, self._curve) for flows, flagged in parts if flagged)

    def measured(self, simulated: list[Estimate] | None, risky: Flags) -> tuple[Measured, Estimate]:
        """With the amount that was stated for it."""
        expected, rows = self._expected, range(len(self._flows))
        simulated = simulated or [NOTHING for _ in rows]
        bare = [part for row, part in enumerate(PARTS) if expected.has(part) and not risky[row]]
        target = (bare or [part for part in PARTS if expected.has(part)] or PARTS)[-1]
        stated = self._stated(self._profiles[PARTS.index(target)])
        values = [value_of(flows, self._curve) for flows in self._flows]
        found = []
        for row in rows:
            weight = float(row == PARTS.index(target))
            if row >= len(PARTS) and target == INCURRED and values[0]:
                weight = values[row] / values[0]
            found.append(self._fulfilment(row, simulated[row], weight, stated))
        gross = dict(zip(PARTS, found, strict=False))
        held = {part: self._held(part, gross[part]) for part in expected.held}
        unmeasured = [part for part in bare if part != target or stated is None]
        self._warn(unmeasured, gross, stated is not None)
        own = Measured(
            kind=self._kind,
            curve=self._curve,
            incurred_claims=gross[INCURRED],
            remaining_coverage=gross[REMAINING],
            held=held,
            origins=dict(zip(expected.origins, found[len(PARTS) :], strict=True)),
            acquisition=expected.acquisition,
            unmeasured=bool(unmeasured),
            bridge={
                part: bridge(self._statutory(part), gross[part], held.get(part), self._risk_free)
                for part in PARTS
                if self._statutory(part) is not None or expected.has(part)
            },
        )
        return own, NOTHING if stated is None else Estimate.around(stated[0], 0)

    def _stated(self, shares: Floats) -> Floats | None:
        """The adjustment that the user's amount or capital gives, over time."""
        amount, capital = self._terms.risk_adjustment, self._terms.capital
        if capital is None:
            return None if amount is None else amount * shares
        held = np.asarray(capital, dtype=float)
        rate = self._options.cost_of_capital or 0.0
        return capital_costs(held if held.ndim else held * shares, self._curve, rate)

    def _fulfilment(
        self, row: int, simulated: Estimate, weight: float, stated: Floats | None
    ) -> Fulfilment:
        flows, unit = self._flows[row], self._units[row]
        extra = np.zeros(1) if stated is None or not weight else weight * stated
        own = simulated.value * unit / (unit[0] or 1.0)
        value = value_of(flows, self._curve)
        return Fulfilment(
            flows=flows,
            present_value=value,
            present_value_error=self._error if value else 0.0,
            risk_adjustment=added([simulated, Estimate.around(extra[0], 0)]),
            risk_run_off=np.array([sum(pair) for pair in zip_longest(own, extra, fillvalue=0.0)]),
        )

    def _held(self, part: str, gross: Fulfilment) -> Fulfilment:
        """Its adjustment is the risk transferred (paragraph 64). Handling costs are not ceded."""
        flows, share = (
            self._expected.held[part],
            self._expected.ceded_share / self._expected.loading,
        )
        return Fulfilment(
            flows=flows,
            present_value=value_of(flows, self._curve),
            risk_adjustment=scaled(gross.risk_adjustment, -share),
            risk_run_off=0.0 - share * gross.risk_run_off,
        )

    def _statutory(self, part: str) -> float | None:
        amount: float | None = getattr(self._terms, STATUTORY[part])
        if amount and self._kind != "claims" and not self._expected.has(part):
            (other,) = (key for each, key in STATUTORY.items() if each != part)
            raise InputError(
                f"{STATUTORY[part]} is given, but it has no {part.replace('_', ' ')}. "
                f"Give {other}, or change its scope."
            )
        return amount

    def _warn(self, unmeasured: list[str], gross: dict[str, Fulfilment], stated: bool) -> None:
        table = f"[ifrs17.liabilities.{self._name}]"
        for part in unmeasured:
            remedies = {
                "claims": "Describe its new_business, or state" if part == REMAINING else "State",
                **dict.fromkeys(("annuities", "pension", "loans"), "Add [mortality], or state"),
            }
            warn(
                f"no non-financial risk is simulated for its {part.replace('_', ' ')}, so the risk "
                f"adjustment is incomplete. {remedies.get(self._kind, 'State')} a risk_adjustment "
                f"or a capital under {table}."
            )
        if self._kind == "loans" and isinstance(self.risk, LifeRisk) and not stated:
            warn(
                "its risk adjustment covers mortality alone. For lapses, disability and expenses, "
                f"state a risk_adjustment or a capital under {table}."
            )
        if min(part.risk_adjustment.value for part in gross.values()) < 0:
            warn(
                "it offsets the risk of the others, so its share of the risk adjustment is "
                "negative. To give each liability its own, set diversified = false."
            )
        reserve, due = self._terms.statutory_reserve, gross[INCURRED].net_flows[1].sum()
        if reserve and due > 0 and not 1 / UNITS_APART < reserve / due < UNITS_APART:
            warn(
                f"statutory_reserve is {reserve:,.0f}, against expected payments of {due:,.0f}. "
                "Check that it is in units of the currency."
            )
