"""The stress tests of a study."""

import numpy as np

from alm.stress.capital import stressed_figures
from scenarios.running.base import BaseRun, Groups


def analyse(base: BaseRun) -> Groups:
    if not (request := base.study.requests.get("stress")):
        return {}
    loss, seed = base.digest.arrays["scenario", "loss"], base.study.simulation.seed
    figures = stressed_figures(base.projector, loss, request.stresses, seed, base.workers.map)
    # Numbered, as liabilities are. A stress may bring a risk that the root's axis does not have.
    return {
        f"stresses/{number}": own.rename(risk="stressed_risk").assign_attrs(
            illustrative=np.int8(name in request.illustrative)
        )
        for number, (name, own) in enumerate(figures.items())
    }
