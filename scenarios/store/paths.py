"""A run's full paths, written chunk by chunk.

HDF5 lays the file out once. Each chunk then goes straight to its place as plain bytes, so neither
a crash nor a full disk can spoil the chunks before it.
"""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5netcdf  # type: ignore[import-untyped]
import h5py  # type: ignore[import-untyped]
import numpy as np

from alm.projection.digest import Digest
from alm.projection.paths import DESCRIPTIONS, time_axis
from alm.projection.projector import RISKS
from esg.arrays import Floats
from scenarios.store.files import flush
from scenarios.store.netcdf import writing_netcdf
from scenarios.store.provenance import provenance
from scenarios.study.loading import Study

PATHS = "paths.nc"
NUMBER = 8  # bytes


def largest_size(study: Study) -> int:
    """In bytes, were the company to have every path and every risk."""
    rows = len(DESCRIPTIONS) * (study.simulation.years + 1) + len(RISKS) + 3
    return NUMBER * rows * study.simulation.scenarios


def holds_paths(file: Path) -> bool:
    """Whether a run wrote it."""
    with suppress(OSError), h5netcdf.File(file, "r") as opened:
        return str(opened.attrs.get("content")) == "paths"
    return False


class PathsFile:
    def __init__(self, file: Path, study: Study) -> None:
        self._file, self._study = file, study
        self._places: dict[str, tuple[int, int]] = {}  # each variable's first byte, and its rows
        with suppress(OSError, KeyError, RuntimeError):  # Absent or damaged, it is laid out anew.
            self._find_places()

    def write(self, part: Digest) -> tuple[Digest, int]:
        """Store a chunk's paths. What comes back is its digest without them, and their checksum."""
        variables, checksum = _variables(part), 0
        if not self._places:
            self._lay_out(variables, list(part.group("risk")))
        with self._file.open("r+b") as file:
            for name, row, offset in self._rows(part.first):
                values = np.ascontiguousarray(np.atleast_2d(variables[name])[row]).data
                file.seek(offset)
                file.write(values)
                checksum = zlib.crc32(values, checksum)
        return part.without("path"), checksum

    def holds(self, written: tuple[Digest, int]) -> bool:
        """Whether the file still has what `write` put in it."""
        (part, expected), checksum = written, 0
        if not self._places:
            return False
        with self._file.open("rb") as file:
            for _, _, offset in self._rows(part.first):
                file.seek(offset)
                checksum = zlib.crc32(file.read(part.arrays["scenario", "loss"].nbytes), checksum)
        return checksum == expected

    def publish(self, target: Path) -> None:
        """As a second name if the disk allows it, so that a failure from here on loses nothing."""
        flush(self._file)
        try:
            target.hardlink_to(self._file)
        except OSError:
            self._file.replace(target)

    def _rows(self, first: int) -> Iterator[tuple[str, int, int]]:
        for name, (start, rows) in self._places.items():
            for row in range(rows):
                yield name, row, start + NUMBER * (row * self._study.simulation.scenarios + first)

    def _find_places(self) -> None:
        count = self._study.simulation.scenarios
        with h5py.File(self._file, "r") as file:
            self._places = {
                name: (file[name].id.get_offset(), file[name].size // count)
                for name in sorted(file)
                if file[name].dtype.kind == "f"
            }

    def _lay_out(self, variables: Mapping[str, Floats], risks: list[str]) -> None:
        settings, draft = self._study.simulation, self._file.with_suffix(".part")
        with writing_netcdf(draft) as target, h5netcdf.File(target, "w") as file:

            def add_axis(name: str, labels: Any, dtype: Any = np.int64) -> None:
                if name not in file.dimensions:
                    file.dimensions[name] = len(labels)
                    file.create_variable(name, (name,), dtype)[:] = labels

            add_axis("scenario", np.arange(settings.scenarios))
            add_axis("risk", np.array(risks, dtype=object), h5py.string_dtype())
            for name, values in variables.items():
                axes: tuple[str, ...] = ("risk", "scenario")[-values.ndim :]
                if name in DESCRIPTIONS:
                    axes = (time_axis(len(values), settings.years), "scenario")
                    add_axis(axes[0], np.arange(len(values)))
                variable = file.create_variable(name, axes, np.float64)
                variable[tuple(size - 1 for size in variable.shape)] = 0.0  # It now has a place.
                if name in DESCRIPTIONS:
                    variable.attrs["long_name"] = DESCRIPTIONS[name]
            file.attrs.update(provenance(self._study, "paths") | {"measure": "real-world"})
        draft.replace(self._file)
        self._find_places()


def _variables(part: Digest) -> dict[str, Floats]:
    """Those of `alm.project`."""
    paths, losses = part.group("path"), part.group("scenario")
    return (
        {name: paths[name] for name in DESCRIPTIONS if name in paths}
        | {name: losses[name] for name in ("loss", "gross_loss") if name in losses}
        | {"loss_by_risk": part.by_risk()}
    )
