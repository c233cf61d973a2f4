"""From a company to its measurement."""

from alm.ifrs17.measurement.options import Options
from alm.ifrs17.measurement.records import Measurement
from alm.projection.projector import Projector
from alm.simulated.valuation import Mapper


def measurement_of(
    projector: Projector, options: Options, scenarios: int, mapper: Mapper = map
) -> Measurement:
    raise NotImplementedError
