"""The [[stress]] tables of a study, and its standard sensitivities."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from alm.projection.projector import Projector
from alm.stress.exposure import sensitivities, warn_if_idle
from alm.stress.stress import Stress
from esg.errors import InputError, about, warn
from scenarios.study.document import Document, Keys
from scenarios.study.schema import Section, parameters_of
from scenarios.study.wording import spell

_ByName = dict[str, float]
_MARKETS: dict[str, Any] = {
    "rates": (float | dict[str, Any], 0.0),
    "indices": (_ByName, {}),
    "spreads": (float | _ByName, 0.0),
    "volatilities": (_ByName, {}),
}
Shocks = parameters_of(Stress, **_MARKETS)
NamedShocks = parameters_of(Stress, name=(str, Field()), **_MARKETS)
# Above these, a shift is more likely a percentage.
USUAL = {"rates": 0.05, "spreads": 0.1, "inflation": 0.1}


@dataclass(frozen=True)
class Request:
    stresses: dict[str, Stress]
    illustrative: list[str]  # the names of the standard ones


def read(document: Document, projector: Projector) -> Request | None:
    own: dict[str, Stress] = {}
    for keys in document.entries("stress"):
        with document.checking(keys):
            stress = read_shocks(document, keys, NamedShocks)
            name = unique_name(document, keys)
            with about(document.place(keys)):
                stress.liabilities(projector.company)
                warn_if_idle(stress, projector.company)
            stress.economy(projector.economy)
            own[name] = stress
    standard: dict[str, Stress] = {}
    if document.get(("sensitivities",)):
        standard = sensitivities(projector.company, projector.economy)
        if not standard:
            warn("sensitivities is true, but none of them applies to this company.")
    illustrative = [name for name in standard if name not in own]
    stresses = own | {name: standard[name] for name in illustrative}
    for name, stress in stresses.items():
        document.report(
            ("stress",), f"{name}: {describe(stress)}{' (illustrative)' * (name in illustrative)}"
        )
    return Request(stresses, illustrative) if stresses else None


def unique_name(document: Document, keys: Keys) -> str:
    name: str = document.get((*keys, "name"))
    if not name.strip():
        raise InputError("name is empty. Give one: it labels the results.")
    earlier = document.entries(keys[0])[: int(keys[1])]
    if any(document.get((*other, "name")) == name for other in earlier):
        raise InputError(f"name is {spell(name)}, like an earlier one. Give each its own.")
    return name


def read_shocks(document: Document, keys: Keys, schema: type[Section]) -> Stress:
    given = document.read(keys, schema).model_dump(exclude={"name"})
    if isinstance(given["rates"], dict):
        written = given["rates"]
        given["rates"] = {_maturity(key, size): size for key, size in written.items()}
        if len(given["rates"]) < len(written):
            raise InputError(f"rates gives a maturity twice, in {', '.join(written)}. Keep one.")
    stress = Stress(**given)
    for key, size in stress.sizes.items():
        if abs(size) > USUAL.get(key.partition(".")[0], abs(size)):
            warn(
                f"{document.place(keys, key.partition('.')[0])}: {key} is {size:g}, which means "
                f"{1e4 * size:,.0f} bp. For {size:g}%, write {size / 100:g}."
            )
    return stress


def _maturity(key: str, size: object) -> float:
    try:
        if not isinstance(size, dict):
            return float(key)
    except ValueError:
        pass
    raise InputError(
        f"rates holds {key} = {spell(size)}. Key each shift by its maturity in years, in quotes if "
        'it has a point: rates = { "0.5" = 0.01, 10 = 0.005 }.'
    )


def describe(stress: Stress) -> str:
    """In units that show a slip: shifts in basis points, and the rest in percent."""
    return (
        ", ".join(
            f"{key} {1e4 * size:+,.6g} bp"
            if key.partition(".")[0] in USUAL
            else f"{key} {100 * size:+g}%"
            for key, size in stress.sizes.items()
        )
        or "no shock"
    ) + ", on adverse rows only" * stress.adverse_only
