"""The sampling error of an assessment, by the jackknife over groups of scenarios."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from alm.regimes.assessment import Assessment
from alm.regimes.regime import Regime
from alm.regimes.subject import Subject
from alm.regimes.tree import walk
from esg.errors import noting_warnings

GROUPS = 16
ROUNDING = 1e-10
Keys = tuple[str, ...]


def half_widths(regime: Regime, subject: Subject) -> dict[Keys, float]:
    """Of the 95% interval of each figure that rests on a simulation, keyed as by `figures`.

    It follows `regime.assess(subject)`, whose revaluations it reuses, so it simulates nothing.
    """
    if not subject.sampled:
        return {}
    values: dict[Keys, list[float]] = defaultdict(list)
    with noting_warnings():
        for group in range(GROUPS):
            for keys, value in figures(regime.assess(subject.without(group, GROUPS))):
                values[keys].append(value)
    factor = stdtrit(GROUPS - 1, 0.975) * np.sqrt(GROUPS - 1)
    return {
        keys: float(factor * np.std(each))
        for keys, each in values.items()
        if np.ptp(each) > ROUNDING * np.abs(each).max()
    }


def figures(assessment: Assessment) -> Iterator[tuple[Keys, float]]:
    yield from ((("headline", k), v) for k, v in assessment.headline.items() if v is not None)
    yield from ((("by_risk", risk), value) for risk, value in assessment.by_risk.items())
    yield from ((("tree", *keys), item.value) for keys, item in walk(assessment.trees))
    for name, other in assessment.alternatives.items():
        yield from ((("alternatives", name, *keys), value) for keys, value in figures(other))
