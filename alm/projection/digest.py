"""What a large run keeps of its scenarios, so that memory follows the chunk and not the run."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm.market import BLOCK
from alm.projection.projector import Outcome, Projector
from alm.risk.capital import ROUNDING, assets_needed
from esg.arrays import Floats

# Percentiles by year, and figures by claims line, come from this many first scenarios.
SAMPLE = 100_000
SAMPLED = ("assets", "best_estimate", "own_funds")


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
        # Measured from one scenario, so that a certain figure has no error at all.
        gaps = values - values[:, :1]
        total = gaps.sum(axis=1)
        kept["mean", name] = (values[:, 0] + total / width)[:, None]
        kept["squares", name] = (np.einsum("tn,tn->t", gaps, gaps) - total**2 / width)[:, None]

    zero = -ROUNDING * (abs(projector.assets) + abs(projector.best_estimate))
    for event, name in (("ruin", "own_funds"), ("overdraft", "cash"), ("depletion", "assets")):
        so_far = paths[name] < zero
        for before, now in pairwise(so_far):  # several times as fast as NumPy's `accumulate`
            now |= before
        kept["event", event] = np.array([[np.count_nonzero(year)] for year in so_far], dtype=float)

    if (sampled := min(SAMPLE - outcome.first, width)) > 0:
        kept |= {("sample", name): paths[name][:, :sampled] for name in SAMPLED}
        for liability, details in outcome.details.items():
            kept |= {(name, liability): values[:sampled] for name, values in details.items()}
    return kept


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
