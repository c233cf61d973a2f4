"""Stand-ins for a claims line's bootstrap: one that stresses share, and one with no risk."""

from threading import get_ident

import numpy as np

from alm.reserving.futures import Drawer, Draws
from esg.sampling.streams import Streams


class Shared:
    """Draws a block once, for all the stresses that ask for it in turn on one thread."""

    def __init__(self, model: Drawer) -> None:
        self.model = model
        self._latest: dict[int, tuple[object, Draws]] = {}

    def draw(self, streams: Streams, name: str, years: int) -> Draws:
        key, latest = (streams, name, years), self._latest.get(get_ident())
        if latest is None or latest[0] != key:
            latest = self._latest[get_ident()] = key, self.model.draw(streams, name, years)
        return latest[1]


class Expected:
    """Every payment is the one that today's estimate expects."""

    def __init__(self, model: Drawer) -> None:
        self.model = model

    def draw(self, streams: Streams, name: str, years: int) -> Draws:
        drawn = self.model.draw(streams, name, years)
        planned, terms = drawn.expected[0], drawn.expected.shape[1]
        payments, expected = np.zeros_like(drawn.payments), np.zeros_like(drawn.expected)
        payments[:terms] = planned
        for year in range(min(years + 1, terms)):
            expected[year, 1 : terms - year] = planned[year + 1 :]
        reserves = planned.sum(axis=0, keepdims=True)
        return Draws(
            reserves=reserves, payments=payments, expected=expected, redraws=0 * drawn.redraws
        )
