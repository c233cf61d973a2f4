"""[indicators]: the assumptions behind durations, and the split of assets by line."""

from collections.abc import Iterator

from pydantic import Field

from alm.management.indicators import ASSUMED, KEY_RATES, Choices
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
    document.report(KEYS, *_describe(choices))
    return choices


def _describe(choices: Choices) -> Iterator[str]:
    assumed = ", ".join(f"{name} {choices.durations.get(name, 0):g}" for name in ASSUMED)
    yield f"Assumed durations, in years: {assumed}."
    yield f"Key rates, in years: {', '.join(f'{years:g}' for years in choices.key_rates)}."
    total = sum(choices.split.values())
    shares = ", ".join(f"{name} {weight / total:.1%}" for name, weight in choices.split.items())
    yield f"Assets are split by line: {shares or 'as the best estimates'}."
    if choices.shared:
        yield f"Split like the assets: {', '.join(choices.shared)}."
    if choices.revalue:
        yield "Simulated liabilities are valued again for each shift of rates."
