"""The charges that come from revaluing liabilities: life, SLT health, and every lapse."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.underwriting.options import LiabilityOptions
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, added, combine
from alm.stress.stress import Stress

_RISKS = ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe")
_ARTICLES = {
    "life": dict(zip(_RISKS, map(str, range(137, 144)), strict=True)),
    "health": dict(zip(_RISKS, ("152", "153", "154-156", "157", "158", "159"), strict=False)),
}


class Charge(NamedTuple):
    gross: Item  # with future discretionary benefits unchanged
    net: Item


def rise(subject: Subject, name: str, stress: Stress) -> tuple[float, float]:
    """Of one liability's provisions, gross and net of absorption; nothing where they fall."""
    if not stress.moved & subject.company.liabilities[name].exposures:
        return 0.0, 0.0
    before, after = subject.base, subject.revalue(stress)
    net = after.best_estimate_by_liability[name] - before.best_estimate_by_liability[name]
    absorbed = max(subject.benefits_cut(after).get(name, 0.0), 0.0)  # A rise absorbs nothing.
    return max(net + absorbed, 0.0), max(net, 0.0)


@dataclass(frozen=True)
class Scenarios:
    """The liabilities of one module: "life", or "health" for SLT health."""

    module: str
    members: Mapping[str, LiabilityOptions]
    subject: Subject
    parameters: Parameters
    notes: Notes

    def charge(self) -> Charge:
        life = self.module == "life"
        rule = "Art. 136" if life else "Art. 151"
        if not self.members:
            return Charge(Item(0.0, rule), Item(0.0, rule))
        risks = {
            "mortality": self._shock("mortality", mortality=self._size("mortality")),
            "longevity": self._shock("longevity", mortality=self._size("longevity")),
            "disability": self._shock(
                "disability", **self._sizes("disability_first_year", "disability", "recovery")
            ),
            "expense": self._shock("expense", **self._sizes("expenses", "expense_inflation")),
            "revision": self._shock("revision", **self._sizes("revision")),
            "lapse": self._lapse(),
        }
        if life:
            deaths = self._size("catastrophe")
            risks["catastrophe"] = self._shock("catastrophe", mortality_catastrophe=deaths)
        matrix = self.parameters["life.correlations" if life else "health.slt_correlations"]
        gross = {name: each.gross for name, each in risks.items()}
        net = {name: each.net for name, each in risks.items()}
        return Charge(combine(gross, matrix, rule), combine(net, matrix, rule))

    def _size(self, name: str) -> float:
        return float(self.parameters[f"{self.module}.shocks.{name}"])

    def _sizes(self, *names: str) -> dict[str, float]:
        return {name: self._size(name) for name in names}

    def _shock(self, risk: str, **sizes: float) -> Charge:
        return self._total(risk, sizes, lambda _: sizes)

    def _total(
        self, risk: str, shown: Mapping[str, float], sizes: Callable[[str], Mapping[str, Any]]
    ) -> Charge:
        rule = f"Art. {_ARTICLES[self.module][risk]}"
        gross, net = {}, {}
        for name in self.members:
            stress = Stress(adverse_only=True, **sizes(name))
            if any(rises := self._rise(risk, name, stress)):
                inputs = {"best_estimate": self.subject.base.best_estimate_by_liability[name]}
                inputs |= stress.sizes
                gross[name] = Item(rises[0], rule, inputs)
                net[name] = Item(rises[1], rule, inputs | self._error(name, stress))
        return Charge(added(gross, rule, shown), added(net, rule, shown))

    def _error(self, name: str, stress: Stress) -> dict[str, float]:
        if name not in self.subject.base.draws:
            return {}
        gaps = self.subject.revalue(stress).draws[name] - self.subject.base.draws[name]
        return {"standard_error": float(gaps.std(ddof=1)) / math.sqrt(len(gaps))}

    def _rise(self, risk: str, name: str, stress: Stress) -> tuple[float, float]:
        options, book = self.members[name], self.subject.books[name]
        key, exposures = f"liabilities.{name}", book.liability.exposures
        if risk == "expense" and "expenses" not in exposures:
            if options.expense_share is None:
                self.notes.zero(f"Expense risk of '{name}': give {key}.expense_share.")
            times, amounts = book.net_flows
            dearer = abs(amounts) * (stress.expense_factors(times) - 1)
            cost = (options.expense_share or 0.0) * float(dearer @ book.curve.discount(times))
            return max(cost, 0.0), max(cost, 0.0)
        if risk == "revision" and "revision" in exposures:
            sentence = f"The annuities of '{name}' can be revised: give {key}.revisable."
            if not self.notes.given(options.revisable, True, sentence):
                return 0.0, 0.0
            gross, net = rise(self.subject, name, stress)
            benefits = 1 - (options.expense_share or 0.0)
            return benefits * gross, benefits * net
        return rise(self.subject, name, stress)

    def _lapse(self) -> Charge:
        up, down, mass = map(self._size, ("lapse_up", "lapse_down", "mass_lapse"))
        ways = {
            "up": self._shock("lapse", lapses=up),
            "down": self._shock("lapse", lapses=down),
            "mass": self._total("lapse", {"mass_lapse": mass}, self._mass_lapse),
        }
        worst = max(ways, key=lambda way: (ways[way].net.value, ways[way].gross.value))
        gross = {way: each.gross for way, each in ways.items()}
        net = {way: each.net for way, each in ways.items()}
        return Charge(
            *(replace(each[worst], inputs={"scenario": worst}, parts=each) for each in (gross, net))
        )

    def _mass_lapse(self, name: str) -> dict[str, float]:
        group = self.members[name].group_pension
        return {"mass_lapse": self._size("group_pension_mass_lapse" if group else "mass_lapse")}
