"""What the underwriting modules need and a company's liabilities cannot tell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields

from alm.assets.holdings import LARGEST_AMOUNT
from alm.regimes.checks import check_choice
from esg.errors import InputError, check_number, check_rate, suggest

NON_LIFE_SEGMENTS = (
    *("motor_liability", "other_motor", "marine_aviation_transport", "fire_property"),
    *("general_liability", "credit_suretyship", "legal_expenses", "assistance", "miscellaneous"),
    *("np_casualty", "np_marine_aviation_transport", "np_property"),
)
HEALTH_SEGMENTS = ("medical_expense", "income_protection", "workers_compensation", "np_health")
PERILS = ("windstorm", "earthquake", "flood", "hail", "subsidence")
MAN_MADE = ("motor", "marine", "aviation", "fire", "liability", "credit")
ACCIDENTS = ("mass_accident", "accident_concentration", "pandemic")
EVENTS = ("death", "permanent_disability", "twelve_month_disability", "medical_treatment")
LIABILITY_GROUPS = (
    *("professional", "employers", "directors_officers", "other_liability", "np_reinsurance"),
)
OTHER_GROUPS = ("transport", "np_transport", "miscellaneous", "np_casualty", "np_credit")
CATASTROPHES = (*PERILS, "np_property", *MAN_MADE, "other", *ACCIDENTS)
CARE = ("hospital", "consultation", "no_care")

Amounts = Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class LiabilityOptions:
    """How Solvency II sees one liability. What is left out is derived, or defaulted and noted.

    A claims line has a `segment`; any other liability has a `module`, "life" or "health".
    `regions` are shares of a line's volume. `earned_premium` and `previous_earned_premium` are
    gross, for the last 12 months and the 12 before; `next_premium` is gross too. The later
    premiums, `written_premium` and both volumes are net of reinsurance. `expense_share` is the
    part of the payments that is expenses, for a liability that does not model them apart.

    >>> motor = LiabilityOptions(segment="motor_liability", regions={"north": 0.6, "south": 0.4})
    """

    segment: str | None = None
    module: str | None = None
    revisable: bool | None = None
    group_pension: bool = False
    expense_share: float | None = None
    regions: Amounts = field(default_factory=dict)
    non_proportional_cover: bool | None = None
    next_premium: float | None = None
    earned_premium: float | None = None
    previous_earned_premium: float | None = None
    written_premium: float | None = None
    later_existing_premium: float = 0.0
    later_annual_premium: float = 0.0
    later_multi_year_premium: float = 0.0
    premium_volume: float | None = None
    reserve_volume: float | None = None
    capital_at_risk: float | None = None

    def __post_init__(self) -> None:
        check_choice("segment", self.segment, (*NON_LIFE_SEGMENTS, *HEALTH_SEGMENTS))
        check_choice("module", self.module, ("life", "health"))
        if self.segment and self.module:
            raise InputError("module is given with segment, which already sets it. Remove one.")
        for name in ("revisable", "group_pension", "non_proportional_cover"):
            if not isinstance(given := getattr(self, name), bool | None):
                raise InputError(f"{name} is {given!r}; give true or false.")
        for name, amount in vars(self).items():
            if name.endswith(("_premium", "_volume", "_risk")) and amount is not None:
                check_number(name, amount, 0, LARGEST_AMOUNT)
        check_rate("expense_share", self.expense_share or 0, 0)
        _check_amounts("regions", self.regions)
        if self.regions and abs((total := math.fsum(self.regions.values())) - 1) > 1e-6:
            raise InputError(f"regions add up to {total:g}; give shares that add up to 1.")

    @property
    def given(self) -> list[str]:
        """The keys that differ from their defaults."""
        plain = LiabilityOptions()
        return [f.name for f in fields(self) if getattr(self, f.name) != getattr(plain, f.name)]


@dataclass(frozen=True, kw_only=True)
class Catastrophe:
    """Exposures to catastrophes, all gross, in the company's currency.

    `losses` gives a scenario's gross loss outright. For a natural peril it is that of the listed
    European regions, beside `natural_premiums` for elsewhere; otherwise it replaces the formula.
    `recoveries` are by scenario, net of reinstatement premiums. `euro` is the price of one euro.

    >>> exposures = Catastrophe(losses={"fire": 40e6}, recoveries={"fire": 35e6})
    """

    euro: float | None = None
    losses: Amounts = field(default_factory=dict)
    recoveries: Amounts = field(default_factory=dict)
    natural_premiums: Amounts = field(default_factory=dict)
    natural_concentration: float = 1.0
    vehicles_above_limit: float | None = None
    vehicles_within_limit: float | None = None
    liability_premiums: Amounts = field(default_factory=dict)
    other_premiums: Amounts = field(default_factory=dict)
    largest_credit_exposures: Sequence[float] = field(default_factory=list)
    mass_accident: Mapping[str, Amounts] = field(default_factory=dict)
    accident_concentration: Mapping[str, Amounts] = field(default_factory=dict)
    pandemic: Amounts = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.euro is not None:
            check_number("euro", self.euro, 1e-12, LARGEST_AMOUNT)
        check_number("natural_concentration", self.natural_concentration, 0, 1)
        for name in ("vehicles_above_limit", "vehicles_within_limit"):
            check_number(name, getattr(self, name) or 0, 0, LARGEST_AMOUNT)
        for name, known in {
            "losses": CATASTROPHES,
            "recoveries": CATASTROPHES,
            "natural_premiums": PERILS[:-1],
            "liability_premiums": LIABILITY_GROUPS,
            "other_premiums": OTHER_GROUPS,
            "pandemic": ("income_protection", "persons", *CARE),
        }.items():
            _check_amounts(name, getattr(self, name), known)
        for exposure in self.largest_credit_exposures:
            check_number("largest_credit_exposures", exposure, 0, LARGEST_AMOUNT)
        for country, benefits in self.mass_accident.items():
            _check_amounts(f"mass_accident.{country}", benefits, EVENTS)
        for country, building in self.accident_concentration.items():
            _check_amounts(
                name := f"accident_concentration.{country}", building, ("persons", *EVENTS)
            )
            _check_persons(name, building, EVENTS)
        _check_persons("pandemic", self.pandemic, CARE)


@dataclass(frozen=True, kw_only=True)
class UnderwritingOptions:
    liabilities: Mapping[str, LiabilityOptions] = field(default_factory=dict)
    catastrophe: Catastrophe = field(default_factory=Catastrophe)


def _check_amounts(name: str, amounts: Amounts, known: Sequence[str] = ()) -> None:
    if not isinstance(amounts, Mapping):
        raise InputError(f"{name} is {amounts!r}; give amounts by name.")
    for key, amount in amounts.items():
        if known and key not in known:
            raise InputError(f"{name} names '{key}'. {suggest(str(key), known)}")
        check_number(f"{name}.{key}", amount, 0, LARGEST_AMOUNT)


def _check_persons(name: str, table: Amounts, costs: Sequence[str]) -> None:
    if ("persons" in table) != any(key in table for key in costs):
        raise InputError(
            f"{name} needs both persons and a mean amount for each ({', '.join(costs)}). "
            "Give what is missing."
        )
