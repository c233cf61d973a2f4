"""The reserve bootstrap of one triangle, as a labelled dataset."""

from typing import TYPE_CHECKING, Any

import numpy as np

from alm.reserving.choices import Choices
from alm.reserving.discounting import discount_factors
from alm.reserving.futures import Bootstrap
from alm.reserving.laws import domination
from alm.reserving.mack_bootstrap import MackBootstrap
from alm.reserving.poisson import PoissonBootstrap
from alm.reserving.selection import Selection
from alm.reserving.triangle import Triangle
from alm.risk.measures import standard_deviation
from esg.curves import Curve
from esg.errors import InputError, check_whole, warn
from esg.generator import MOST_SCENARIOS
from esg.sampling.streams import LARGEST_SEED, Streams

if TYPE_CHECKING:
    import xarray as xr

WIDTH = 800  # not a power of two, so that rows do not compete for the same lines of the cache
MOST_CELLS = 2**21  # in a block of scenarios: a large triangle gets a narrower one


def model_of(selection: Selection) -> Bootstrap:
    choices = selection.choices
    if choices.centred is False and (choices.bootstrap == "mack" or not selection.is_plain):
        raise InputError(
            "centred is false, which suits only the Poisson bootstrap of the plain chain ladder, "
            "on a triangle without gaps. Remove it."
        )
    return MackBootstrap(selection) if choices.bootstrap == "mack" else PoissonBootstrap(selection)


def bootstrap(
    triangle: Triangle,
    *,
    scenarios: int,
    seed: int,
    discount: float | Curve | None = None,
    **options: Any,
) -> "xr.Dataset":
    """Simulated futures of a triangle, with estimation error and gamma process error.

    - `reserve` (origin, scenario): all future payments.
    - `payments` (time, scenario): those of each year to come.
    - `outstanding` (time, scenario): the reserve, re-estimated at each year end.
    - `one_year_loss` (scenario): a year's payments plus the change in that reserve.
    - With `discount`, a rate or a curve: `present_value` and `discounted_one_year_loss`.

    The option `bootstrap` names the model, over-dispersed Poisson by default. The others are those
    of `reserve`, and select the estimate on which the draws are centred.

    Negative payments are kept, since flooring them would bias the mean. The attribute `redraws`
    counts the pseudo triangles replaced because a factor had no positive base.

    >>> paid = [[100, 160, 170], [110, 170, np.nan], [120, np.nan, np.nan]]
    >>> bootstrap(Triangle(paid, cumulative=True), scenarios=1000, seed=1)["reserve"].shape
    (3, 1000)
    """
    import xarray as xr

    check_whole("scenarios", scenarios, 1, MOST_SCENARIOS)
    check_whole("seed", seed, 0, LARGEST_SEED)
    selection = Selection(triangle, Choices.of(options))
    model, years = model_of(selection), max(selection.years, 1)
    factors = None if discount is None else discount_factors(discount, selection.times)[:, None]
    reserve = np.empty((len(triangle.origins), scenarios))
    payments, outstanding = np.empty((2, years + 1, scenarios))
    value, next_value = np.empty((2, scenarios))
    redraws, width = 0, min(WIDTH, max(MOST_CELLS // selection.future.size // 32, 1) * 32)
    for first in range(0, scenarios, width):
        streams = Streams(seed=int(seed), first=first, count=width)
        draws, owed = model.draw_with_outstanding(streams, "claims", years, detailed=1)
        block, wanted = slice(first, first + width), slice(scenarios - first)
        reserve[:, block] = draws.reserves[:, wanted]
        payments[:, block] = draws.payments[:, wanted]
        outstanding[:, block] = owed[:, wanted]
        redraws += int(draws.redraws[wanted].sum())
        if factors is not None:
            value[block] = (factors * draws.payments[: len(factors)]).sum(axis=0)[wanted]
            seen = np.vstack([draws.payments[:2], draws.expected[1, 1:]])[: len(factors)]
            next_value[block] = (factors * seen).sum(axis=0)[wanted]

    spread = standard_deviation(reserve.sum(axis=0))
    if message := domination(spread, scenarios, outstanding[0, 0]):
        warn(message)
    variables: dict[str, Any] = {
        "reserve": (("origin", "scenario"), reserve),
        "payments": (("time", "scenario"), payments),
        "outstanding": (("time", "scenario"), outstanding),
        "one_year_loss": ("scenario", payments[1] + outstanding[1] - outstanding[0]),
    }
    if factors is not None:
        variables["present_value"] = ("scenario", value)
        loss = next_value - model.payments @ factors[:, 0]
        variables["discounted_one_year_loss"] = ("scenario", loss)
    attributes = {"seed": seed, "redraws": redraws, "centred": 1}
    coordinates = {
        "origin": list(triangle.origins),
        "time": np.arange(years + 1),
        "scenario": np.arange(scenarios),
    }
    result = xr.Dataset(variables, coords=coordinates, attrs=attributes)
    if isinstance(model, PoissonBootstrap):
        result.attrs |= {"dispersion": model.dispersion, "centred": int(model.centred)}
    return result
