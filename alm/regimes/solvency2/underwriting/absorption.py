"""How far future discretionary benefits fall under a shock to liabilities."""

from typing import Any
from weakref import WeakKeyDictionary

from alm.projection.projector import Projector
from alm.regimes.subject import Subject
from alm.shock import Shock
from alm.stress.stress import altered
from esg.errors import noting_warnings

# Each value takes a simulation, and is asked for again by every rule set and every subsample.
_known: WeakKeyDictionary[Projector, dict[tuple[str, Shock], float]] = WeakKeyDictionary()


def absorbed(subject: Subject, name: str, shock: Shock) -> float:
    """For one liability, on the draws of its base value. A rise absorbs nothing."""
    if not (before := subject.books[name].discretionary):
        return 0.0
    values = _known.setdefault(subject._projector, {})
    if (name, shock) not in values:
        shocked = subject.company.liabilities[name].shocked(shock)
        alone = altered(subject.company, liabilities={name: shocked}, liability_correlation={})
        seed = subject._projector.seed
        with noting_warnings():  # The run has given them.
            projector = Projector(alone, subject.economy, years=1, seed=seed, measure="real-world")
            projector.fit(subject._mapper)
        report: Any = projector.valuations[name].report()
        values[name, shock] = float(report["discretionary"].values[0])
    return max(before - values[name, shock], 0.0)
