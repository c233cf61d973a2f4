"""Retention times the largest of three bases, line by line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from alm.assets.holdings import LARGEST_AMOUNT
from alm.regimes.assessment import Assessment
from alm.regimes.books import Book
from alm.regimes.parameters import Parameters, bundled
from alm.regimes.regime import Notes, Regime
from alm.regimes.subject import Subject
from alm.regimes.tree import Item
from esg.errors import InputError, check_number, check_rate, check_whole, suggest

RULES = Path(__file__).with_name("margin.toml")
_RULE = "Moroccan solvency margin before SBR, non-life"
_BASES = ("premium_basis", "claims_basis", "reserve_basis")


@dataclass(frozen=True, kw_only=True)
class MarginOptions:
    """One claims line. Amounts are gross; `retention` is the net cost of claims over the gross.

    `high_floor` is true for motor liability, work accidents and occupational disease.
    """

    written_premium: float | None = None
    claims_cost: float | None = None
    retention: float | None = None
    high_floor: bool | None = None

    def __post_init__(self) -> None:
        for key in ("written_premium", "claims_cost"):
            check_number(key, getattr(self, key) or 0.0, 0, LARGEST_AMOUNT)
        check_rate("retention", self.retention or 0.0, 0, 1)


@dataclass(frozen=True, kw_only=True)
class MoroccoMargin(Regime):
    """`own_funds` is the margin held by the statutory accounts, which a study cannot tell."""

    liabilities: Mapping[str, MarginOptions] = field(default_factory=dict)
    own_funds: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_number("own_funds", self.own_funds or 0.0, -LARGEST_AMOUNT, LARGEST_AMOUNT)

    def assess(self, subject: Subject) -> Assessment:
        parameters, notes = Parameters(bundled(RULES), self.parameters), Notes()
        books = {name: book for name, book in subject.books.items() if book.kind == "claims"}
        if not books:
            raise InputError("this margin is for claims lines, and there is none. Remove it.")
        for name in sorted(self.liabilities.keys() - books):
            raise InputError(f"liabilities names '{name}', no claims line. {suggest(name, books)}")
        for name in sorted(subject.books.keys() - books):
            notes.zero(f"The margin on {name}: only the non-life rule is on record.")
        lines = {name: self._line(book, parameters, notes) for name, book in books.items()}
        required = math.fsum(line.value for line in lines.values())
        figures = {"required": required} | {
            basis: math.fsum(line.parts[basis].value for line in lines.values()) for basis in _BASES
        }
        if self.own_funds is None:
            notes.zero("The margin held: give own_funds.")
        else:
            figures["own_funds"] = self.own_funds
            figures |= {"solvency_ratio": self.own_funds / required} if required else {}
        return Assessment(
            title="Moroccan solvency margin",
            requirement=required,
            own_funds=self.own_funds,
            figures=figures,
            trees={"margin": Item(required, _RULE, parts=lines)},
            by_risk={},
            parameters=parameters,
            defaults=notes.defaults,
            left_at_zero=notes.left_at_zero,
        )

    def _line(self, book: Book, parameters: Parameters, notes: Notes) -> Item:
        name, given = book.name, self.liabilities.get(book.name, MarginOptions())
        key, years = f"liabilities.{name}", parameters["history_years"]
        check_whole("the parameter history_years", years, 1, 100)
        written = book.written if given.written_premium is None else given.written_premium
        if written is None:
            notes.zero(f"The premium basis of {name}: give {key}.written_premium.")
        if (cost := given.claims_cost) is None:
            if not (ultimates := np.asarray(book.ultimates)[-years:]).size:
                raise InputError(
                    f"{key}.claims_cost is missing, and its triangle has no whole year of origins. "
                    "Give the cost of a year's claims."
                )
            cost = float(ultimates.mean())
            notes.default(
                f"The claims cost of {name} is the mean of its latest ultimates: give "
                f"{key}.claims_cost."
            )
        retention = given.retention
        if retention is None:
            retention = 1 - book.ceded_share
            if book.ceded_share:
                notes.default(f"{name} retains all but its past_share: give {key}.retention.")
        floor = 0.0
        if retention < 1:
            sentence = f"{name} has the higher floor on retention: give {key}.high_floor."
            high = notes.given(given.high_floor, True, sentence)
            floor = parameters["retention_floor.high" if high else "retention_floor.other"]

        def basis(**amounts: float) -> Item:
            rates = {f"{kind}_rate": parameters[f"{kind}_rate"] for kind in amounts}
            value = sum(amount * rates[f"{kind}_rate"] for kind, amount in amounts.items())
            return Item(value, _RULE, amounts | rates)

        bases = {
            "premium_basis": basis(premium=written or 0.0),
            "claims_basis": basis(claims=cost),
            "reserve_basis": basis(unearned=book.unearned or 0.0, reserve=book.reserve or 0.0),
        }
        required = max(retention, floor) * max(each.value for each in bases.values())
        return Item(
            required,
            _RULE,
            {"retention": retention} | ({"floor": floor} if retention < 1 else {}),
            bases,
        )
