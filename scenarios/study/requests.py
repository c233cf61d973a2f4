"""What a study may ask for besides the SCR."""

from collections.abc import Callable
from typing import Any

from alm.projection.projector import Projector
from scenarios.study import allocation, indicators, plans, regimes, reverse, stresses
from scenarios.study.document import Document
from scenarios.study.ifrs17 import measurement

# By the study's key. A reader gives its module's `Request`, or None if nothing is asked.
READERS: dict[str, Callable[[Document, Projector], Any]] = {
    "stress": stresses.read,
    "plan": plans.read,
    "reverse_stress": reverse.read,
    "indicators": indicators.read,
    "regimes": regimes.read,
    "ifrs17": measurement.read,
    "allocation": allocation.read,
}


def read_requests(document: Document, projector: Projector) -> dict[str, Any]:
    requests = {}
    for key, read in READERS.items():
        with document.checking((key,)):
            requests[key] = read(document, projector)
    document.raise_problems()
    return requests
