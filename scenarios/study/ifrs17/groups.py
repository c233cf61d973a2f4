"""The groups of contracts of a study, and their closing."""

from alm.projection.projector import Projector
from scenarios.study.document import Document


def read_groups(document: Document, projector: Projector) -> None:
    return None
