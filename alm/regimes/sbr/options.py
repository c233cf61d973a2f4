"""What SBR needs and a study cannot know. What is left out is derived, or defaulted and noted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from alm.assets.holdings import LARGEST_AMOUNT
from alm.assets.ratings import grade
from alm.regimes.checks import check_choice
from esg.errors import InputError, check_number, check_rate, suggest

CATEGORIES = (
    *("accident_sickness", "workers_compensation", "motor", "liability", "fire", "engineering"),
    *("transport", "other", "assistance_credit_surety", "accepted"),
)
EQUITIES = ("listed", "listed_long_term", "unlisted", "unlisted_long_term", "infrastructure")
COVERS = (
    *("accident", "sickness", "workers_compensation", "motor_liability", "other_liability"),
    *("fire", "marine", "aviation", "land_cargo", "natural_events", "credit_surety"),
)
RECEIVABLES = {
    "later": ("premiums", "intermediaries", "other"),
    "earlier": ("doubtful", "pre_doubtful", "other"),
}
_SIGNED = ("book_value", "book_equity", "balances", "reinsurer_balance")
_RATIOS = "Ratios are decimals: 15% is 0.15."
_SHARES = ("ceded_share", "profit_share", "spread_at_issue")


@dataclass(frozen=True, kw_only=True)
class LiabilityOptions:
    """How SBR sees one liability. Premiums and `book_value` are gross of reinsurance."""

    category: str | None = None
    book_value: float | None = None
    earned_premium: float | None = None
    written_premium: float | None = None
    ceded_share: float | None = None
    reinsurer: str | None = None
    reinsurer_rating: str | None = None
    reinsurer_solvency_ratio: float | None = None
    reinsurer_deposits: float = 0.0
    reinsurer_balance: float = 0.0
    contract_expense: float | None = None
    capital_at_risk: float | None = None
    profit_share: float | None = None
    backing_assets: float | None = None
    balances: float | None = None

    def __post_init__(self) -> None:
        _check_numbers(self, "category", "reinsurer", "reinsurer_rating")
        check_choice("category", self.category, CATEGORIES)
        grade(self.reinsurer_rating)


@dataclass(frozen=True, kw_only=True)
class HoldingOptions:
    """The `category` of shares, the spread of a bond when issued, or a bank's solvency ratio."""

    category: str | None = None
    spread_at_issue: float | None = None
    solvency_ratio: float | None = None

    def __post_init__(self) -> None:
        _check_numbers(self, "category")
        check_choice("category", self.category, EQUITIES)


@dataclass(frozen=True, kw_only=True)
class Cedant:
    """An insurer from which business is accepted."""

    rating: str | None = None
    solvency_ratio: float | None = None
    deposits: float = 0.0
    receivables: float = 0.0
    provisions: float = 0.0

    def __post_init__(self) -> None:
        _check_numbers(self, "rating")
        grade(self.rating)


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """The rest of the balance sheet, at book value. Subordinated debt is in no other figure."""

    other_assets: float | None = None
    other_liabilities: float | None = None
    book_equity: float | None = None
    intangibles: float = 0.0
    undated_debt: float = 0.0
    dated_debt: float = 0.0
    unpaid_capital: float = 0.0
    deductions: float = 0.0
    tax_losses: float = 0.0
    future_profits: float = 0.0
    add_on: float = 0.0

    def __post_init__(self) -> None:
        _check_numbers(self)


@dataclass(frozen=True, kw_only=True)
class Options:
    draft: Literal["later", "earlier"] = "later"
    bonds: Literal["curve", "market"] = "curve"
    expenses: Literal["draft", "study"] = "draft"
    default_adjustment: Literal["reported", "consistent"] = "reported"
    tax_adjustment: Literal["consistent", "reported"] = "consistent"
    liabilities: Mapping[str, LiabilityOptions] = field(default_factory=dict)
    holdings: Mapping[str, HoldingOptions] = field(default_factory=dict)
    cedants: Mapping[str, Cedant] = field(default_factory=dict)
    accounts: Accounts = field(default_factory=Accounts)
    catastrophe: Mapping[str, float] = field(default_factory=dict)
    receivables: Mapping[str, float] = field(default_factory=dict)
    risk_margin: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice("draft", self.draft, tuple(RECEIVABLES))
        check_choice("bonds", self.bonds, ("curve", "market"))
        check_choice("expenses", self.expenses, ("draft", "study"))
        for key in ("default_adjustment", "tax_adjustment"):
            check_choice(key, getattr(self, key), ("reported", "consistent"))
        tables = {
            "catastrophe": COVERS,
            "receivables": RECEIVABLES[self.draft],
            "risk_margin": ("life", "non_life"),
        }
        for key, known in tables.items():
            for name, amount in getattr(self, key).items():
                if name not in known:
                    raise InputError(f"{key} names '{name}'. {suggest(name, known)}")
                check_number(f"{key}.{name}", amount, 0, LARGEST_AMOUNT)
        if self.cedants and not self.later:
            raise InputError("cedants bear no charge in the earlier draft. Remove them.")

    @property
    def later(self) -> bool:
        return self.draft == "later"

    def of(self, liability: str) -> LiabilityOptions:
        return self.liabilities.get(liability, LiabilityOptions())

    def held(self, holding: str) -> HoldingOptions:
        return self.holdings.get(holding, HoldingOptions())

    def rule(self, section: str) -> str:
        """The drafts' articles are not on record, so a reference is by subject."""
        return f"SBR, {self.draft} draft: {section}"


def _check_numbers(options: Any, *texts: str) -> None:
    for key, given in vars(options).items():
        if given is None or key in texts:
            continue
        if key in _SHARES:
            check_rate(key, given, 0, 1)
        elif key.endswith("solvency_ratio"):
            check_number(key, given, 0, 1 if isinstance(options, HoldingOptions) else 20, _RATIOS)
        else:
            check_number(key, given, -LARGEST_AMOUNT if key in _SIGNED else 0, LARGEST_AMOUNT)
