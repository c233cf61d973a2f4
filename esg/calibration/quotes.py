"""Checks that the calibrations to option quotes share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Flags, Floats
from esg.calibration.history import numbers
from esg.calibration.result import Comparison
from esg.errors import InputError, warn


def columns(**given: ArrayLike) -> list[Floats]:
    """One value for each quote. A single number stands for all of them."""
    arrays = [np.atleast_1d(numbers(name, values)) for name, values in given.items()]
    sizes = {array.size for array in arrays}
    if len(sizes - {1}) > 1 or 0 in sizes or any(array.ndim > 1 for array in arrays):
        raise InputError(f"{', '.join(given)} must be lists of one length, with a value a quote.")
    return list(np.broadcast_arrays(*arrays))


def refuse(where: Flags, name: str, values: Floats, reason: str) -> None:
    if where.any():
        raise InputError(f"quote {where.argmax() + 1}: {name} is {values[where][0]:g}; {reason}")


def compare(labels: Sequence[str], quoted: Floats, fitted: Floats) -> dict[str, Comparison]:
    """Each instrument's error, with a warning if the worst is large."""
    instruments: dict[str, Comparison] = {}
    for label, market, model in zip(labels, quoted.tolist(), fitted.tolist(), strict=True):
        if label in instruments:
            raise InputError(f"{label} is quoted twice. Keep one quote.")
        instruments[label] = Comparison(market, model)
    if (misses := abs(fitted / quoted - 1)).max() > 0.2:
        at = int(misses.argmax())
        warn(
            f"the model misses some quotes by more than a fifth: {labels[at]} is quoted at "
            f"{quoted[at]:.4g} and fitted at {fitted[at]:.4g}."
        )
    return instruments
