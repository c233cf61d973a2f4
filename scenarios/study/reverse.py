"""[reverse_stress]: the solvency ratios to be explained."""

from dataclasses import dataclass

from alm.projection.projector import Projector
from esg.errors import InputError, check_number
from scenarios.study.document import Document
from scenarios.study.schema import Section

KEYS = ("reverse_stress",)
HIGHEST_RATIO = 10


class ReverseStress(Section):
    solvency_ratio: float | list[float]


@dataclass(frozen=True)
class Request:
    ratios: tuple[float, ...]


def read(document: Document, projector: Projector) -> Request | None:
    if document.get(KEYS) is None:
        return None
    given = document.read(KEYS, ReverseStress).solvency_ratio
    ratios = given if isinstance(given, list) else [given]
    if not ratios:
        raise InputError("solvency_ratio is an empty list. Give at least one, as [1.0].")
    for ratio in ratios:
        check_number("solvency_ratio", ratio, 0, HIGHEST_RATIO, "100% is 1.0, and ruin is 0.")
    ratios = list(dict.fromkeys(ratios))
    levels = ", ".join(f"{100 * ratio:g}%" for ratio in ratios)
    document.report(KEYS, f"Own funds after the shock, over today's SCR: {levels}.")
    return Request(tuple(ratios))
