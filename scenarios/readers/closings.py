"""Read the closing balances that an earlier run stored."""

import hashlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import xarray as xr

from alm.ifrs17.accounts import Balances
from alm.ifrs17.accounts.stored import BALANCES_FORMAT, from_dataset
from esg.errors import InputError
from scenarios.readers.reading import Reading, counted

NODE = "ifrs17_closing"


@dataclass(frozen=True, kw_only=True)
class StoredClosing:
    day: date
    currency: str
    balances: dict[str, Balances]
    dated: frozenset[str]  # the groups whose times count days
    reading: Reading


def read_closing(path: Path) -> StoredClosing:
    """From a run's folder, or its results.nc. Only the balances are read."""
    import h5netcdf  # type: ignore[import-untyped]

    file = path / "results.nc" if path.is_dir() else path
    way_out = "Name the folder that `stochalm run` wrote for the previous closing."
    if not file.is_file():
        raise InputError(f"opening {file} does not exist. {way_out}")
    try:
        with h5netcdf.File(file, "r") as root:
            if NODE not in root.groups:
                raise InputError(f"opening {file} holds no IFRS 17 balances. {way_out}")
            if (found := int(root[NODE].attrs["balances_format"])) > BALANCES_FORMAT:
                raise InputError(
                    f"opening {file} has balances of format {found}, and this version of stochalm "
                    f"reads format {BALANCES_FORMAT}. Upgrade stochalm."
                )
            day, currency = date.fromisoformat(root.attrs["valuation_date"]), root.attrs["currency"]
        with xr.open_datatree(file, engine="h5netcdf", group=NODE) as tree:
            nodes = {node.attrs["name"]: node for node in tree.children.values()}
            balances = {
                name: from_dataset(node.to_dataset(inherit=False).load())
                for name, node in nodes.items()
            }
            dated = frozenset(name for name, node in nodes.items() if node.attrs.get("dated"))
        with file.open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError, TypeError):
        raise InputError(
            f"opening {file} cannot be read: it is cut short, damaged, or not netCDF-4. {way_out}"
        ) from None
    facts = (f"balances of {counted(len(balances), 'group')} at {day}",)
    reading = Reading(path=file, sha256=sha256, facts=facts, warnings=())
    return StoredClosing(
        day=day, currency=str(currency), balances=balances, dated=dated, reading=reading
    )
