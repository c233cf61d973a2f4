"""What every step of one assessment shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from alm.assets.ratings import UNRATED, folded, grade
from alm.regimes.assets import Asset
from alm.regimes.regime import Notes
from alm.regimes.sbr.calibration import Calibration
from alm.regimes.sbr.options import Options
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, added, combine


@dataclass(frozen=True)
class Case:
    subject: Subject
    options: Options
    calibration: Calibration
    notes: Notes = field(default_factory=Notes)
    _spellings: dict[str, str] = field(default_factory=dict)

    def spelt(self, name: str) -> str:
        """A counterparty's name as first written, whatever its case, accents and spaces."""
        return self._spellings.setdefault(folded(name), name)

    def issuer(self, asset: Asset) -> str:
        if not asset.issuer:
            self.notes.default(
                "A holding with no issuer is an issuer of its own: fill in the issuer column."
            )
        return self.spelt(asset.issuer or asset.name)

    def combined(self, name: str, parts: Mapping[str, Item], section: str, earlier: float) -> Item:
        """The earlier draft has no matrix: it adds (1), or adds in squares (0)."""
        rule = self.options.rule(section)
        if self.options.later:
            return self.calibration.combined(name, parts, rule)
        return combine(parts, earlier, rule)

    def item(self, value: float, section: str, **inputs: float | str) -> Item:
        return Item(float(value), self.options.rule(section), inputs)

    def total(self, parts: Mapping[str, Item], section: str) -> Item:
        return added(parts, self.options.rule(section))

    def default_probability(self, rung: str) -> float:
        return self.calibration.number(f"default_probability.{self.options.draft}.{rung}")

    def reinsurer_rung(self, liability: str) -> str:
        given = self.options.of(liability)
        ratio = given.reinsurer_solvency_ratio if self.options.later else None
        if given.reinsurer_rating is None and ratio is None:
            self.notes.default(
                f"The reinsurer of {liability} is {UNRATED}: give "
                f"liabilities.{liability}.reinsurer_rating."
            )
        return self.calibration.rung(grade(given.reinsurer_rating), ratio, "insurer")
