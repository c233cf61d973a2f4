"""Who defaults in each year: large issuers one by one, and the others in a pool for each grade."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alm.assets.bonds import PricedBond
from alm.assets.ratings import GRADES, folded, grade
from esg.arrays import Floats, Words
from esg.errors import InputError, about, suggest
from esg.models.credit import CYCLE, LOT, Credit
from esg.sampling.compiler import kernel

LARGE_NAMES = 50
_COUNTED = 20.0  # The largest expected number of defaults in a pool that is drawn exactly.


class Obligor(NamedTuple):
    """One issuer, or with no name a pool of `members` equal ones."""

    grade: str
    issuer: str | None
    members: int = 1


def grades_of(bonds: Sequence[PricedBond], credit: Credit) -> list[str]:
    """Each bond's grade, all of which the model must cover."""
    for name in credit.default_probability:
        if name not in GRADES:
            raise InputError(f"credit has no grade called '{name}'. {suggest(name, GRADES)}")
    grades, problems = [], dict[str, str]()
    for bond in bonds:
        with about(f"bond '{bond.name}'"):
            grades.append(found := grade(bond.rating))
        if found not in credit.default_probability:
            problems.setdefault(
                found,
                f"bond '{bond.name}' is {found}, which [economy.credit] does not cover. Add "
                f"{found} to its tables, with 0 if it bears no risk, or give the bond a rating.",
            )
    if problems:
        raise InputError(*problems.values())
    return grades


def obligors_of(bonds: Sequence[PricedBond], credit: Credit) -> list[Obligor]:
    """Each bond's. Size goes by nominal, so that a stress on prices leaves the draws in place."""
    grades = grades_of(bonds, credit)
    issuers = [folded(bond.issuer or bond.name) for bond in bonds]
    risks: dict[str, float] = defaultdict(float)
    sizes: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for bond, rated, issuer in zip(bonds, grades, issuers, strict=True):
        loss = bond.nominal * (1 - credit.recovered(rated))
        risks[issuer] += loss * math.sqrt(credit.default_probability[rated])
        sizes[rated][issuer] += bond.nominal
    ranked = sorted(risks, key=lambda issuer: (-risks[issuer], issuer))
    large = {issuer for issuer in ranked[:LARGE_NAMES] if risks[issuer]}
    pools = {
        rated: Obligor(rated, None, _equivalent([held[name] for name in held.keys() - large]))
        for rated, held in sizes.items()
    }
    return [
        Obligor(rated, issuer) if issuer in large else pools[rated]
        for rated, issuer in zip(grades, issuers, strict=True)
    ]


def _equivalent(sizes: Sequence[float]) -> int:
    """The number of equal issuers whose loss has the same variance."""
    squares = math.fsum(size * size for size in sizes)
    return round(math.fsum(sizes) ** 2 / squares) if squares else 1


def default_shares(
    obligors: Sequence[Obligor], credit: Credit, paths: Mapping[str, Floats], years: int
) -> Floats:
    """The share of what is left of each that defaults, by (obligor, year from 1, scenario).

    All are of one grade.
    """
    from scipy.special import ndtr, ndtri

    span, link = slice(1, years + 1), credit.issuer_correlation
    threshold = ndtri(credit.default_probability[obligors[0].grade])
    chance = ndtr((threshold + math.sqrt(link) * paths[CYCLE][span]) / math.sqrt(1 - link))
    lots = np.ascontiguousarray(paths[LOT][span]).view(np.uint64)
    shares = np.empty((len(obligors), *chance.shape))
    for obligor, share in zip(obligors, shares, strict=True):
        name = f"issuer/{obligor.issuer}" if obligor.issuer else f"pool/{obligor.grade}"
        key = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "little")
        _uniforms(lots.ravel(), np.uint64(key), share.ravel())
        if obligor.issuer:
            share[:] = share < chance
        else:
            _binomial_shares(obligor.members, chance.ravel(), ndtri(share).ravel(), share.ravel())
    return shares


@kernel
def _uniforms(lots: Words, key: np.uint64, out: Floats) -> None:
    """SplitMix64's mixing of each scenario's lot with one issuer's key."""
    for at in range(len(out)):
        z = lots[at] * np.uint64(0x9E3779B97F4A7C15) + key
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[at] = (((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def _binomial_shares(count: int, chances: Floats, normals: Floats, draws: Floats) -> None:
    """Turn uniform draws into shares of `count`, at a bounded cost.

    Few defaults, or few survivors, are counted by inversion. Many follow Cornish and Fisher.
    """
    for at in range(len(draws)):
        chance, z = chances[at], normals[at]
        rare = min(chance, 1.0 - chance)
        if count * rare > _COUNTED:
            skew = (1.0 - 2.0 * chance) * (z * z - 1.0) / 6.0
            share = chance + (math.sqrt(count * chance * (1.0 - chance)) * z + skew) / count
            draws[at] = min(max(share, 0.0), 1.0)
            continue
        left = draws[at] if chance <= 0.5 else 1.0 - draws[at]
        mass, odds, found = math.exp(count * math.log1p(-rare)), rare / (1.0 - rare), 0
        while left > mass > 0.0 and found < count:
            left -= mass
            mass *= odds * (count - found) / (found + 1)
            found += 1
        draws[at] = found / count if chance <= 0.5 else 1.0 - found / count
