"""The [[plan]] tables of a study."""

from dataclasses import dataclass

from pydantic import Field

from alm.projection.projector import Projector
from alm.stress.exposure import warn_if_idle
from alm.stress.plan import check_plan
from alm.stress.stress import Stress
from esg.errors import InputError, about
from scenarios.study.document import Document, Keys
from scenarios.study.schema import Section, Table
from scenarios.study.stresses import Shocks, describe, read_shocks, unique_name

CENTRAL = "central"


class Plan(Section):
    name: str
    year: Table = Field(default_factory=dict)


@dataclass(frozen=True)
class Request:
    plans: dict[str, dict[int, Stress]]  # the central one first


def read(document: Document, projector: Projector) -> Request | None:
    plans: dict[str, dict[int, Stress]] = {CENTRAL: {}}
    for keys in document.entries("plan"):
        with document.checking(keys):
            years = document.read(keys, Plan).year
            name = unique_name(document, keys)
            if (name == CENTRAL) == bool(years):
                raise InputError(
                    f"name is '{name}', and only the plan named '{CENTRAL}' has no shocks. Give "
                    "every other its shocks by year, as year.1.indices.equity = -0.3."
                )
            check_plan(projector.economy, {}, projector.basis.years)
            plans[name] = {}
            for year in years:
                with document.checking(own := (*keys, "year", year)):
                    stress = plans[name][int(year)] = _shocks(document, own, projector)
                    document.report(("plan",), f"{name}, year {year}: {describe(stress)}")
    return Request(plans) if document.entries("plan") else None


def _shocks(document: Document, keys: Keys, projector: Projector) -> Stress:
    year, horizon = keys[-1], projector.basis.years
    if year not in map(str, range(1, horizon + 1)):
        raise InputError(
            f"year is {year}; count years from 1 to {horizon}, the years of [simulation], as "
            "year.1.indices.equity = -0.3. For a longer plan, raise those years."
        )
    if not isinstance(document.get(keys), dict):
        raise InputError(f"year.{year} must name its shocks, as year.{year}.rates = 0.01.")
    stress = read_shocks(document, keys, Shocks)
    check_plan(projector.economy, {int(year): stress}, horizon)
    with about(document.place(keys)):
        warn_if_idle(stress, projector.company, over_time=True)
    return stress
