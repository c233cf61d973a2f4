"""Each model of [economy], from its parameters or fitted to a file."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any

import esg
from esg.calibration import Calibration, calibrate_correlation
from esg.correlation import Pairs
from esg.errors import InputError
from esg.models import INDEX_MODELS, RATE_MODELS
from esg.models.credit import Credit
from esg.models.rates import RateModel
from scenarios.readers import Reading
from scenarios.study import fits, schema, sources
from scenarios.study.curve import CurveFile
from scenarios.study.document import Document, Keys

RATES, INFLATION = ("economy", "rates"), ("economy", "inflation")
INDICES, CORRELATION = ("economy", "indices"), ("economy", "correlation")
CREDIT = ("economy", "credit")
# What a history does not say, or what a view may replace without spoiling the rest of the fit.
_BESIDE_HISTORY = (
    *("level", "start", "price_of_risk", "second_price_of_risk"),
    *("risk_premium", "income_yield", "jump_mean"),
)


@dataclass
class Models:
    """Reads the tables of [economy], and keeps the calibrations that they ask for."""

    document: Document
    today: date
    fits: dict[Keys, Calibration] = field(default_factory=dict)
    plain_rates: RateModel | None = None  # before a curve takes over the level and the start

    def rates(self, curve: esg.Curve | None) -> RateModel:
        document = self.document
        if document.get(RATES) is None:
            raise InputError(f"add [economy.rates], with a model: {', '.join(RATE_MODELS)}.")
        build, name = document.choose(RATES, "model", RATE_MODELS), document.table(RATES)["model"]
        source = self._source(RATES, "history", "swaptions")
        from_curve = isinstance(document.table(RATES).get("price_of_risk"), dict)
        keys: schema.Table = {"model": (str, ...)}
        keys |= {"price_of_risk": (schema.Table, ...)} if from_curve else {}
        if source == "history":
            section = document.read(RATES, sources.beside(sources.History, build, **keys))
            model = self._from_history(RATES, section, name, build)
        elif source == "swaptions":
            section = document.read(RATES, sources.beside(sources.Swaptions, build, **keys))
            path, held = document.file(section.swaptions), sources.written(section, build)
            fitted = fits.fit_swaptions(
                path, section, curve, model=name, column=section.column, held=held
            )
            model = self._keep(RATES, *fitted).model
        else:
            section = document.read(RATES, sources.parameters(build, **keys))
            model = build(**sources.written(section, build))
        if from_curve:
            model = self._with_price_of_risk(model)
        self.plain_rates, shifted = model, document.get(("curve",)) is not None
        used = from_curve or (source and not {"level", "start"} & document.table(RATES).keys())
        if shifted and used and isinstance(model, esg.Vasicek) and model.level is not None:
            model = replace(model, level=None, start=None)
            document.report(RATES, "The curve sets the level and the start of the scenarios.")
        model.check_curve(shifted)
        return self._record(RATES, name, model)

    def inflation(self) -> esg.Inflation:
        if not self._source(INFLATION, "history"):
            section = self.document.read(INFLATION, schema.parameters_of(esg.Inflation))
            return esg.Inflation(**dict(section))
        table = self.document.read(
            INFLATION, sources.beside(sources.InflationHistory, esg.Inflation)
        )
        model = self._from_history(
            INFLATION, table, "inflation", esg.Inflation, price_index=table.price_index
        )
        return self._record(INFLATION, None, model)

    def credit(self) -> Credit:
        return Credit(**dict(self.document.read(CREDIT, schema.Credit)))

    def index(self, name: str) -> esg.BlackScholes:
        """One that is fitted to options needs the rest of the economy, so it has a stand-in."""
        document, keys = self.document, (*INDICES, name)
        source = self._source(keys, "history", "options")
        automatic = {"auto": esg.Merton} if source == "history" else {}
        if document.table(keys).get("model") == "auto" and not automatic:
            raise InputError('model "auto" chooses from past prices. Add history = "prices.csv".')
        build = document.choose(keys, "model", {**INDEX_MODELS, **automatic})
        if source == "options":
            return esg.BlackScholes(volatility=0.0)
        if source is None:
            section = document.read(keys, schema.parameters_of(build, model=(str, ...)))
            return build(**section.model_dump(exclude={"model"}))
        table = document.read(keys, sources.beside(sources.PriceHistory, build, model=(str, ...)))
        if None not in (table.short_rate, table.risk_premium):
            raise InputError("short_rate gives the risk premium. Remove it, or risk_premium.")
        settings = {key: getattr(table, key, None) for key in ("income_yield", "jump_mean")}
        model = self._from_history(
            keys, table, table.model, build, short_rate=table.short_rate, **settings
        )
        if table.short_rate is None and table.risk_premium is None:
            document.report(keys, "risk_premium is 0: write it, or short_rate and income_yield.")
        return self._record(keys, self.fits[keys].name, model)

    def index_from_options(self, name: str, economy: esg.Economy) -> esg.BlackScholes:
        document, keys = self.document, (*INDICES, name)
        build = document.choose(keys, "model", INDEX_MODELS)
        section = document.read(keys, sources.beside(sources.Options, build, model=(str, ...)))
        path, held = document.file(section.options), sources.written(section, build)
        fitted = fits.fit_options(
            path, section, economy, name, model=section.model, column=section.column, held=held
        )
        return self._record(keys, section.model, self._keep(keys, *fitted).model)

    def correlation(self) -> Pairs:
        """A pair that is written replaces the one that the histories give."""
        document = self.document
        if isinstance(document.table(CORRELATION).get("history", {}), dict):
            return document.pairs(CORRELATION)
        section = document.read(CORRELATION, sources.CorrelationHistory)
        pairs: dict[tuple[str, str], float] = {}
        for one, row in (section.model_extra or {}).items():
            if not isinstance(row, dict):
                raise InputError(
                    f"{one} is not known here. Write history, resample, or one.other = 0.5."
                )
            pairs |= {(one, other): value for other, value in row.items()}
        if section.resample and not section.history:
            raise InputError("resample is about the histories. Remove it, or set history = true.")
        if section.history:
            histories = {keys[-1]: fit for keys, fit in self.fits.items() if fit.history}
            fit = calibrate_correlation(histories, resample=section.resample)
            self._note(CORRELATION, fit, "Fitted to the histories.")
            pairs = {p: value for p, value in fit.model.items() if p[::-1] not in pairs} | pairs
        document.resolved["economy"]["correlation"] = {}
        for (one, other), value in pairs.items():
            document.record((*CORRELATION, one), {other: value})
        return pairs

    def _source(self, keys: Keys, *choices: str) -> str | None:
        given = [key for key in choices if key in self.document.table(keys)]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} would each set the model. Keep one.")
        return next(iter(given), None)

    def _from_history(
        self, keys: Keys, section: Any, name: str, build: type[Any], **settings: Any
    ) -> Any:
        given = sources.written(section, build)
        for key in given:
            if key not in _BESIDE_HISTORY:
                raise InputError(f"{key} is fitted to the history. Remove one of the two.")
        fitted = fits.fit_history(
            self.document.file(section.history),
            section,
            model=name,
            column=section.column,
            today=self.today,
            resample=section.resample,
            **settings,
        )
        fit = self._keep(keys, *fitted)
        views = {key: value for key, value in given.items() if key not in settings}
        for key in (key for key in views if key in fit.parameters):
            self.document.report(keys, f"{key} is {views[key]:g} as written, not as fitted.")
        return replace(fit.model, **views) if views else fit.model

    def _with_price_of_risk(self, model: RateModel) -> RateModel:
        keys = (*RATES, "price_of_risk")
        section = self.document.read(keys, CurveFile)
        path = self.document.file(section.file)
        return self._keep(keys, *fits.fit_price_of_risk(path, section, model, self.today)).model

    def _keep(self, keys: Keys, fit: Calibration, reading: Reading) -> Calibration:
        self.document.keep(keys, reading)
        self._note(keys, fit, f"Fitted to {reading.path.name}.")
        return fit

    def _note(self, keys: Keys, fit: Calibration, source: str) -> None:
        self.fits[keys] = fit
        estimates = {**fit.parameters, "drift": fit.drift}
        lines = [
            f"{name} {estimates[name]:.4g}, standard error {error:.2g}"
            for name, error in fit.standard_errors.items()
        ]
        lines += [f"{name}: {test.verdict}" for name, test in fit.tests.items() if test.rejected]
        if fit.instruments:
            name, worst = max(fit.instruments.items(), key=lambda item: abs(item[1].error))
            lines.append(
                f"Error in {fit.quoted_in} on {len(fit.instruments)} instruments: root mean square "
                f"{fit.root_mean_square_error:.3g}, worst {worst.error:+.3g} ({name})."
            )
        self.document.report(keys, source, *fit.notes, *lines)

    def _record(self, keys: Keys, name: str | None, model: Any) -> Any:
        """Replace the stored table by plain parameters, as if they had been written out."""
        values = {"model": name} | asdict(model)
        table = {key: value for key, value in values.items() if value is not None}
        self.document.record(keys[:-1], {keys[-1]: table})
        return model
