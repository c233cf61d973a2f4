"""From a company to its measurement."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from alm.company import Company
from alm.ifrs17.measurement.allocation import allocate
from alm.ifrs17.measurement.curves import TopDown
from alm.ifrs17.measurement.liability import InScope
from alm.ifrs17.measurement.options import Options, Terms
from alm.ifrs17.measurement.records import Measurement, added
from alm.ifrs17.measurement.sampling import Sampler
from alm.market import Source
from alm.projection.projector import Projector
from alm.simulated.valuation import Mapper
from alm.stress.stress import refuse_shocked
from esg.errors import InputError, about, check_whole, suggest
from esg.generator import MOST_SCENARIOS

ROUNDING = 1e-9  # a deviation below this share of the flows is no risk


def measure_ifrs17(
    company: Company, economy: Source, *, scenarios: int = 100_000, seed: int = 0, **options: Any
) -> Measurement:
    """The fulfilment cash flows of a company's liabilities at its valuation date.

    The options are the keys of a study's [ifrs17] table, with a dictionary for a table within it.
    """
    check_whole("scenarios", scenarios, 2, MOST_SCENARIOS)
    if (reference := options.get("top_down")) is not None:
        options["top_down"] = _built(TopDown, reference)
    terms = options.get("liabilities", {})
    options["liabilities"] = {name: _built(Terms, own) for name, own in terms.items()}
    chosen = _built(Options, options)
    refuse_shocked(company, company.lines)
    projector = Projector(company, economy, years=1, seed=seed, measure="real-world")
    if projector.pending:
        projector.fit()
    return measurement_of(projector, chosen, scenarios)


def _built(record: Any, given: Mapping[str, Any]) -> Any:
    for key in given.keys() - (known := record.__dataclass_fields__):
        raise InputError(f"{key} is not an option. {suggest(key, known)}")
    return record(**given)


def measurement_of(
    projector: Projector, options: Options, scenarios: int, mapper: Mapper = map
) -> Measurement:
    """The projector is fitted already. Its horizon plays no part."""
    with about("IFRS 17"):
        scope = {
            name: InScope(name, projector, options) for name in options.measured(projector.company)
        }
        sample = Sampler(
            risks={name: each.risk for name, each in scope.items() if each.risk},
            seed=projector.seed,
            scenarios=scenarios,
            diversified=options.diversified,
        ).sample(mapper)
        risky = {
            name: sample.deviations(name) > ROUNDING * scope[name].size for name in sample.gaps
        }
        means = {name: scope[name].value_of(rows) for name, rows in risky.items() if rows.any()}
        allocation = allocate(sample, means, {name: scope[name].prices for name in means}, options)
        liabilities, stated = {}, []
        for name, each in scope.items():
            with about(f"liability '{name}'"):
                own, extra = each.measured(
                    allocation.rows.get(name), risky.get(name, np.zeros(2, dtype=bool))
                )
            alone = allocation.standalone.get(name)
            liabilities[name] = replace(own, standalone=added([extra, *filter(None, [alone])]))
            stated.append(extra)
    return Measurement(
        curve=options.curve(projector.economy.initial_curve),
        liabilities=liabilities,
        risk_adjustment=added([allocation.total, *stated]),
        stated_adjustment=added(stated).value,
        confidence=allocation.confidence,
        standard_deviation=allocation.deviation,
    )
