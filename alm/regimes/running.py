"""A regime, applied to a company."""

import numpy as np

from alm.company import Company
from alm.liabilities.claims import Claims
from alm.market import Source
from alm.projection.projector import Projector
from alm.regimes.assessment import Assessment
from alm.regimes.regime import Regime
from alm.regimes.subject import Subject
from alm.simulated.liability import SimulatedLiability
from alm.stress.stress import altered, refuse_shocked
from esg.errors import InputError

FEWEST_SCENARIOS = 1024


def assess(company: Company, economy: Source, regime: Regime, *, seed: int = 0) -> Assessment:
    """A company's capital under a regime, with no projection.

    The seed serves the liabilities that are valued by simulation.
    """
    if not isinstance(regime, Regime):
        raise InputError(f"regime is {regime!r}; give one such as Solvency2().")
    owed = company.liabilities  # Rules know plain claims by their valuation alone.
    refuse_shocked(company, (name for name in owed if not isinstance(owed[name], Claims)))
    assessment = regime.assess(Subject(company, economy, seed=seed))
    assessment.warn_if_unsure()
    return assessment


def rehearsal(projector: Projector) -> Subject:
    """A quick stand-in for a run's subject. It shows what a regime lacks; its figures are rough."""
    company, no_loss = projector.company, {"reserve": np.zeros(FEWEST_SCENARIOS)}
    if not projector.simulated:
        return Subject(company, projector.economy, projector=projector, loss_by_risk=no_loss)
    rough = {
        name: altered(each, fitting_scenarios=FEWEST_SCENARIOS)
        if isinstance(each, SimulatedLiability)
        else each
        for name, each in company.liabilities.items()
    }
    return Subject(altered(company, liabilities=rough), projector.economy, loss_by_risk=no_loss)
