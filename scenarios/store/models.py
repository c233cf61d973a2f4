"""An economy stored beside its scenarios, so that the file alone is enough to validate them."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

import esg
from esg.arrays import Floats
from esg.errors import InputError
from esg.models import INDEX_MODELS, RATE_MODELS
from esg.models.credit import Credit

LONGEST_BOND = 30


@dataclass(frozen=True, eq=False)
class StoredCurve(esg.Curve):
    """Exact at the stored times, which are all that the tests ask for."""

    times: Floats
    discounts: Floats
    forwards: Floats

    @property
    def last_maturity(self) -> float:
        return float(self.times[-1])

    def _log_discount(self, times: Floats) -> Floats:
        return np.interp(times, self.times, np.log(self.discounts))

    def _forward_rate(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.forwards)


def with_economy(paths: xr.Dataset, economy: esg.Economy) -> xr.Dataset:
    def describe(model: Any, registry: Mapping[str, type]) -> dict[str, Any]:
        name = next(name for name, kind in registry.items() if kind is type(model))
        return {"model": name} | asdict(model)

    models = {
        "rates": describe(economy.rates, RATE_MODELS),
        "indices": {name: describe(each, INDEX_MODELS) for name, each in economy.indices.items()},
        "inflation": economy.inflation and asdict(economy.inflation),
        "correlation": [[*pair, value] for pair, value in economy.correlation.items()],
    }
    if economy.credit:
        models["credit"] = asdict(economy.credit)
    paths = paths.assign_attrs(models=json.dumps(models))
    if curve := economy.curve:
        terms = paths["maturity"].values if "maturity" in paths.coords else np.empty(0)
        years = np.arange(paths["time"].values[-1] + 1)
        times = np.unique(years[:, None] + np.append(np.arange(LONGEST_BOND + 1), terms))
        times = times[times <= curve.last_maturity]
        paths = paths.assign_coords(
            curve_time=times,
            curve_discount=("curve_time", curve.discount(times)),
            curve_forward=("curve_time", curve.forward_rate(times)),
        )
    return paths


def stored_economy(paths: xr.Dataset) -> esg.Economy | None:
    if "models" not in paths.attrs or paths.attrs.get("content") != "scenarios":
        return None
    try:
        models, curve = json.loads(paths.attrs["models"]), None
        if "curve_time" in paths.coords:
            columns = (paths[f"curve_{name}"].values for name in ("time", "discount", "forward"))
            curve = StoredCurve(*columns)
        return esg.Economy(
            curve=curve,
            rates=RATE_MODELS[models["rates"].pop("model")](**models["rates"]),
            indices={
                name: INDEX_MODELS[index.pop("model")](**index)
                for name, index in models["indices"].items()
            },
            inflation=models["inflation"] and esg.Inflation(**models["inflation"]),
            credit=Credit(**models["credit"]) if "credit" in models else None,
            correlation={(one, other): value for one, other, value in models["correlation"]},
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"the models stored in it cannot be read ({error!r}). Name its study with --against."
        ) from None
