"""What the code needs and a study cannot know. docs/cima.md describes each key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from alm.regimes.checks import check_choice
from esg.errors import InputError, check_number, check_rate, check_whole

Basis = Literal["lower", "book", "market"]
CATEGORIES = range(1, 7)  # of art. 335-1
NOT_ADMITTED, STATE_BONDS, SECURITIES, PROPERTY, BANK = 0, 1, 2, 3, 6


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """Figures from the accounts, none of them negative. None is a figure not given."""

    def __post_init__(self) -> None:
        for name, amount in vars(self).items():
            if amount is not None:
                (check_rate if name in ("handling_rate", "retention") else check_number)(
                    name, amount, 0
                )


@dataclass(frozen=True, kw_only=True)
class Line(Amounts):
    """One liability. It is life business if it has a `mathematical_provision`."""

    claims_provision: float | None = None
    handling_rate: float | None = None
    unexpired_risks: float | None = None
    mathematical_provision: float | None = None
    net_mathematical_provision: float | None = None
    management_provision: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        life = self.mathematical_provision is not None
        strangers = ["net_mathematical_provision", "management_provision"]
        if life:
            strangers = ["claims_provision", "handling_rate", "unexpired_risks"]
        for name in (name for name in strangers if getattr(self, name) is not None):
            need = "cannot go with" if life else "needs"
            raise InputError(f"{name} {need} mathematical_provision. Remove it.")
        if self.claims_provision is not None and self.handling_rate is not None:
            raise InputError("handling_rate is already in claims_provision. Remove one of them.")
        if (self.net_mathematical_provision or 0) > (self.mathematical_provision or 0):
            raise InputError("net_mathematical_provision is above the gross one. Check both.")


@dataclass(frozen=True, kw_only=True)
class Commitments(Amounts):
    other_provisions: float | None = None
    other_commitments: float | None = None


@dataclass(frozen=True, kw_only=True)
class Accounts(Amounts):
    """Of all non-life business. The claims method looks back three years."""

    written_premiums: float | None = None
    retention: float | None = None
    claims_paid: float | None = None
    opening_claims_provision: float | None = None


@dataclass(frozen=True, kw_only=True)
class OwnFunds(Amounts):
    capital: float
    reserves: float = 0.0
    losses: float = 0.0
    intangibles: float = 0.0
    approved_gains: float = 0.0
    perpetual_debt: float = 0.0
    dated_debt: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Holdings:
    """How holdings count. They are known by name."""

    value: Basis | None = None
    categories: Mapping[str, int] = field(default_factory=dict)
    exempt: Sequence[str] = ()
    unlisted: Sequence[str] = ()
    abroad: Sequence[str] = ()
    stakes: Mapping[str, float] = field(default_factory=dict)
    receivables: float | None = None

    def __post_init__(self) -> None:
        check_choice("value", self.value, get_args(Basis))
        for name, category in self.categories.items():
            check_whole(f"categories.{name}", category, NOT_ADMITTED, BANK)
        for name, stake in self.stakes.items():
            check_rate(f"stakes.{name}", stake, 0)
        if self.receivables is not None:
            check_number("receivables", self.receivables, 0)
        for name in sorted({*self.exempt} & {*self.unlisted}):
            raise InputError(f"exempt and unlisted both name '{name}'. Keep one.")

    @property
    def names(self) -> list[str]:
        return [*self.categories, *self.exempt, *self.unlisted, *self.abroad, *self.stakes]
