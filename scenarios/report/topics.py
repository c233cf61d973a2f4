"""What a result may hold besides the projection and its capital."""

from typing import Protocol

import xarray as xr

from scenarios.report import (
    allocation,
    evidence,
    ifrs17,
    ifrs17_closing,
    indicators,
    plans,
    regimes,
    reverse,
    stresses,
)
from scenarios.report.figures import Summary


class Topic(Protocol):
    """A module. It gives nothing for a result that lacks the topic."""

    def summarise(self, tree: xr.DataTree) -> Summary: ...


TOPICS: tuple[Topic, ...] = (
    reverse,
    indicators,
    stresses,
    plans,
    regimes,
    ifrs17,
    ifrs17_closing,
    allocation,
    evidence,
)
