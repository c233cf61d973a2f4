"""The rule by which a portfolio is traded."""

from collections.abc import Mapping
from dataclasses import dataclass

from alm.assets.holdings import CLASSES
from esg.errors import InputError, check_rate, check_whole, suggest

ByClass = Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """Target `weights` by class (bond, equity, property, cash), checked at each year end.

    When cash is short, or a weight is further from its target than its `corridor`, every class is
    traded back to its target. Bonds are sold pro rata, and bought at par with `bond_term` years to
    run. `dealing_costs` is a share of each purchase and sale. The corridor and the costs are one
    number for all classes, or one by class.

    >>> strategy = Strategy(weights={"bond": 0.8, "equity": 0.2}, corridor=0.05, bond_term=5)
    """

    weights: ByClass
    corridor: float | ByClass = 0.0
    dealing_costs: float | ByClass = 0.0
    bond_term: int | None = None

    def __post_init__(self) -> None:
        _check("weights", self.weights, CLASSES, 1.0)
        _check("corridor", self.corridor, CLASSES, 1.0)
        _check("dealing_costs", self.dealing_costs, CLASSES[:-1], 0.5)
        if abs((total := sum(self.weights.values())) - 1) > 1e-6:
            raise InputError(f"the weights add up to {total:.7g}; they must add up to 1.")
        if isinstance(self.corridor, Mapping):
            for name in sorted(self.weights.keys() - self.corridor.keys()):
                raise InputError(f"corridor has no width for {name}. Give one; 1 means no limit.")
        if self.bond_term is not None:
            check_whole("bond_term", self.bond_term, 1, 100)
        elif self.weights.get("bond"):
            raise InputError("bond_term is missing. Give the years to run of newly bought bonds.")

    def rules(self) -> tuple[tuple[float, ...], ...]:
        """Weights, corridors and costs, each in the order of CLASSES."""
        total = sum(self.weights.values())
        weights = tuple(weight / total for weight in _by_class(self.weights, 0.0))
        return weights, _by_class(self.corridor, 1.0), _by_class(self.dealing_costs, 0.0)


def _by_class(given: float | ByClass, absent: float) -> tuple[float, ...]:
    if isinstance(given, Mapping):
        return tuple(float(given.get(name, absent)) for name in CLASSES)
    return (float(given),) * len(CLASSES)


def _check(key: str, given: float | ByClass, classes: tuple[str, ...], high: float) -> None:
    if not isinstance(given, Mapping):
        check_rate(key, given, 0, high)
        return
    for name, value in given.items():
        if name not in classes:
            raise InputError(f"{key} cannot name '{name}'. {suggest(name, classes)}")
        check_rate(f"{key}.{name}", value, 0, high)
