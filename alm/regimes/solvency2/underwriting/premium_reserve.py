"""Premium and reserve risk, of non-life and of health that is not similar to life."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from alm.regimes.parameters import Parameters
from alm.regimes.solvency2.underwriting.options import HEALTH_SEGMENTS
from alm.regimes.tree import Item, aggregate


@dataclass(frozen=True, kw_only=True)
class Volume:
    """One line's volumes. `covered` says that it has non-proportional reinsurance."""

    segment: str
    premium: float
    reserve: float
    regions: Mapping[str, float] = field(default_factory=dict)
    covered: bool = False


def concentration(lines: Iterable[tuple[float, Mapping[str, float]]]) -> float:
    """Annex III's DIV, from each line's volume and its shares by region.

    A line without regions might lie anywhere, so it is put in the largest.

    >>> concentration([(100, {"north": 0.5, "south": 0.5})])
    0.5
    """
    by_region: dict[str, float] = defaultdict(float)
    unplaced = 0.0
    for volume, shares in lines:
        unplaced += 0 if shares else volume
        for region, share in shares.items():
            by_region[region] += volume * share
    largest, *others = sorted(by_region.values(), reverse=True) or [0.0]
    volumes = [largest + unplaced, *others]
    total = math.fsum(volumes)
    return math.fsum((each / total) ** 2 for each in volumes) if total else 1.0


def premium_reserve(volumes: Sequence[Volume], parameters: Parameters, *, health: bool) -> Item:
    """Of the health segments among `volumes`, or of the others."""
    rule = "Art. 146-148" if health else "Art. 115-117"
    segments: dict[str, list[Volume]] = defaultdict(list)
    for each in volumes:
        if (each.segment in HEALTH_SEGMENTS) == health:
            segments[each.segment].append(each)
    parts = {name: _segment(name, lines, parameters, rule) for name, lines in segments.items()}
    charges = {name: part.value for name, part in parts.items()}
    name = "health.nslt.segment_correlation" if health else "non_life.segment_correlations"
    value = aggregate(charges, parameters[name] if len(parts) > 1 else 0)
    return Item(value, rule, {"diversification": math.fsum(charges.values()) - value}, parts)


def _segment(name: str, lines: Sequence[Volume], parameters: Parameters, rule: str) -> Item:
    own = parameters[f"premium_reserve.segments.{name}"]
    premium = math.fsum(line.premium for line in lines)
    reserve = max(math.fsum(line.reserve for line in lines), 0.0)
    factor = own["factor"]
    if factor != 1 and parameters["premium_reserve.factor_needs_cover"]:
        covered = math.fsum(line.premium for line in lines if line.covered)
        factor = 1 - (1 - factor) * covered / (premium or 1)
    undivided = name == "credit_suretyship" or name.startswith("np_")
    spread = ((line.premium + max(line.reserve, 0), line.regions) for line in lines)
    div = 1.0 if undivided else concentration(spread)
    deviation = aggregate(
        {"premium": factor * own["premium"] * premium, "reserve": own["reserve"] * reserve},
        parameters["premium_reserve.correlation"],
    )
    regional = 1 - parameters["premium_reserve.regional_weight"] * (1 - div)
    inputs = {
        "premium_volume": premium,
        "reserve_volume": reserve,
        "premium_deviation": own["premium"],
        "non_proportional_factor": factor,
        "reserve_deviation": own["reserve"],
        "regional_concentration": div,
    }
    return Item(parameters["premium_reserve.multiple"] * regional * deviation, rule, inputs)
