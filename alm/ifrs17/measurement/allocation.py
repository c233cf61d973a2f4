"""The risk adjustment of each part of each liability, and how it runs off."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.ifrs17.measurement.adjustment import confidence_of, excess, product, scaled
from alm.ifrs17.measurement.flows import Typed
from alm.ifrs17.measurement.options import Options
from alm.ifrs17.measurement.records import NOTHING, PARTS, added
from alm.ifrs17.measurement.sampling import Sample
from alm.liabilities.liability import merged
from alm.regimes.books import run_off
from alm.risk.measures import Estimate, standard_deviation
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import InputError, warn


def profile(flows: Typed, curve: Curve) -> Floats:
    """The share of today's risk left after 0, 1, 2 and more years: as the outflows still due.

    Flows count by their size, so that a premium netted from them cannot make it negative.
    """
    times, amounts = merged(flows["claims"], flows["expenses"])
    left = run_off((times, abs(amounts) * (times > 0)), curve)
    return left / left[0] if left[0] else np.array([1.0, 0.0])


def capital_costs(capital: ArrayLike, curve: Curve, rate: float) -> Floats:
    """The value, after 0, 1, 2 and more years, of paying `rate` on each year's capital at its end.

    >>> round(float(capital_costs([100, 60, 30], Curve.flat(0.03), 0.06)[0]), 3)
    10.866
    """
    held = np.trim_zeros(np.array(capital, dtype=float), "b")
    return run_off((np.arange(1.0, len(held) + 1), rate * held), curve)


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """The adjustment for simulated risk. Each list is by row: the parts, then the origin years."""

    rows: Mapping[str, list[Estimate]]
    standalone: Mapping[str, Estimate]
    total: Estimate = NOTHING
    confidence: Estimate | None = None
    deviation: Estimate = NOTHING


def allocate(
    sample: Sample, means: Mapping[str, float], prices: Mapping[str, Floats], options: Options
) -> Allocation:
    """`means` holds the present value of each liability that has a simulated risk, and `prices`
    the adjustment that each of its rows takes for 1 of the measure: 1, or the cost of capital."""
    if not means:
        if options.capital is not None:
            raise InputError(
                "capital is shared out by simulated risk, and there is none. State it for each "
                "liability, under [ifrs17.liabilities.NAME]."
            )
        return Allocation(rows={}, standalone={})
    gaps = np.sum([sample.gaps[name] for name in means], axis=0)
    values = gaps + sum(means.values())
    alone = {name: _measure(sample.gaps[name] + mean, options) for name, mean in means.items()}
    together = _measure(values, options) if options.diversified else NOTHING
    if options.capital is not None:
        stated = options.capital / (together.value or 1.0)
        alone = {name: scaled(each, stated) for name, each in alone.items()}
        together = Estimate.around(options.capital, 0)

    rows, standalone, priced = {}, {}, {}
    for name, own in alone.items():
        pool, total = (together, gaps) if options.diversified else (own, sample.gaps[name])
        shares = list(map(scaled, sample.shares(name, total), prices[name]))
        rows[name] = [product(pool, share) for share in shares]
        priced[name] = sum(share.value for share in shares[: len(PARTS)])
        # Alone, its parts' capitals are weighted by their own deviations.
        weights = sample.deviations(name)[: len(PARTS)]
        price = float(np.average(prices[name][: len(PARTS)], weights=weights))
        standalone[name] = scaled(own, price if options.diversified else priced[name])
    if not options.diversified:
        whole = added(standalone.values())
    else:
        whole = scaled(together, sum(priced.values()))
        if len(means) == 1:
            standalone = dict.fromkeys(means, whole)
    confidence = confidence_of(values, whole, options)
    if (
        options.method == "value-at-risk"
        and whole.value
        and (options.diversified or len(means) == 1)
    ):
        confidence = Estimate.around(options.level, 0)
    return Allocation(
        rows=rows,
        standalone=standalone,
        total=whole,
        confidence=confidence,
        deviation=standard_deviation(gaps),
    )


def _measure(values: Floats, options: Options) -> Estimate:
    if not values.std():
        return NOTHING
    found = excess(values, options)
    if found.value < -1e-9 * values.std():
        warn(
            f"at a level of {options.level:.1%}, a present value is below its mean, so its risk "
            "adjustment is set to 0. Raise the level, or take the tail value at risk."
        )
    return Estimate(*(max(each, 0.0) for each in found))
