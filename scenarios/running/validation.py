"""From a scenario file, or a study that names one, to its verdict."""

from datetime import date
from pathlib import Path

import xarray as xr

import esg
from esg.errors import InputError, about, warn
from esg.generator import Measure
from scenarios.readers import TableOptions
from scenarios.readers.scenario_files import read_scenarios
from scenarios.store.models import stored_economy
from scenarios.study import schema
from scenarios.study.document import Document, names_study
from scenarios.study.imported import KEYS, imports_economy, open_scenarios, optional_curve
from scenarios.study.loading import load_study


def validate_file(
    path: Path, options: TableOptions, *, measure: Measure | None, against: Path | None
) -> xr.Dataset:
    """Test against the models of the study `against`, or else against what the file brings."""
    economy = _models(against) if against else None
    curve = None
    if names_study(path):
        if measure or options != TableOptions():
            raise InputError(f"{path.name} says how to read its file. Give the options there.")
        paths, curve = _from_study(path)
    else:
        incomes = economy.income_yields if economy else {}
        paths, reading = read_scenarios(path, options, measure=measure, income_yields=incomes)
        for message in reading.warnings:
            warn(message)
    with paths, about(path.name):
        economy = economy or stored_economy(paths)
        if economy is None and paths.attrs["measure"] == "real-world":
            raise InputError(
                "real-world scenarios can be tested only against the models that made them. "
                "Add --against, with a study that holds those."
            )
        return esg.validate(paths, against=economy or curve)


def _models(study: Path) -> esg.Economy:
    loaded = load_study(study, company=False)
    if not isinstance(loaded.economy, esg.Economy):
        raise InputError(f"{study.name} has no models to test against. Name a study that has.")
    for message in loaded.warnings:
        warn(message)
    return loaded.economy


def _from_study(path: Path) -> tuple[xr.Dataset, esg.Curve | None]:
    document = Document(path)
    today: date = document.read((), schema.Heading).valuation_date
    if not imports_economy(document):
        raise InputError(
            f"{path.name} names no scenario file in [economy]. "
            "Write one with `stochalm simulate`, and validate that."
        )
    curve = optional_curve(document, today)
    with document.checking(KEYS):
        paths, _ = open_scenarios(document)
    document.raise_problems()
    return paths, curve
