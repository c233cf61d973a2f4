"""The risk margin, for life and non-life apart."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from alm.regimes import provisions
from alm.regimes.books import run_off
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.requirements import operational, provisions_adjustment
from alm.regimes.solvency2.underwriting.result import OperationalVolumes, Underwriting
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, aggregate
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import InputError

METHODS = ("formula", "simulation", "duration")
ACTIVITIES = ("life", "non_life")
RULE = "Art. 37 to 39 and 58"


@dataclass(frozen=True, kw_only=True)
class Reference:
    """The undertaking that would take over the liabilities. It runs no market risk."""

    subject: Subject
    underwriting: Underwriting
    reinsurance_default: float
    discretionary: float
    unit_linked_expenses: float
    curve: Curve  # the basic one
    parameters: Parameters
    notes: Notes

    def risk_margin(self, method: str | float) -> Item:
        if not isinstance(method, str):
            return Item(float(method), RULE, {"method": "given"})
        if method != "simulation":
            return self._margin(method, 1.0)
        if (capital := self.subject.simulated_capital) is None:
            raise InputError(
                'risk_margin = "simulation" needs a run of the study. Run it, or choose "formula".'
            )
        formula = sum(self._aggregate(self._insurance(each)) for each in ACTIVITIES)
        if capital and not formula:
            raise InputError(
                'risk_margin = "simulation" shares its capital out as the underwriting charges, '
                "which are all zero. Give the risk margin as an amount."
            )
        margin = self._margin(method, capital / formula if formula else 0.0)
        return replace(margin, inputs={"method": method, "simulated_capital": capital})

    def _margin(self, method: str, scale: float) -> Item:
        parts = {activity: self._part(activity, method, scale) for activity in ACTIVITIES}
        return Item(sum(part.value for part in parts.values()), RULE, {"method": method}, parts)

    def _part(self, activity: str, method: str, scale: float) -> Item:
        capital, names = self._capital(activity, scale), getattr(self.underwriting, activity)
        if not capital:
            return Item(0.0, RULE)
        times, amounts = self._outgo(names)
        rules, values = self.parameters["risk_margin"], amounts * self.curve.discount(times)
        cost = rules["cost_of_capital"]
        inputs = {"capital": capital, "cost_of_capital": cost}
        if method == "duration":
            duration = float(values @ (times / (1 + self.curve.zero_rate(times))) / values.sum())
            value = cost * duration * capital * float(self.curve.discount(1))
            return Item(value, RULE, inputs | {"modified_duration": duration})
        held = provisions.proportional_run_off(capital, run_off((times, amounts), self.curve))
        taper, least = rules["weights"]["taper"], rules["least_weight"]
        value = provisions.risk_margin(held, self.curve, cost, decay=taper, floor=least)
        return Item(
            value, RULE, inputs | {"discounted_years_of_capital": value / (cost * capital or 1)}
        )

    def _insurance(self, activity: str) -> dict[str, float]:
        modules = self.underwriting
        health = modules.health_by_activity.get(activity, 0.0)
        return {activity: modules.gross[activity].value, "health": health}

    def _aggregate(self, charges: Mapping[str, float]) -> float:
        return aggregate(charges, self.parameters["bscr.correlation"])

    def _capital(self, activity: str, scale: float) -> float:
        """Its SCR today, with the underwriting charges multiplied by `scale`."""
        charges = {name: scale * charge for name, charge in self._insurance(activity).items()}
        life, every = activity == "life", asdict(self.underwriting.operational)
        own = {key: amount for key, amount in every.items() if key.endswith("non_life") != life}
        bscr = net = self._aggregate(charges | {"default": 0 if life else self.reinsurance_default})
        if life:
            net = self._aggregate(charges | {"life": scale * self.underwriting.net["life"].value})
        expenses = self.unit_linked_expenses * life
        running = operational(bscr, OperationalVolumes(**own), expenses, self.parameters)
        return bscr + running.value + provisions_adjustment(bscr, net, self.discretionary).value

    def _outgo(self, names: Sequence[str]) -> tuple[Floats, Floats]:
        """The flows that capital runs off with. Income would hide the risk that is left."""
        flows = [(np.zeros(0), np.zeros(0))]
        for name in names:
            times, amounts = self.subject.books[name].net_flows
            if (amounts < 0).any():
                self.notes.default(
                    f"In the risk margin, {name} runs off with its payments and not with its best "
                    "estimate, which holds income. Set risk_margin to an amount to replace it."
                )
            flows.append((times, amounts.clip(0) if (amounts > 0).any() else -amounts))
        times, amounts = np.concatenate(flows, axis=1)
        if not amounts.any():
            self.notes.default(
                "With no flow to run off with, capital is held for one year in the risk margin. "
                "Set risk_margin to an amount to replace it."
            )
            return np.ones(1), np.ones(1)
        return times, amounts
