"""The keys that name the data a model is fitted to, in place of its parameters."""

from dataclasses import fields
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model

from esg.calibration.history import Frequency
from scenarios.readers import TableOptions
from scenarios.study.schema import Table, parameters_of


class Source(TableOptions):
    column: str | None = None


class History(Source):
    history: str
    resample: Frequency | None = None


class PriceHistory(History):
    short_rate: float | None = None


class InflationHistory(History):
    price_index: bool = False


class Swaptions(Source):
    swaptions: str


class Options(Source):
    options: str


class CorrelationHistory(BaseModel):
    """Its other keys are the pairs that are written out."""

    model_config = ConfigDict(frozen=True, extra="allow", strict=True)

    history: bool
    resample: Frequency | None = None


def beside(source: type[Source], model: type[Any], /, **others: Any) -> type[Any]:
    """The table that holds a source, and any of the model's parameters."""
    keys: Table = {field.name: (float | None, None) for field in fields(model)}
    return create_model(source.__name__, __base__=source, **keys | others)


def parameters(model: type[Any], /, **others: Any) -> type[Any]:
    """The table that holds the model's parameters, some of which `others` may redefine."""
    return create_model(model.__name__, __base__=parameters_of(model), **others)


def written(section: BaseModel, model: type[Any]) -> dict[str, Any]:
    """The parameters that a table gives as numbers."""
    values = {field.name: getattr(section, field.name) for field in fields(model)}
    return {name: value for name, value in values.items() if isinstance(value, float)}
