"""The reserve bootstrap of one triangle, as a labelled dataset."""

from typing import TYPE_CHECKING

import numpy as np

from alm.reserving.chain_ladder import Development
from alm.reserving.poisson import PoissonBootstrap
from alm.reserving.triangle import Triangle
from esg.errors import check_whole
from esg.generator import MOST_SCENARIOS
from esg.sampling.streams import LARGEST_SEED, Streams

if TYPE_CHECKING:
    import xarray as xr

WIDTH = 512


def bootstrap(triangle: Triangle, *, scenarios: int, seed: int) -> "xr.Dataset":
    """Over-dispersed Poisson bootstrap with gamma process error; nothing is discounted.

    - `reserve` (origin, scenario): all future payments.
    - `payments` (time, scenario): those of each calendar year to come.
    - `outstanding` (time, scenario): the chain-ladder reserve, re-estimated at each year end.
    - `one_year_loss` (scenario): a year's payments plus the change in that reserve.

    Negative payments are kept, since flooring them would bias the mean. The attribute `redraws`
    counts the pseudo triangles replaced because a factor had no positive base.

    >>> paid = [[100, 160, 170], [110, 170, np.nan], [120, np.nan, np.nan]]
    >>> bootstrap(Triangle(paid, cumulative=True), scenarios=1000, seed=1)["reserve"].shape
    (3, 1000)
    """
    import xarray as xr

    check_whole("scenarios", scenarios, 1, MOST_SCENARIOS)
    check_whole("seed", seed, 0, LARGEST_SEED)
    model = PoissonBootstrap(Development.fit(triangle))
    years = max(triangle.years_left, 1)
    reserve = np.empty((len(triangle.origins), scenarios))
    payments, outstanding = np.empty((2, years + 1, scenarios))
    redraws = 0
    for first in range(0, scenarios, WIDTH):
        draws = model.draw(Streams(seed=int(seed), first=first, count=WIDTH), "claims", years)
        block, wanted = slice(first, first + WIDTH), slice(scenarios - first)
        reserve[:, block] = draws.reserves[:, wanted]
        payments[:, block] = draws.payments[:, wanted]
        outstanding[:, block] = draws.expected.sum(axis=1)[:, wanted]
        redraws += int(draws.redraws[wanted].sum())
    return xr.Dataset(
        {
            "reserve": (("origin", "scenario"), reserve),
            "payments": (("time", "scenario"), payments),
            "outstanding": (("time", "scenario"), outstanding),
            "one_year_loss": ("scenario", payments[1] + outstanding[1] - outstanding[0]),
        },
        coords={
            "origin": list(triangle.origins),
            "time": np.arange(years + 1),
            "scenario": np.arange(scenarios),
        },
        attrs={"seed": seed, "dispersion": model.dispersion, "redraws": redraws},
    )
