"""A period's entries, and the statement and reconciliations that sort them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from alm.ifrs17.accounts.balances import Balances, Parts

Entries = dict[str, Parts]
Reconciliation = dict[str, dict[str, float]]

# The entries of each line of paragraph 103, which splits remaining coverage from incurred claims.
REVENUE = (
    "expected_claims",
    "adjustment_release",
    "loss_share",
    "margin_release",
    "acquisition_recovery",
    "premiums_earned",
)
EXPENSES = {
    "claims_incurred": ("claims_incurred", "acquisition_expensed"),
    "acquisition_amortisation": ("acquisition_amortisation",),
    "past_service": ("past_service",),
    "onerous_contracts": ("new_contracts", "margin_estimates", "loss_estimates", "loss_run_off"),
}
FINANCE = ("interest", "rate_changes", "underlying_items")
CASH = ("premiums_received", "acquisition_paid", "claims_paid")
_FINANCE_AND_CASH = {"finance_expenses": FINANCE} | {name: (name,) for name in CASH}
BY_COVERAGE = {
    "insurance_revenue": REVENUE,
    **EXPENSES,
    "investment_components": ("investment_components",),
    **_FINANCE_AND_CASH,
}
# The same for paragraph 104, which splits present value, risk adjustment and margin.
BY_COMPONENT = {
    **{name: (name,) for name in ("new_contracts", "margin_estimates", "loss_estimates")},
    **{name: (name,) for name in ("margin_release", "adjustment_release")},
    "experience": (
        "expected_claims",
        "claims_incurred",
        "loss_share",
        "loss_run_off",
        "acquisition_recovery",
        "acquisition_amortisation",
        "investment_components",
    ),
    "past_service": ("past_service",),
    **_FINANCE_AND_CASH,
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Closing:
    """One group over one period. No entry is worked out from the gap between the balances."""

    opening: Balances | None  # None for a group recognised in the period
    balances: Balances
    entries: Mapping[str, Parts]

    def _sum(self, names: tuple[str, ...]) -> Parts:
        found = [self.entries.get(name, Parts()) for name in names]
        return Parts(*map(math.fsum, zip(*found, strict=True)))

    def _reconciled(
        self, lines: Mapping[str, tuple[str, ...]], view: Callable[[Parts], dict[str, float]]
    ) -> Reconciliation:
        return {
            "opening": view(self.opening.parts if self.opening else Parts()),
            **{line: view(self._sum(names)) for line, names in lines.items()},
            "closing": view(self.balances.parts),
        }

    @property
    def by_coverage(self) -> Reconciliation:
        """Paragraph 100: remaining coverage, loss component and incurred claims."""
        return self._reconciled(BY_COVERAGE, Parts.by_coverage)

    @property
    def by_component(self) -> Reconciliation:
        """Paragraph 101: present value, risk adjustment and margin."""
        return self._reconciled(BY_COMPONENT, Parts.by_component)

    @property
    def revenue(self) -> dict[str, float]:
        """Insurance revenue by source (paragraph 106)."""
        return {name: 0.0 - self._sum((name,)).total for name in REVENUE}

    @property
    def statement(self) -> dict[str, float]:
        """Income is positive and expenses negative. Investment income and tax are left out."""
        revenue = math.fsum(self.revenue.values())
        expenses = 0.0 - math.fsum(self._sum(names).total for names in EXPENSES.values())
        oci = self.balances.accumulated_oci - (self.opening.accumulated_oci if self.opening else 0)
        finance = 0.0 - self._sum(FINANCE).total - oci
        return {
            "insurance_revenue": revenue,
            "service_expenses": expenses,
            "service_result": revenue + expenses,
            "finance_result": finance,
            "profit": revenue + expenses + finance,
            "oci": oci,
            "comprehensive_income": revenue + expenses + finance + oci,
        }
