"""A whole study, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any
from unicodedata import normalize

from pydantic import ValidationError

import esg
from alm.projection.projector import Projector
from alm.risk.measures import check_level
from esg.curves.fit import warn_of_jumps
from esg.errors import about, noting_warnings, warn
from scenarios.readers import Reading
from scenarios.study import schema
from scenarios.study.company import build_company
from scenarios.study.document import Document
from scenarios.study.economy import build_economy
from scenarios.study.imported import build_scenario_set, imports_economy
from scenarios.study.requests import read_requests
from scenarios.study.wording import explain

UNITS_APART = 200


@dataclass(frozen=True, kw_only=True)
class Study:
    path: Path
    heading: schema.Heading
    simulation: schema.Simulation
    levels: list[float]
    economy: esg.Economy | esg.ScenarioSet
    projector: Projector | None  # None when the company was not asked for
    requests: dict[str, Any]  # by the keys of `requests.READERS`
    resolved: dict[str, Any]  # the study, with every default filled in
    readings: dict[str, Reading]  # by the table that names the file
    findings: dict[str, list[str]]  # what was fitted or derived, by table
    hashes: dict[str, str]  # SHA-256, by path from the study's folder
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.heading.name or self.path.stem


def load_study(
    path: Path,
    *,
    company: bool | None,
    scenarios: int | None = None,
    seed: int | None = None,
    liabilities: Mapping[str, Any] | None = None,
) -> Study:
    """Read every file and check everything that needs no simulation.

    `company` says whether to read the assets and liabilities; None does if there are any.
    `scenarios` and `seed` override the study's, and `liabilities` join its own.
    """
    with noting_warnings() as noted:
        document, found = Document(path), dict[str, Any]()
        path = document.path
        with document.checking():
            found["heading"] = document.read((), schema.Heading)
        if type(today := document.get(("valuation_date",))) is not date:
            document.raise_problems()
        with document.checking():
            found["simulation"] = _simulation(document, scenarios=scenarios, seed=seed)
        with document.checking(("capital",)):
            found["levels"] = document.read(("capital",), schema.Capital).levels
            for level in found["levels"]:
                check_level(level)
        economy: esg.Economy | esg.ScenarioSet | None
        if imports_economy(document):
            economy = build_scenario_set(document, today, found.get("simulation"))
        else:
            economy = build_economy(document, today)
        if company is None:
            company = any(document.get((key,)) is not None for key in ("assets", "liabilities"))
        built = build_company(document, today) if company else None
        document.raise_problems()
        assert economy is not None
        if built and liabilities:
            for name in sorted(liabilities.keys() & built.liabilities.keys()):
                raise esg.InputError(f"{path.name} already has a liability '{name}'. Rename one.")
            built = replace(built, liabilities={**built.liabilities, **liabilities})
            for name, each in liabilities.items():
                document.record(("liabilities", name), {"python": type(each).__qualname__})

        if isinstance(economy, esg.ScenarioSet):
            found["simulation"] = _simulation(document, scenarios=economy.scenarios, seed=seed)
            document.raise_problems()
        settings, projector = found["simulation"], None
        with about(path.name):
            if built:
                projector = Projector(
                    built, economy, years=settings.years, seed=settings.seed, measure="real-world"
                )
                _warn_of_units(projector)
                if settings.antithetic:
                    warn(
                        "antithetic applies to `simulate` only: a run's scenarios are independent."
                    )
            economy.initial_curve.discount(settings.years)
            warn_of_jumps(economy.initial_curve, settings.years)
        found["requests"] = read_requests(document, projector) if projector else {}
    hashes = {_relative(each.path, path): each.sha256 for each in document.readings.values()}
    return Study(
        **found,
        path=path,
        economy=economy,
        projector=projector,
        resolved=document.resolved,
        readings=document.readings,
        findings=document.findings,
        hashes={path.name: document.sha256} | hashes,
        warnings=noted,
    )


def _simulation(document: Document, **overrides: int | None) -> schema.Simulation:
    written = document.read(("simulation",), schema.Simulation)
    given = {key: value for key, value in overrides.items() if value is not None}
    try:
        settings = schema.Simulation.model_validate(written.model_dump(exclude_unset=True) | given)
    except ValidationError as error:
        document.problems += [why for _, why in explain(error, schema.Simulation)]
        return written
    document.record(("simulation",), given)
    return settings


def _warn_of_units(projector: Projector) -> None:
    smaller, larger = sorted([abs(projector.assets), abs(projector.best_estimate)])
    if not projector.simulated and smaller and larger > UNITS_APART * smaller:
        warn(
            f"assets are {projector.assets:,.0f} and the best estimate is "
            f"{projector.best_estimate:,.0f}, {larger / smaller:,.0f} times apart. If one file is "
            "in thousands, add scale = 1000 beside it."
        )


def _relative(file: Path, study: Path) -> str:
    inside = file.is_relative_to(study.parent)
    return normalize("NFC", (file.relative_to(study.parent) if inside else file).as_posix())
