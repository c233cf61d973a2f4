"""Balances as a dataset, which a later closing reads back to the last bit."""

import json
from dataclasses import asdict
from typing import Any, Literal

import numpy as np
import xarray as xr

from alm.ifrs17.accounts.balances import Balances, ContractGroup
from alm.ifrs17.accounts.flows import Estimates
from alm.ifrs17.accounts.timing import through

BALANCES_FORMAT = 1
_AMOUNTS = ("margin", "loss_component", "unearned_premiums", "deferred_acquisition")
_CURVES: tuple[Literal["curve", "locked_in", "claims_locked_in"], ...] = (
    "curve",
    "locked_in",
    "claims_locked_in",
)


def to_dataset(balances: Balances) -> xr.Dataset:
    flows = balances.estimates
    variables: dict[str, Any] = {name: getattr(balances, name) for name in _AMOUNTS}
    variables |= {f"expected_{name}": ("flow", each) for name, each in flows.columns.items()}
    variables["flow_time"] = ("flow", flows.times)
    for name in _CURVES if balances.claims_locked_in else _CURVES[:2]:
        curve = balances.carried(name)
        variables[f"{name}_time"] = (f"{name}_point", np.array(curve.times))
        variables[f"{name}_log_discount"] = (f"{name}_point", np.array(curve.logs))
    group = json.dumps(asdict(balances.group))
    return xr.Dataset(variables, attrs={"group": group, "profitability": balances.profitability})


def from_dataset(stored: xr.Dataset) -> Balances:
    columns = {
        str(name).removeprefix("expected_"): stored[name].values
        for name in stored
        if str(name).startswith("expected_")
    }
    found: dict[str, Any] = {name: float(stored[name]) for name in _AMOUNTS}
    for name in _CURVES if "claims_locked_in_time" in stored else _CURVES[:2]:
        found[name] = through(stored[f"{name}_time"].values, stored[f"{name}_log_discount"].values)
    return Balances(
        group=ContractGroup(**json.loads(stored.attrs["group"])),
        profitability=stored.attrs["profitability"],
        estimates=Estimates(times=stored["flow_time"].values, **columns),
        **found,
    )
