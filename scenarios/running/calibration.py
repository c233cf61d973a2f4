"""The work of `stochalm calibrate`: one file and one model, or all that a study asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any

import esg
from esg.calibration import Calibration
from esg.calibration.fitting import check_names
from esg.errors import InputError, noting_warnings
from esg.models import INDEX_MODELS, RATE_MODELS
from scenarios.readers import Reading, TableOptions
from scenarios.report.calibration import economy_block, model_block, summarise_fit
from scenarios.report.figures import Summary
from scenarios.study import fits, schema
from scenarios.study.curve import CurveFile, build_curve
from scenarios.study.document import Document
from scenarios.study.economy import assemble
from scenarios.study.models import Models

Calibrated = tuple[Summary, dict[str, Calibration]]  # with each fit, by its table in a study


@dataclass(frozen=True)
class Setting:
    """What a study lends to a calibration to prices."""

    models: Models
    curve: esg.Curve | None
    economy: esg.Economy | None
    warnings: list[str]


def open_setting(study: Path | None, to: str) -> Setting | None:
    """Swaptions need its curve only, so its rate model may be yet to write."""
    if study is None:
        return None
    curve = economy = None
    with noting_warnings() as warnings:
        document = Document(study)
        today: date = document.read((), schema.Heading).valuation_date
        models = Models(document, today)
        if to != "swaptions":
            economy = assemble(models)
            curve = economy.curve if economy else None
        elif document.get(("curve",)) is not None:
            with document.checking(("curve",)):
                curve = build_curve(document, today)
        document.raise_problems()
    return Setting(models, curve, economy, warnings)


def calibrate_study(study: Path) -> Calibrated:
    setting = open_setting(study, "study")
    assert setting is not None
    document, fitted = setting.models.document, setting.models.fits
    if not fitted:
        raise InputError(
            f'{study.name} asks for no calibration. Write history = "file.csv" in place of a '
            "model's parameters."
        )
    named = {".".join(keys): fit for keys, fit in fitted.items()}
    summary = {
        "calibrations": {name: summarise_fit(fit) for name, fit in named.items()},
        "block": economy_block(document.resolved["economy"]),
        "files": _files(document.readings),
        "warnings": setting.warnings,
    }
    return summary, named


def calibrate_file(
    path: Path,
    options: TableOptions,
    setting: Setting | None,
    *,
    to: str,
    model: str,
    column: str | None,
    name: str = "equity",
    hold: Sequence[str] = (),
    kind: Any = None,
    **history: Any,
) -> Calibrated:
    """`history` holds settings of `esg.calibrate`."""
    held = _held(hold)
    chosen: dict[str, Any] = {"model": model, "column": column}
    build: Any = (RATE_MODELS | INDEX_MODELS).get(model)
    if setting is None:
        check_names(held, ["jump_mean"])
    if build:
        check_names(held, (field.name for field in fields(build)))
    if setting is None:
        history |= held
        fit, reading = fits.fit_history(path, options, **chosen, **history)
    elif to == "swaptions":
        fit, reading = fits.fit_swaptions(path, options, setting.curve, **chosen, held=held)
    elif to == "options":
        assert setting.economy is not None
        if build is None:
            raise InputError(f"options calibrate {' or '.join(INDEX_MODELS)}, not {model}.")
        fit, reading = fits.fit_options(path, options, setting.economy, name, **chosen, held=held)
    else:
        plain = setting.models.plain_rates
        if type(plain) is not build:
            raise InputError(f"--model is {model}, which is not the study's rate model.")
        section = CurveFile(**options.model_dump(), file=path.name, kind=kind, column=column)
        fit, reading = fits.fit_price_of_risk(path, section, plain, setting.models.today)
    summary = summarise_fit(fit) | {
        "block": model_block(fit, name, with_curve=setting is None or setting.curve is not None),
        "files": _files({to: reading}),
        "warnings": [*(setting.warnings if setting else ()), *reading.warnings],
    }
    return summary, {"": fit}


def _held(pairs: Sequence[str]) -> dict[str, float]:
    held: dict[str, float] = {}
    for pair in pairs:
        name, _, value = pair.partition("=")
        if (name := name.strip().replace("-", "_")) in held:
            raise InputError(f"--hold gives {name} twice. Keep one.")
        try:
            held[name] = float(value)
        except ValueError:
            raise InputError(f"--hold is '{pair}'; give NAME=VALUE, as speed=0.05.") from None
    return held


def _files(readings: Mapping[str, Reading]) -> Summary:
    return {
        name: {"file": each.path.name, "sha256": each.sha256, "facts": list(each.facts)}
        for name, each in readings.items()
    }
