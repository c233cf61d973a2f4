"""What a large run keeps of its scenarios, so that memory follows the chunk and not the run."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from alm.market import BLOCK
from alm.projection.projector import Outcome, Projector
from alm.risk.capital import ROUNDING, assets_needed
from esg.arrays import Floats
from esg.sampling.compiler import kernel

# Percentiles by year, and figures by claims line, come from this many first scenarios.
SAMPLE = 100_000
SAMPLED = ("assets", "best_estimate", "own_funds")
TALLIES = 64  # running sums kept side by side, so that they vectorise and still add in one order


@dataclass(frozen=True)
class Digest:
    """Arrays by group and name. Digests of consecutive scenarios join along the last axis, which
    is the scenario or the block, so the joined digest is the same however a run was cut."""

    first: int
    arrays: dict[tuple[str, str], Floats]

    def group(self, name: str) -> dict[str, Floats]:
        return {key[1]: values for key, values in self.arrays.items() if key[0] == name}

    def without(self, name: str) -> "Digest":
        kept = {key: values for key, values in self.arrays.items() if key[0] != name}
        return Digest(self.first, kept)

    def by_risk(self) -> Floats:
        """The losses by (risk, scenario). Those of a whole run are not copied."""
        if ("table", "risk") in self.arrays:
            return self.arrays["table", "risk"]
        return np.array([*self.group("risk").values()])


def digest(
    projector: Projector, first: int, count: int, *, losses_only: bool = False, paths: bool = False
) -> Digest:
    """Project `count` scenarios from `first`, a multiple of BLOCK, and reduce them.

    With `paths`, the group "path" also has every path whole.
    """
    pieces = defaultdict(list)
    for outcome in projector.outcomes(first, count):
        width = min(first + count - outcome.first, BLOCK)
        kept = _losses(outcome, width)
        if not losses_only:
            kept |= _by_year(projector, outcome, width)
        if paths:
            # Copied, as the generator writes the next block over this one.
            whole = {**outcome.paths, "deflator": outcome.deflator}
            kept |= {("path", name): values[:, :width].copy() for name, values in whole.items()}
        for key, values in kept.items():
            pieces[key].append(values)
    return Digest(first, {key: np.concatenate(parts, axis=-1) for key, parts in pieces.items()})


def _losses(outcome: Outcome, width: int) -> dict[tuple[str, str], Floats]:
    paths = {name: values[:, :width] for name, values in outcome.paths.items()}
    needed = assets_needed(paths["assets"], paths["best_estimate"], paths["outgo"])
    kept = {
        ("scenario", "loss"): outcome.loss[:width],
        ("scenario", "assets_needed"): needed,
        ("block", "count"): np.array([float(width)]),
    }
    if outcome.gross_loss is not None:
        kept["scenario", "gross_loss"] = outcome.gross_loss[:width]
    kept |= {("risk", risk): loss[:width] for risk, loss in outcome.loss_by_risk.items()}
    return kept


def _by_year(projector: Projector, outcome: Outcome, width: int) -> dict[tuple[str, str], Floats]:
    paths, kept = {name: values[:, :width] for name, values in outcome.paths.items()}, {}
    for name, values in paths.items():
        kept["mean", name], kept["squares", name] = moments = np.empty((2, len(values), 1))
        _moments(values, moments)

    zero = -ROUNDING * (abs(projector.assets) + abs(projector.best_estimate))
    for event, name in (("ruin", "own_funds"), ("overdraft", "cash"), ("depletion", "assets")):
        kept["event", event] = counts = np.empty((len(paths[name]), 1))
        _ever_below(paths[name], zero, counts)

    if (sampled := min(SAMPLE - outcome.first, width)) > 0:
        kept |= {("sample", name): paths[name][:, :sampled] for name in SAMPLED}
        for liability, details in outcome.details.items():
            kept |= {(name, liability): values[:sampled] for name, values in details.items()}
    return kept


@kernel
def _moments(values: Floats, out: Floats) -> None:
    """Each year's mean, and its sum of squared deviations."""
    sums, squares, width = np.empty(TALLIES), np.empty(TALLIES), values.shape[1]
    for year in range(len(values)):
        row = np.ascontiguousarray(values[year])
        start = row[0]  # Measured from one scenario, a certain figure has no error at all.
        for lane in range(TALLIES):
            sums[lane] = squares[lane] = 0.0
        for first in range(0, width, TALLIES):
            part = row[first : first + TALLIES]
            for lane in range(len(part)):
                gap = part[lane] - start
                sums[lane] += gap
                squares[lane] += gap * gap
        total = square = 0.0
        for lane in range(TALLIES):
            total, square = total + sums[lane], square + squares[lane]
        out[0, year, 0], out[1, year, 0] = start + total / width, square - total * total / width


@kernel
def _ever_below(values: Floats, level: float, out: Floats) -> None:
    """How many scenarios have been below the level, by each year."""
    seen = np.zeros(values.shape[1], dtype=np.int64)
    for year in range(len(values)):
        row, count = np.ascontiguousarray(values[year]), 0
        for lane in range(len(row)):
            seen[lane] |= row[lane] < level
            count += seen[lane]
        out[year, 0] = count


class Collector:
    """Joins the digests of a run, in any order, into one."""

    def __init__(self, scenarios: int) -> None:
        self._scenarios = scenarios
        self._arrays: dict[tuple[str, str], Floats] = {}

    def add(self, part: Digest) -> None:
        if not self._arrays:
            risks = part.group("risk")
            table = self._arrays["table", "risk"] = np.empty((len(risks), self._scenarios))
            self._arrays |= {("risk", name): row for name, row in zip(risks, table, strict=True)}
        for key, values in part.arrays.items():
            start, length = part.first, self._scenarios
            if key[0] in ("block", "mean", "squares", "event"):
                start, length = start // BLOCK, -(-length // BLOCK)
            elif key[0] not in ("scenario", "risk"):
                length = min(length, SAMPLE)
            if key not in self._arrays:
                self._arrays[key] = np.empty((*values.shape[:-1], length))
            self._arrays[key][..., start : start + values.shape[-1]] = values

    def joined(self) -> Digest:
        return Digest(0, self._arrays)
