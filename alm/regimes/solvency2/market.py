"""The market risk module."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.credit import concentration, spread_factor
from alm.regimes.solvency2.losses import Loss, loss_of
from alm.regimes.solvency2.options import EQUITY_TYPES, Investments
from alm.regimes.solvency2.positions import listed, positions, unit_types
from alm.regimes.solvency2.rates import DIRECTIONS, Move, RateShock
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, combine
from alm.stress.markets import Rates
from alm.stress.stress import Stress
from esg.curves.curve import Curve
from esg.curves.tails import Extrapolated2027
from esg.economy import Economy
from esg.errors import InputError

Adjustment = float | Mapping[str, float] | None
Charge = Callable[..., Item]  # given `gross`, a flag


def symmetric_adjustment(given: Adjustment, parameters: Parameters, notes: Notes) -> float:
    """From a number, or from an index and its average over 36 months."""
    limit = parameters["symmetric_adjustment.limit"]
    if isinstance(given, Mapping):
        rules = parameters["symmetric_adjustment"]
        given = rules["share"] * (given["index"] / given["average"] - 1 - rules["excess"])
    sentence = (
        f"The symmetric adjustment is at its upper limit, {limit:.0%}. Set symmetric_adjustment "
        "to EIOPA's figure for the valuation date."
    )
    return float(min(max(notes.given(given, limit, sentence), -limit), limit))


class MarketRisk:
    """Where the worse of two scenarios counts, it is the worse net of discretionary benefits."""

    def __init__(
        self,
        subject: Subject,
        seen: Investments,
        basic_curve: Curve,
        adjustment: Adjustment,
        parameters: Parameters,
        notes: Notes,
    ) -> None:
        self._subject, self._seen = subject, seen
        self._parameters, self._notes = parameters, notes
        self.held, self._units = positions(subject, seen, notes), unit_types(subject, seen, notes)
        self.direction, interest = self._interest(basic_curve)
        concentrated = concentration(self.held, parameters, notes)
        self._charges: dict[str, Charge] = {
            "interest": interest,
            "equity": self._equity(adjustment),
            "property": self._property(),
            "spread": self._spread(),
            "concentration": lambda gross: concentrated,
            "currency": self._currency(),
        }
        if custom := [name for name, book in subject.books.items() if book.kind == "custom"]:
            notes.zero(
                f"Shocks to shares, property and currencies do not reach {listed(custom)}: a "
                "custom liability sees every index start at 1."
            )

    def item(self, *, gross: bool) -> Item:
        parts = {name: charge(gross=gross) for name, charge in self._charges.items()}
        return combine(parts, self._parameters[f"market.correlation_{self.direction}"], "Art. 164")

    def _moved(self, stress: Stress, abroad: Rates = 0.0) -> Loss:
        return loss_of(self._subject, self._subject.revalue(stress, abroad=abroad))

    def _fallen(self, falls: Sequence[float], units: Mapping[str, float]) -> Loss:
        """After each holding, and the units that follow each index, lose a share of their value."""
        stress = Stress(indices={index: -size for index, size in units.items()})
        return loss_of(self._subject, self._subject.revalue(stress, falls=falls))

    def _interest(self, basic: Curve) -> tuple[str, Charge]:
        if not isinstance(self._subject.economy, Economy):
            raise InputError(
                "Solvency II shocks the curve, which cannot be done to scenarios from a file. "
                "Describe the economy by its models."
            )
        table, losses = self._parameters["interest"], {}
        if "ufr_shift" in table and not isinstance(basic, Extrapolated2027):
            self._notes.default(
                "The curve has no first smoothing point, so the 2027 shocks apply at every "
                'maturity. Set extrapolation = "solvency2-2027" under [curve].'
            )
        for direction in DIRECTIONS:
            shock = RateShock(table, direction)
            stress = Stress(rates=Move(basic, shock.curve(basic)))
            losses[direction] = self._moved(stress, abroad=shock)
        worse = "up" if losses["up"].net > max(losses["down"].net, 0) else "down"

        def charge(*, gross: bool) -> Item:
            rules = {"up": "Art. 166", "down": "Art. 167"}
            parts = {way: loss.item(rules[way], {}, gross=gross) for way, loss in losses.items()}
            return Item(parts[worse].value, "Art. 165", {"binding": worse}, parts)

        return worse, charge

    def _equity(self, given: Adjustment) -> Charge:
        kinds = {each.kind for each in self.held} | set(self._units.values())
        if not kinds & EQUITY_TYPES.keys():
            return lambda gross: Item(0.0, "Art. 168")
        adjustment = symmetric_adjustment(given, self._parameters, self._notes)
        groups: dict[str, dict[str, float]] = {"type1": {}, "type2": {}}
        for kind, (row, group) in EQUITY_TYPES.items():
            if kind in kinds:
                shock = self._parameters[f"equity.{row}"]
                groups[group][kind] = shock["fall"] + shock["weight"] * adjustment
        charges = {group: self._fall(falls, "Art. 169") for group, falls in groups.items()}

        def charge(*, gross: bool) -> Item:
            parts = {group: each(gross=gross) for group, each in charges.items()}
            both = combine(parts, self._parameters["equity.correlation"], "Art. 168")
            inputs = {"symmetric_adjustment": adjustment, **both.inputs}
            return Item(both.value, both.rule, inputs, parts)

        return charge

    def _property(self) -> Charge:
        return self._fall({"property": self._parameters["property.fall"]}, "Art. 174")

    def _fall(self, by_kind: Mapping[str, float], rule: str) -> Charge:
        falls = [by_kind.get(each.kind, 0.0) for each in self.held]
        units = {index: by_kind[kind] for index, kind in self._units.items() if kind in by_kind}
        inputs: dict[str, float] = {}
        for kind, fall in by_kind.items():
            value = math.fsum(each.asset.value for each in self.held if each.kind == kind)
            inputs |= {f"{kind}_value": value, f"{kind}_fall": fall}
        return partial(self._fallen(falls, units).item, rule, inputs)

    def _spread(self) -> Charge:
        falls = [spread_factor(each, self._parameters) for each in self.held]
        loss, parts = self._fallen(falls, {}), dict[str, Item]()
        for row, (each, fall) in enumerate(zip(self.held, falls, strict=True), 1):
            if fall:
                asset = each.asset
                inputs: dict[str, float | str] = {
                    "value": asset.value,
                    "type": each.kind,
                    "step": "unrated" if each.step is None else each.step,
                    "modified_duration": asset.modified_duration,
                    "factor": fall,
                }
                name = f"{asset.name} (holding {row})" if asset.name in parts else asset.name
                rule = "Art. 176" if each.kind == "corporate" else "Art. 180"
                parts[name] = Item(fall * asset.value, rule, inputs)

        def charge(*, gross: bool) -> Item:
            whole = loss.item("Art. 175", {}, gross=gross)
            return Item(whole.value, whole.rule, whole.inputs, parts)

        return charge

    def _currency(self) -> Charge:
        charges = {}
        for currency in sorted({each.asset.currency or "" for each in self.held} - {""}):
            size = self._seen.currency_shocks.get(currency, self._parameters["currency.change"])
            losses = {
                change: self._moved(Stress(indices={currency: change})) for change in (-size, size)
            }
            worse = max(losses, key=lambda change: losses[change].net)
            charges[currency] = partial(losses[worse].item, "Art. 188", {"change": worse})

        def charge(*, gross: bool) -> Item:
            parts = {currency: each(gross=gross) for currency, each in charges.items()}
            return Item(math.fsum(part.value for part in parts.values()), "Art. 188", {}, parts)

        return charge
