"""What a result may hold besides the projection and its capital."""

from collections.abc import Iterator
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
from scenarios.report.sheets import Sheet


class Topic(Protocol):
    """A module. Both functions give nothing for a result that lacks the topic."""

    def summarise(self, tree: xr.DataTree) -> Summary: ...

    def tables(self, summary: Summary) -> Iterator[Sheet]: ...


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
