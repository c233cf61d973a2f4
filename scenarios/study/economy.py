"""From [curve] and [economy] to an `esg.Economy`."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import esg
from esg.errors import InputError
from esg.models import INDEX_MODELS, RATE_MODELS
from scenarios.study import schema
from scenarios.study.curve import build_curve
from scenarios.study.document import Document, Keys


def build_economy(document: Document, today: date) -> esg.Economy | None:
    """None if anything is wrong, the problems being noted in the document."""
    problems, parts = len(document.problems), dict[str, Any](indices={})
    keys: Keys
    if document.get(("curve",)) is not None:
        with document.checking(("curve",)):
            parts["curve"] = build_curve(document, today)
    with document.checking():
        document.read(("economy",), schema.EconomyTables)
    with document.checking(keys := ("economy", "rates")):
        if document.get(keys) is None:
            raise InputError(f"add [economy.rates], with a model: {', '.join(RATE_MODELS)}.")
        parts["rates"] = _model(document, keys, RATE_MODELS)
        parts["rates"].check_curve(document.get(("curve",)) is not None)
    if document.get(keys := ("economy", "inflation")) is not None:
        with document.checking(keys):
            section = document.read(keys, schema.parameters_of(esg.Inflation))
            parts["inflation"] = esg.Inflation(**dict(section))
    for name in document.names(("economy", "indices")):
        with document.checking(keys := ("economy", "indices", name)):
            parts["indices"][name] = _model(document, keys, INDEX_MODELS)
    if len(document.problems) > problems:
        return None
    # Twice, so that a bad correlation is placed in its own table.
    with document.checking(("economy",)):
        esg.Economy(**parts)
        with document.checking(keys := ("economy", "correlation")):
            return esg.Economy(**parts, correlation=document.pairs(keys))
    return None


def _model(document: Document, keys: Keys, models: Mapping[str, type[Any]]) -> Any:
    model = document.choose(keys, "model", models)
    section = document.read(keys, schema.parameters_of(model, model=(str, ...)))
    return model(**section.model_dump(exclude={"model"}))
