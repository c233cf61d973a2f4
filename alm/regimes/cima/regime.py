"""The CIMA code, applied to a company."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from alm.management.allocation.buckets import Buckets
from alm.management.allocation.limits import Limit
from alm.premiums.unexpired import FLAT_RATE, FLAT_RATE_SOURCE
from alm.projection.projector import Projector
from alm.regimes.assessment import Assessment
from alm.regimes.cima.coverage import cover
from alm.regimes.cima.inputs import Accounts, Commitments, Holdings, Line, OwnFunds
from alm.regimes.cima.limits import Limits
from alm.regimes.cima.margin import available_margin
from alm.regimes.cima.positions import positions_of
from alm.regimes.cima.provisions import book_value, early_liquidation, entered, provisions_of
from alm.regimes.cima.requirement import life_requirement, non_life_requirement
from alm.regimes.parameters import Bundled, Parameters, bundled
from alm.regimes.regime import Notes, Regime
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, added
from esg.errors import InputError, noting_warnings, suggest, warn


def code_with(*overrides: Mapping[str, Any]) -> Parameters:
    flat_rate = {"unexpired_rate": FLAT_RATE, "source": FLAT_RATE_SOURCE}
    shared = Bundled(provisions=flat_rate, date="2016", status="unconfirmed")
    code = Parameters(bundled(Path(__file__).with_name("code.toml")), shared, *overrides)
    for name, each in code.known.items():
        if not 0 <= each.value <= 1:
            raise InputError(f"parameters.{name} is {each.value}; give a decimal from 0 to 1.")
    return code


@dataclass(frozen=True, kw_only=True)
class Cima(Regime):
    """The tables of [regimes.cima], which docs/cima.md describes.

    `unexpired_by_rule` holds, by liability, the `unexpired_risks` of its premium accounts.
    """

    liabilities: Mapping[str, Line] = field(default_factory=dict)
    commitments: Commitments = field(default_factory=Commitments)
    holdings: Holdings = field(default_factory=Holdings)
    accounts: Accounts = field(default_factory=Accounts)
    own_funds: OwnFunds | None = None
    unexpired_by_rule: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    parameters: Sequence[Mapping[str, Any]] = ()

    def assess(self, subject: Subject) -> Assessment:
        code, notes = code_with(*self.parameters), Notes()
        commitments = self._commitments(subject, code, notes)
        if self.holdings.receivables is None:
            notes.zero("Unpaid premiums and claims on reinsurers: give holdings.receivables.")
        coverage = cover(
            positions_of(subject.holdings, self.holdings, code, notes),
            commitments.value,
            code,
            receivables=self.holdings.receivables or 0.0,
            life=bool(self._life),
        )
        by_line = commitments.parts["liabilities"].parts
        required, complete = self._required(subject, by_line, code, notes)
        available = self._available(subject, commitments.value, required.value, code, notes)
        for name, breach in coverage.breaches.items():
            what = re.sub(r"category_(\d+)_floor", r"the floor of category \1", name)
            warn(f"CIMA {breach.rule} is breached: {what} is short by {breach.value:,.0f}.")

        margin = _values(required.parts) | {"complete": int(complete)}
        if "non_life" in required.parts:
            margin |= _values(required.parts["non_life"].parts)
        figures: dict[str, Any] = {
            "scr": required.value,
            "own_funds": available.value,
            "coverage_ratio": coverage.admitted.value / commitments.value,
            "commitments": commitments.value,
            "admitted_assets": coverage.admitted.value,
            "coverage_shortfall": coverage.shortfall,
            "provisions": {name: _values(each.parts) for name, each in by_line.items()},
            "early_liquidation": commitments.parts["early_liquidation"].value,
            "categories": coverage.categories,
            "breaches": _values(coverage.breaches),
            "not_counted": _values(coverage.excesses),
            "margin": margin,
        }
        if required.value:
            figures["solvency_ratio"] = available.value / required.value
        trees = {"scr": required, "own_funds": available, "commitments": commitments}
        trees["admitted_assets"] = coverage.admitted
        if coverage.excesses:
            trees["not_counted"] = added(coverage.excesses, "art. 335")
        if coverage.breaches:
            count, rule = len(coverage.breaches), "art. 335: the number of breaches"
            trees["breaches"] = Item(count, rule, parts=coverage.breaches, kind="number")
        return Assessment(
            title="CIMA",
            requirement=required.value,
            own_funds=available.value,
            figures=figures,
            trees=trees,
            by_risk={},
            parameters=code,
            defaults=notes.defaults,
            left_at_zero=notes.left_at_zero,
        )

    def limits(self, buckets: Buckets, projector: Projector) -> list[Limit]:
        """A rule for `Mandate.rules`: each mix within these limits breaches nothing."""
        code = code_with(*self.parameters)
        subject = Subject(projector.company, projector.economy, projector=projector)
        with noting_warnings():  # The assessment gives them.
            commitments = self._commitments(subject, code, Notes())
        least = commitments.value - commitments.parts["early_liquidation"].value
        losses = math.fsum(max(book_value(each) - each.value, 0.0) for each in subject.holdings)
        return list(
            Limits(
                buckets=buckets,
                options=self.holdings,
                code=code,
                least_commitments=least,
                most_commitments=least + losses,
                life=bool(self._life),
            )
        )

    @property
    def _life(self) -> dict[str, Line]:
        lines = self.liabilities.items()
        return {name: line for name, line in lines if line.mathematical_provision is not None}

    def _commitments(self, subject: Subject, code: Parameters, notes: Notes) -> Item:
        for name in sorted(self.liabilities.keys() - subject.books.keys()):
            raise InputError(f"no liability is named '{name}'. {suggest(name, subject.books)}")
        held = sorted({each.name for each in subject.holdings})
        for name in sorted(set(self.holdings.names) - set(held)):  # A new mix may have sold it.
            warn(f"holdings names '{name}', which is not held. {suggest(name, held)}")
        lines = {}
        for name, book in subject.books.items():
            line, by_rule = self.liabilities.get(name, Line()), self.unexpired_by_rule.get(name, {})
            lines[name] = provisions_of(book, line, by_rule, code, notes)
        given = self.commitments
        if given.other_provisions is None:
            notes.zero("Other technical provisions: give commitments.other_provisions.")
        if given.other_commitments is None:
            notes.zero(
                "Preferential debts, deposits received and staff welfare: give "
                "commitments.other_commitments."
            )
        parts = {
            "liabilities": added(lines, "art. 334"),
            "early_liquidation": early_liquidation(subject.holdings, notes),
            "other_provisions": entered(given.other_provisions or 0.0, "art. 334-8"),
            "other_commitments": entered(given.other_commitments or 0.0, "art. 334"),
        }
        if not (commitments := added(parts, "art. 334")).value:
            raise InputError("there are no regulated commitments to cover. Add a liability.")
        return commitments

    def _required(
        self, subject: Subject, by_line: Mapping[str, Item], code: Parameters, notes: Notes
    ) -> tuple[Item, bool]:
        parts, complete = {}, True
        books = [book for name, book in subject.books.items() if name not in self._life]
        if books or self.accounts != Accounts():
            closing = math.fsum(by_line[book.name].parts["claims"].value for book in books)
            parts["non_life"], complete = non_life_requirement(
                books, closing, self.accounts, code, notes
            )
        if self._life:
            parts["life"] = life_requirement(self._life, code, notes)
        return added(parts, "art. 337"), complete

    def _available(
        self, subject: Subject, commitments: float, required: float, code: Parameters, notes: Notes
    ) -> Item:
        if self.own_funds is not None:
            return available_margin(code, self.own_funds, required)
        notes.default(
            "The available margin is the assets at book value, receivables included, less the "
            "regulated commitments, with no other debt: give own_funds."
        )
        assets = math.fsum(map(book_value, subject.holdings)) + (self.holdings.receivables or 0.0)
        inputs = {"assets": assets, "commitments": commitments}
        return Item(assets - commitments, "art. 337-1: an estimate only", inputs)


def _values(items: Mapping[str, Item]) -> dict[str, float]:
    return {name: item.value for name, item in items.items()}
