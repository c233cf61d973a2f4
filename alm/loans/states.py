"""Where borrowers stand at the end of each month."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alm.life.tables import OLDEST
from alm.loans.disability import DisabilityCover
from alm.shock import NO_SHOCK, Shock
from esg.arrays import Floats, Integers


class States(NamedTuple):
    """Chances by (age at the valuation date, case). The first five add up to 1."""

    active: Floats
    lapsed: Floats  # with those whose claim ended without a recovery
    temporarily_disabled: Floats
    permanently_disabled: Floats
    dead: Floats
    deaths: Floats  # in the month
    claiming: Floats  # disabled, and past the waiting period


def monthly(yearly: Floats | float) -> Floats:
    return 1 - np.power(1 - yearly, 1 / 12)


def follow(
    ages: Integers,
    months: int,
    death_rates: Floats,
    lapse: float,
    cover: DisabilityCover | None,
    shock: Shock = NO_SHOCK,
) -> Iterator[States]:
    """Month by month: lapses, then disability, then death. Rates are by (year, age, case).

    The `shock` moves lapses and disability; death rates already bear theirs.
    """
    shape = death_rates.shape[1:]
    active, lapsed, dead, disabled = np.ones(shape), *np.zeros((3, *shape))
    active, lapsed = active - shock.mass_lapse, lapsed + shock.mass_lapse
    entries = np.zeros((len(ages), months, shape[1]))
    attained = (ages[:, None] + np.arange(months) // 12).clip(max=OLDEST)
    dying, lapsing = monthly(death_rates), monthly(shock.lapse_rate(lapse))
    entering, course = np.zeros(attained.shape), np.zeros((OLDEST + 1, months, 4))
    if cover:
        inception = [shock.inception(1 + month // 12) for month in range(months)]
        entering = monthly((cover.entry_rates(attained) * inception).clip(max=1))
        temporary, permanent, recovering = cover.course(months, shock.recovery)
        paid = (temporary + permanent) * (np.arange(months) >= cover.waiting_months)
        course = np.stack([temporary, permanent, recovering, paid], axis=-1)

    for month in range(months):
        lapses = active * lapsing
        entries[:, month] = entered = (active - lapses) * entering[:, month, None]
        deaths = (active - lapses - entered) * dying[month // 12]
        # Each past month's entrants follow the course of their age at entry.
        shares = course[attained[:, : month + 1], np.arange(month, -1, -1)]
        temporary, permanent, recovered, claiming = np.moveaxis(
            shares.transpose(0, 2, 1) @ entries[:, : month + 1], 1, 0
        )
        ended = disabled + entered - temporary - permanent
        active = active - lapses - entered - deaths + recovered
        lapsed, dead, disabled = (
            lapsed + lapses + ended - recovered,
            dead + deaths,
            temporary + permanent,
        )
        yield States(active, lapsed, temporary, permanent, dead, deaths, claiming)
