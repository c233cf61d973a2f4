"""What every regime is asked."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TypeVar

from alm.regimes.assessment import Assessment
from alm.regimes.subject import Subject

Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Regime(ABC):
    """A set of rules, with what they need that a study cannot know."""

    @abstractmethod
    def assess(self, subject: Subject) -> Assessment:
        """It changes nothing, as it is also called to check a study before the run."""


@dataclass
class Notes:
    """What an assessment assumed and left out. Each sentence names the key that settles it."""

    defaults: list[str] = field(default_factory=list)
    left_at_zero: list[str] = field(default_factory=list)

    def default(self, sentence: str) -> None:
        if sentence not in self.defaults:
            self.defaults.append(sentence)

    def zero(self, sentence: str) -> None:
        if sentence not in self.left_at_zero:
            self.left_at_zero.append(sentence)

    def given(self, value: Value | None, default: Value, sentence: str) -> Value:
        """The user's value, or else the default, which is then noted."""
        if value is None:
            self.default(sentence)
            return default
        return value
