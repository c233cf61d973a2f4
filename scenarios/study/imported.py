"""From an [economy] that names a scenario file to an `esg.ScenarioSet`."""

from datetime import date
from typing import Literal

import xarray as xr
from pydantic import Field

import esg
from esg import layout
from esg.errors import InputError, about, warn
from esg.generator import Measure
from scenarios.readers import TableOptions
from scenarios.readers.scenario_files import Compounding, read_scenarios
from scenarios.study.curve import build_curve
from scenarios.study.document import Document
from scenarios.study.plausibility import warn_of_misreadings
from scenarios.study.schema import Section, Simulation, Table

KEYS = ("economy",)


class ScenarioFile(TableOptions):
    file: str
    measure: Measure | None = None
    compounding: Compounding = "annual"
    extrapolation: Literal["flat"] | None = None
    indices: Table = Field(default_factory=dict)


class ImportedIndex(Section):
    income_yield: float | None = None


def imports_economy(document: Document) -> bool:
    return document.get((*KEYS, "file")) is not None


def open_scenarios(document: Document) -> tuple[xr.Dataset, ScenarioFile]:
    models: list[str] = [
        key
        for key in ("rates", "inflation", "credit", "correlation")
        if key in document.names(KEYS)
    ]
    names = document.names((*KEYS, "indices"))
    models += [
        f"indices.{name}" for name in names if document.get((*KEYS, "indices", name, "model"))
    ]
    if models:
        tables = ", ".join(f"[economy.{key}]" for key in models)
        raise InputError(f"file takes the place of the models. Remove it, or those of {tables}.")
    section = document.read(KEYS, ScenarioFile)
    incomes = {
        name: document.read((*KEYS, "indices", name), ImportedIndex).income_yield for name in names
    }
    paths, reading = read_scenarios(
        document.file(section.file),
        section,
        measure=section.measure,
        income_yields=incomes,
        compounding=section.compounding,
    )
    document.keep(KEYS, reading)
    return paths, section


def optional_curve(document: Document, today: date) -> esg.Curve | None:
    if document.get(("curve",)) is not None:
        with document.checking(("curve",)):
            return build_curve(document, today)
    return None


def build_scenario_set(
    document: Document, today: date, wanted: Simulation | None
) -> esg.ScenarioSet | None:
    """Loads only the scenarios and years wanted. None if the document notes a problem."""
    curve = optional_curve(document, today)
    with document.checking(KEYS):
        paths, section = open_scenarios(document)
        with paths, about(section.file):
            yearly = layout.year_ends(paths)
            held = {"scenarios": yearly.sizes["scenario"], "years": yearly.sizes["time"] - 1}
            for key, most in held.items():
                if wanted and key in wanted.model_fields_set and getattr(wanted, key) > most:
                    asked = getattr(wanted, key)
                    raise InputError(f"it holds {most:,} {key}, and {asked:,} are asked for.")
            if wanted:
                count = wanted.scenarios if "scenarios" in wanted.model_fields_set else None
                yearly = yearly.isel(scenario=slice(count), time=slice(wanted.years + 1))
            found = esg.ScenarioSet(paths=yearly, curve=curve, extrapolation=section.extrapolation)
            warn_of_misreadings(found, yearly)
            if "spread_factor" in yearly:
                warn("spread_factor is not used: a run on a file has no spread or default risk.")
        document.report(KEYS, *_describe(found, curve))
        return found
    return None


def _describe(found: esg.ScenarioSet, curve: esg.Curve | None) -> list[str]:
    around = "the study's curve" if curve else "nothing else: a [curve] would be more accurate"
    return [
        f"{found.scenarios:,} {found.measure} scenarios of {found.years} years",
        f"zero rates at {', '.join(f'{term:g}' for term in found.maturities)} years",
        f"rates between those are interpolated with the help of {around}",
        "cash follows the deflator" if found.has_deflator else "cash earns the one-year rate",
        *(f"{name}: income yield {income:g}" for name, income in found.income_yields.items()),
    ]
