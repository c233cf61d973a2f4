"""[indicators]: the assumptions behind durations, and the split of assets by line."""

from pydantic import Field

from alm.management.indicators import KEY_RATES, Choices
from alm.projection.projector import Projector
from scenarios.study.document import Document
from scenarios.study.schema import Section

KEYS = ("indicators",)
Request = Choices


class Indicators(Section):
    durations: dict[str, float] = Field({})
    key_rates: list[float] = Field(list(KEY_RATES))
    split: dict[str, float] = Field({})
    shared: list[str] = Field([])
    revalue: bool = False


def read(document: Document, projector: Projector) -> Request | None:
    if document.get(KEYS) is None:
        return None
    choices = Choices(**document.read(KEYS, Indicators).model_dump())
    choices.check(projector.company, projector.economy)
    return choices
