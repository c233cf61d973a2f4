"""Non-life and health catastrophes: each scenario's gross loss, less what is recovered on it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.underwriting.lines import LineVolumes
from alm.regimes.solvency2.underwriting.options import CARE, PERILS, Amounts, Catastrophe
from alm.regimes.solvency2.underwriting.premium_reserve import concentration
from alm.regimes.tree import Item, aggregate, combine
from esg.errors import InputError, suggest

_PROPERTY = ("fire_property", "marine_aviation_transport")
_MARINE = ("marine_aviation_transport",)
# By scenario: its article, the segments that are exposed to it, and the key that fills it.
_SCENARIOS: dict[str, tuple[str, Sequence[str], str]] = {
    "windstorm": ("121", _PROPERTY, "natural_premiums.windstorm"),
    "earthquake": ("122", _PROPERTY, "natural_premiums.earthquake"),
    "flood": ("123", (*_PROPERTY, "other_motor"), "natural_premiums.flood"),
    "hail": ("124", (*_PROPERTY, "other_motor"), "natural_premiums.hail"),
    "subsidence": ("125", ("fire_property",), ""),
    "np_property": ("127", ("np_property",), ""),
    "motor": ("129", ("motor_liability",), "vehicles_within_limit"),
    "marine": ("130", _MARINE, ""),
    "aviation": ("131", _MARINE, ""),
    "fire": ("132", ("fire_property",), ""),
    "liability": ("133", ("general_liability", "np_casualty"), "liability_premiums"),
    "credit": ("134", ("credit_suretyship",), "largest_credit_exposures"),
    "other": ("135", ("miscellaneous", "np_marine_aviation_transport"), "other_premiums"),
    "mass_accident": ("161", ("medical_expense", "income_protection", "slt"), "mass_accident"),
    "accident_concentration": (
        "162",
        ("workers_compensation", "income_protection"),
        "accident_concentration",
    ),
    "pandemic": ("163", ("medical_expense", "income_protection", "slt"), "pandemic"),
}
# The group that a segment's premium falls in, unless the user splits it: the dearest that it may.
_LIABILITY_GROUPS = {"general_liability": "employers", "np_casualty": "np_reinsurance"}
_OTHER_GROUPS = {
    "marine_aviation_transport": "transport",
    "np_marine_aviation_transport": "np_transport",
    "miscellaneous": "miscellaneous",
}


@dataclass(frozen=True)
class Catastrophes:
    given: Catastrophe
    lines: Sequence[LineVolumes]
    parameters: Parameters
    notes: Notes
    has_slt: bool = False  # whether there is life-like health cover, annuities in payment aside

    def non_life(self) -> Item:
        natural = {peril: self._natural(peril) for peril in PERILS}
        man_made = {
            "motor": self._motor(),
            **dict.fromkeys(("marine", "aviation", "fire")),
            "liability": self._liability(),
            "credit": self._credit(),
        }
        parts = {
            "natural": combine(self._net(natural), 0, "Art. 120"),
            "man_made": combine(self._net(man_made), 0, "Art. 128"),
            **self._net({"np_property": self._np_property(), "other": self._other()}),
        }
        values = {name: part.value for name, part in parts.items()}
        on_property = values.pop("natural") + values.pop("np_property", 0.0)
        value = math.hypot(on_property, *values.values())
        saved = on_property + math.fsum(values.values()) - value
        return Item(value, "Art. 119", {"diversification": saved}, parts)

    def health(self) -> Item:
        gross = {
            "mass_accident": self._mass_accident(),
            "accident_concentration": self._accident_concentration(),
            "pandemic": self._pandemic(),
        }
        return combine(self._net(gross), 0, "Art. 160")

    def _net(self, formulas: Mapping[str, Item | None]) -> dict[str, Item]:
        written = {line.segment for line in self.lines} | ({"slt"} if self.has_slt else set())
        parts = {}
        for name, gross in formulas.items():
            article, segments, key = _SCENARIOS[name]
            recovered = self.given.recoveries.get(name, 0.0)
            if name in self.given.losses and name not in PERILS:
                gross = Item(self.given.losses[name])
            if gross is None and not recovered:
                if written.intersection(segments):
                    keys = " or ".join(f"catastrophe.{k}" for k in (key, f"losses.{name}") if k)
                    self.notes.zero(f"The {name.replace('_', ' ')} catastrophe: give {keys}.")
                continue
            if gross is None or recovered > gross.value * (1 + 1e-9):
                raise InputError(
                    f"catastrophe.recoveries.{name} is {recovered:,.2f}, more than the gross loss "
                    f"of {gross.value if gross else 0:,.2f}. Lower it, or give the exposure."
                )
            if gross.value and name not in self.given.recoveries:
                self.notes.default(
                    f"Nothing is recovered on the {name.replace('_', ' ')} catastrophe: give "
                    f"catastrophe.recoveries.{name}."
                )
            inputs = {**gross.inputs, "gross_loss": gross.value, "recoveries": recovered}
            parts[name] = Item(max(gross.value - recovered, 0.0), f"Art. {article}", inputs)
        return parts

    def _factor(self, name: str) -> float:
        return float(self.parameters[f"non_life.catastrophe.{name}"])

    def _premium(self, segment: str) -> float:
        return math.fsum(line.next_gross for line in self.lines if line.segment == segment)

    def _on_premium(self, factor: str, premium: float, div: float) -> Item:
        regional = 1 - self._factor("regional_weight") * (1 - div)
        inputs = {"premium": premium, "factor": self._factor(factor), "regional_factor": regional}
        return Item(math.prod(inputs.values()), inputs=inputs)

    def _natural(self, peril: str) -> Item | None:
        listed = self.given.losses.get(peril)
        if peril not in self.given.natural_premiums:
            return None if listed is None else Item(listed)
        premium, div = self.given.natural_premiums[peril], self.given.natural_concentration
        elsewhere = self._on_premium(f"natural.{peril}", premium, div)
        inputs = {**elsewhere.inputs, "listed_regions_loss": listed or 0.0}
        return Item(math.hypot(elsewhere.value, listed or 0.0), inputs=inputs)

    def _np_property(self) -> Item | None:
        if not (premium := self._premium("np_property")):
            return None
        lines = (line for line in self.lines if line.segment == "np_property")
        div = concentration((line.next_gross, line.net.regions) for line in lines)
        return self._on_premium("np_property", premium, div)

    def _motor(self) -> Item | None:
        above, within = self.given.vehicles_above_limit, self.given.vehicles_within_limit
        if (above is None and within is None) or "motor" in self.given.losses:
            return None
        if (euro := self.given.euro) is None:
            raise InputError(
                "catastrophe.euro is missing, and the motor catastrophe is set in euros. Give the "
                "price of one euro in the company's currency."
            )
        above, within, rule = above or 0, within or 0, self.parameters["non_life.catastrophe.motor"]
        weighted = above + rule["within_weight"] * within
        weighted += rule["capped_weight"] * min(within, rule["capped_vehicles"])
        loss = max(rule["minimum"], rule["scale"] * math.sqrt(weighted)) if weighted else 0.0
        inputs = {"vehicles_above_limit": above, "vehicles_within_limit": within, "euro": euro}
        return Item(euro * loss, inputs=inputs)

    def _by_group(self, name: str, given: Amounts, groups: Mapping[str, str]) -> Item | None:
        """Premiums by group in `inputs`, and each group's loss in `parts`."""
        if name in self.given.losses:
            return None
        premiums = dict(given)
        for segment, group in () if given else groups.items():
            if premium := self._premium(segment):
                premiums[group] = premium
                self.notes.default(
                    f"For catastrophes, all {segment} premium is in the group '{group}': give "
                    f"catastrophe.{name}_premiums."
                )
        losses = {key: Item(self._factor(f"{name}.{key}") * each) for key, each in premiums.items()}
        inputs = {f"{group}_premium": premium for group, premium in premiums.items()}
        return Item(0.0, inputs=inputs, parts=losses) if premiums else None

    def _liability(self) -> Item | None:
        groups = self._by_group("liability", self.given.liability_premiums, _LIABILITY_GROUPS)
        if groups is None:
            return None
        correlations = self.parameters["non_life.catastrophe.liability_correlations"]
        losses = {group: part.value for group, part in groups.parts.items()}
        return replace(groups, value=aggregate(losses, correlations))

    def _other(self) -> Item | None:
        if (groups := self._by_group("other", self.given.other_premiums, _OTHER_GROUPS)) is None:
            return None
        losses = {group: part.value for group, part in groups.parts.items()}
        transport = losses.pop("transport", 0.0) + losses.pop("np_transport", 0.0)
        return replace(groups, value=math.hypot(transport, *losses.values()))

    def _credit(self) -> Item | None:
        largest = math.fsum(sorted(self.given.largest_credit_exposures)[-2:])
        premium = self._premium("credit_suretyship")
        if not (largest or premium) or "credit" in self.given.losses:
            return None
        if not self.given.largest_credit_exposures:
            self.notes.zero("Large credit defaults: give catastrophe.largest_credit_exposures.")
        losses = (
            self._factor("credit_default") * largest,
            self._factor("credit_recession") * premium,
        )
        return Item(math.hypot(*losses), inputs={"two_largest": largest, "premium": premium})

    def _injuries(self, benefits: Amounts) -> float:
        shares = self.parameters["health.catastrophe.events"]
        return math.fsum(share * benefits.get(event, 0.0) for event, share in shares.items())

    def _mass_accident(self) -> Item | None:
        return _over_countries(
            (country, self._country_ratio(country) * self._injuries(benefits))
            for country, benefits in self.given.mass_accident.items()
        )

    def _country_ratio(self, country: str) -> float:
        prefix = "health.catastrophe.countries."
        if prefix + country not in self.parameters.known:
            listed = [key[len(prefix) :] for key in self.parameters.known if key.startswith(prefix)]
            advice = suggest(
                country, [each for each in listed if country.upper() in each] or listed
            )
            raise InputError(
                f"catastrophe.mass_accident names '{country}', which is not among the countries "
                f"that the scenario covers. {advice}"
            )
        return float(self.parameters[prefix + country])

    def _accident_concentration(self) -> Item | None:
        return _over_countries(
            (country, building.get("persons", 0) * self._injuries(building))
            for country, building in self.given.accident_concentration.items()
        )

    def _pandemic(self) -> Item | None:
        if not (given := self.given.pandemic):
            return None
        rule = self.parameters["health.catastrophe.pandemic"]
        cost = math.fsum(rule[care] * given.get(care, 0.0) for care in CARE)
        income = rule["income_protection"] * given.get("income_protection", 0.0)
        return Item(income + rule["medical"] * given.get("persons", 0) * cost, inputs=given)


def _over_countries(losses: Iterable[tuple[str, float]]) -> Item | None:
    inputs = dict(losses)
    return Item(math.hypot(*inputs.values()), inputs=inputs) if inputs else None
