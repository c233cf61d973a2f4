from alm.projection.projector import Projector
from scenarios.study.document import Document


class Request: ...


def read(document: Document, projector: Projector) -> Request | None:
    return None
