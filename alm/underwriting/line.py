"""A line of business in full: past claims, unexpired cover, new business and reinsurance."""

from dataclasses import dataclass
from typing import Self

from alm.liabilities.claims import Claims
from alm.liabilities.liability import Liability, Valuation
from alm.market import Basis
from alm.premiums import Premiums
from alm.shock import Shock, exposed
from alm.underwriting.going_concern import UNINSURED, GoingConcern
from alm.underwriting.new_business import NewBusiness
from alm.underwriting.reinsurance import Reinsurance
from esg.errors import InputError, check_kind, warn


@dataclass(frozen=True, kw_only=True)
class Line(Liability):
    """Past `claims`, with the provisions for `premiums`, `new_business` and `reinsurance`.

    Its best estimate is net of what reinsurers are expected to pay, and leaves out business not
    yet written. New claims are paid on the pattern of past ones. If those are indexed, so is every
    amount here.
    """

    claims: Claims
    premiums: Premiums | None = None
    new_business: NewBusiness | None = None
    reinsurance: Reinsurance | None = None

    def __post_init__(self) -> None:
        check_kind("claims", self.claims, Claims)
        treaty, business = self.reinsurance or UNINSURED, self.new_business
        if treaty.quota_share and not business:
            raise InputError(
                "quota_share applies to new business, and there is none. For the claims and "
                "cover that exist already, give past_share."
            )
        if treaty.retention is not None:
            if not (business and business.large_losses):
                raise InputError(
                    "retention applies to new large losses. Describe them, or remove it."
                )
            if treaty.retention < business.large_losses.threshold:
                warn(
                    "retention is below the large losses' threshold; smaller claims are not ceded."
                )
        if treaty.quota_share and not treaty.past_share:
            warn(
                "past_share is 0, so the quota share leaves existing claims gross. Give it if not."
            )

    @property
    def indexed(self) -> bool:
        return self.claims.indexed

    @property
    def exposures(self) -> frozenset[str]:
        premiums, business = self.premiums, self.new_business
        expenses = (premiums and (premiums.expense_ratio or premiums.expense_rate)) or (
            business and business.expenses
        )
        return self.claims.exposures | exposed(
            expenses=expenses,
            expense_inflation=expenses,
            mass_lapse=premiums and (premiums.unearned or premiums.renewals),
            reinsurer_default=self.reinsurance and self.reinsurance.past_share,
        )

    def shocked(self, shock: Shock) -> Self:
        twin = super().shocked(shock)
        if twin is not self:
            object.__setattr__(twin, "claims", self.claims.shocked(shock))
        return twin

    @property
    def last_year(self) -> int:
        return max(self.claims.last_year, len(self.claims.pattern) if self.premiums else 0)

    @property
    def renewed_term(self) -> int:
        return len(self.claims.pattern) - 1 if self.new_business else 0

    def prepare(self, name: str, basis: Basis) -> Valuation:
        return GoingConcern(
            name,
            basis,
            self.claims,
            self.premiums,
            self.new_business,
            self.reinsurance,
            self._shock,
        )
