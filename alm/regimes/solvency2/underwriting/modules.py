"""The three underwriting modules of a company, put together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.underwriting import volumes
from alm.regimes.solvency2.underwriting.catastrophe import Catastrophes
from alm.regimes.solvency2.underwriting.lines import LineVolumes, line_volumes
from alm.regimes.solvency2.underwriting.options import (
    ACCIDENTS,
    HEALTH_SEGMENTS,
    LiabilityOptions,
    UnderwritingOptions,
)
from alm.regimes.solvency2.underwriting.premium_reserve import premium_reserve
from alm.regimes.solvency2.underwriting.result import Underwriting
from alm.regimes.solvency2.underwriting.scenarios import Scenarios, rise
from alm.regimes.solvency2.underwriting.scope import check_fit, is_line
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, added, combine
from alm.savings.adverse import MOST_GROUPS
from alm.savings.contracts import Savings
from alm.stress.stress import Stress
from esg.errors import InputError, about, suggest


def underwrite(
    subject: Subject, options: UnderwritingOptions, parameters: Parameters, notes: Notes
) -> Underwriting:
    given, books = _options_by_liability(subject, options), subject.books
    lines = [
        line_volumes(book, given[name], parameters, notes)
        for name, book in books.items()
        if is_line(book.liability, given[name])
    ]
    segments = {line.name: line.segment for line in lines}
    lives = [book for name, book in books.items() if name not in segments]
    members: dict[str, dict[str, LiabilityOptions]] = {"life": {}, "health": {}}
    for book in lives:
        name, module = book.name, given[book.name].module or "life"
        if book.kind in ("annuities", "cash-flows", "custom") and not given[name].module:
            notes.default(f"'{name}' is in the life module: give liabilities.{name}.module.")
        if not book.liability.exposures:
            notes.zero(
                f"Death, disability and lapse risk of '{name}', which reacts to no shock: give it "
                f"another kind or, if it is claims, liabilities.{name}.segment."
            )
        if isinstance(book.liability, Savings) and np.size(book.liability.accounts) > MOST_GROUPS:
            notes.default(
                f"'{name}' is shocked by bands of model points, within which gains offset losses: "
                "its lapse, mortality and longevity charges may be too low."
            )
        members[module][name] = given[name]
    life, slt = (Scenarios(*each, subject, parameters, notes).charge() for each in members.items())

    has_slt = any(books[name].kind != "annuities" for name in members["health"])
    catastrophes = Catastrophes(options.catastrophe, lines, parameters, notes, has_slt)
    modules = _Modules(subject, catastrophes)
    non_life, nothing = modules.non_life(), Item(0.0)
    linear = {
        "life": volumes.life_mcr(volumes.life_bases(lives, given, notes), parameters),
        "non_life": volumes.non_life_mcr(books, lines, parameters),
    }
    # Health catastrophes go with the claims lines, if there are any.
    nslt = any(segment in HEALTH_SEGMENTS for segment in segments.values())
    return Underwriting(
        gross={"life": life.gross, "health": modules.health(slt.gross), "non_life": non_life},
        net={"life": life.net, "health": modules.health(slt.net), "non_life": non_life},
        mitigation=modules.mitigation(slt.gross),
        operational=volumes.operational_volumes(books, lines, given, notes),
        linear_mcr=added(linear, "Art. 249"),
        life=tuple(book.name for book in lives),
        non_life=tuple(segments),
        segments=segments,
        health_by_activity={
            "life": slt.gross.value if nslt else modules.health(slt.gross).value,
            "non_life": modules.health(nothing).value if nslt else 0.0,
        },
    )


def _options_by_liability(
    subject: Subject, options: UnderwritingOptions
) -> dict[str, LiabilityOptions]:
    liabilities = subject.company.liabilities
    for name, given in options.liabilities.items():
        if name not in liabilities:
            raise InputError(f"the company has no liability '{name}'. {suggest(name, liabilities)}")
        with about(f"liability '{name}'"):
            check_fit(liabilities[name], given)
    return {name: options.liabilities.get(name, LiabilityOptions()) for name in liabilities}


@dataclass(frozen=True)
class _Modules:
    """The modules that claims lines fall in."""

    subject: Subject
    catastrophes: Catastrophes

    def _lines(self, health: bool) -> Sequence[LineVolumes]:
        return [
            one for one in self.catastrophes.lines if (one.segment in HEALTH_SEGMENTS) == health
        ]

    def _parts(self, health: bool) -> dict[str, Item]:
        parameters, lines = self.catastrophes.parameters, self._lines(health)
        key, rule = ("health.nslt", "Art. 150") if health else ("non_life.shocks", "Art. 118")
        sizes = {"mass_lapse": parameters[f"{key}.mass_lapse"]} if lines else {}
        stress = Stress(adverse_only=True, **sizes)
        rises = {line.name: rise(self.subject, line.name, stress)[1] for line in lines}
        lapses = {name: Item(value, rule, sizes) for name, value in rises.items() if value}
        return {
            "premium_reserve": premium_reserve(
                [one.net for one in lines], parameters, health=health
            ),
            "lapse": added(lapses, rule, sizes),
        }

    def non_life(self) -> Item:
        parts = self._parts(health=False) | {"catastrophe": self.catastrophes.non_life()}
        return self._combine(parts, "non_life.correlations", "Art. 114")

    def health(self, slt: Item) -> Item:
        nslt = combine(self._parts(health=True), 0, "Art. 145")
        parts = {"nslt": nslt, "slt": slt, "catastrophe": self.catastrophes.health()}
        return self._combine(parts, "health.correlations", "Art. 144")

    def _combine(self, parts: Mapping[str, Item], matrix: str, rule: str) -> Item:
        charged = any(part.value for part in parts.values())
        return combine(parts, self.catastrophes.parameters[matrix] if charged else 0, rule)

    def mitigation(self, slt: Item) -> dict[str, float]:
        """Art. 196: how much more its module would be without a line's reinsurance.

        Recoveries on catastrophes name no reinsurer, so the module's reinsured lines share them.
        """
        saved, books, given = {}, self.subject.books, self.catastrophes.given
        for health in (False, True):
            reinsured = [
                line
                for line in self._lines(health)
                if books[line.name].default_probability is not None
            ]
            own = {
                key: each for key, each in given.recoveries.items() if (key in ACCIDENTS) == health
            }
            if any(own.values()) and not reinsured:
                self.catastrophes.notes.zero(
                    "Default on catastrophe recoveries: give the line a reinsurance table, with "
                    "its default_probability."
                )
            premium = math.fsum(line.next_gross for line in reinsured)
            for line in reinsured:
                share = line.next_gross / premium if premium else 1 / len(reinsured)
                left = {**given.recoveries} | {key: (1 - share) * each for key, each in own.items()}
                charges = [
                    modules.health(slt).value if health else modules.non_life().value
                    for modules in (self._without(line, left), self)
                ]
                saved[line.name] = max(charges[0] - charges[1], 0.0)
        return saved

    def _without(self, line: LineVolumes, recoveries: Mapping[str, float]) -> "_Modules":
        before = self.catastrophes
        lines = [replace(one, net=one.gross) if one is line else one for one in before.lines]
        given = replace(before.given, recoveries=recoveries)
        return _Modules(self.subject, replace(before, given=given, lines=lines, notes=Notes()))
