"""The deterministic plans of a study."""

from alm.stress.plan import planned
from esg.errors import about
from scenarios.running.base import BaseRun, Groups


def analyse(base: BaseRun) -> Groups:
    if not (request := base.study.requests.get("plan")):
        return {}
    today = {name: each.best_estimate for name, each in base.projector.valuations.items()}
    groups = {}
    for number, (name, shocks) in enumerate(request.plans.items()):
        with about(f"plan '{name}'"):
            groups[f"plans/{number}"] = planned(base.projector, shocks, today).assign_attrs(
                name=name
            )
    return groups
