"""[allocation]: targets, limits, and where moments and candidate bonds come from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike
from pydantic import Field

from alm.assets.bonds import price
from alm.assets.holdings import Bond
from alm.management.allocation.buckets import class_of
from alm.management.allocation.mandate import Group, Mandate
from alm.management.allocation.variance import Moments
from alm.projection.projector import Projector
from alm.regimes.cima.positions import category_of
from esg.errors import InputError, about, noting_warnings, suggest, warn
from scenarios.readers import TableOptions, read_holdings
from scenarios.readers.allocation import read_covariance
from scenarios.study.document import Document, Keys
from scenarios.study.regimes import cima
from scenarios.study.schema import Section, Table

KEYS = ("allocation",)
Request = Mandate
CURRENT = "today's, or the nearest that the limits allow"


class Allocation(Section):
    target_return: float | None = None
    target_surplus_return: float | None = None
    liability_weight: float = Mandate.liability_weight
    points: int = Mandate.points
    buckets: dict[str, list[str]] = Field(default_factory=dict)
    bounds: dict[str, list[float]] = Field(default_factory=dict)
    frozen: list[str] = Field(default_factory=list)
    duration: list[float] | None = None
    leveraged_duration_gap: list[float] | None = None
    regime: Literal["cima"] | None = None
    groups: Table = Field(default_factory=dict)
    moments: Table = Field(default_factory=dict)
    matching: Table = Field(default_factory=dict)


class GroupLimit(Section):
    members: list[str] = Field(min_length=1)
    bounds: list[float]


class GivenMoments(TableOptions):
    expected_returns: dict[str, float] = Field(min_length=1)
    file: str | None = None
    covariance: dict[str, dict[str, float]] | None = None
    liability_return: float | None = Field(None, ge=-1, le=1)
    liability_volatility: float | None = Field(None, ge=0, le=1)
    liability_covariances: dict[str, float] | None = None


class Matching(TableOptions):
    file: str | None = None
    prices: Literal["dirty", "clean"] = "dirty"
    reinvestment_rate: float = Field(0.0, ge=-0.5, le=0.5)
    years: float | None = Field(None, gt=0)


def read(document: Document, projector: Projector) -> Request | None:
    if document.get(KEYS) is None:
        return None
    section = document.read(KEYS, Allocation)
    choices, problems = section.model_dump(exclude={"matching", "regime"}), len(document.problems)
    choices["groups"] = {
        name: Group(**dict(document.read((*KEYS, "groups", name), GroupLimit)))
        for name in section.groups
    }
    with document.checking(keys := (*KEYS, "moments")):
        choices["moments"] = None if document.get(keys) is None else _moments(document, keys)
    with document.checking(keys := (*KEYS, "matching")):
        choices |= _matching(document, keys, projector)
    if section.regime:
        choices |= _regulated(document, section, projector)
    if len(document.problems) > problems:
        return None
    mandate = Mandate(**choices, durations=assumed_durations(document.resolved))
    buckets = mandate.buckets_of(projector)
    mandate.moments_of(buckets)
    try:
        region = mandate.region(buckets, projector)
    except InputError as error:
        if "CIMA art." not in str(error):
            raise
        raise InputError(
            f"{error} The code's own limits cannot be relaxed: remove regime from [allocation], "
            "and a run will show by how much the company falls short of them."
        ) from None
    shares = (f"{name} {w:.1%}" for name, w in zip(buckets.names, buckets.weights, strict=True))
    document.report(
        KEYS, f"Buckets: {', '.join(shares)}.", *(f"Limit: {x}." for x in region.limits)
    )
    document.report(KEYS, *_describe(mandate))
    return mandate


def _regulated(document: Document, section: Allocation, projector: Projector) -> Table:
    """The limits of the CIMA code, with a bucket for each category of a class that has several."""
    if document.get(keys := ("regimes", "cima")) is None:
        raise InputError('regime is "cima", and the study has no [regimes.cima]. Add that table.')
    with noting_warnings():  # They come with the regime's own table.
        regime = cima.read(document, keys, projector)
    placed = {*section.frozen, *(name for names in section.buckets.values() for name in names)}
    classes: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for held in projector.company.holdings:
        if held.name not in placed:
            classes[class_of(held)][category_of(held, regime.holdings)].append(held.name)
    split = {
        f"{kind} category {category}": names
        for kind, categories in classes.items()
        for category, names in categories.items()
        if len(categories) > 1
    }
    return {"rules": [regime.limits], "buckets": split | section.buckets}


def _describe(mandate: Mandate) -> Iterator[str]:
    target = mandate.target_return
    yield f"Target return: {CURRENT if target is None else f'{target:.2%}'}."
    if mandate.target_surplus_return is not None:
        yield f"Target surplus return: {mandate.target_surplus_return:.2%}."
    if (given := mandate.moments) is None:
        yield "Returns and covariances: those of the study's first year."
    else:
        for name, variance in zip(given.names, given.matrix.diagonal(), strict=True):
            mean = given.expected_returns[name]
            yield f"Given for {name}: return {mean:.2%}, volatility {variance**0.5:.2%}."
    bonds = "those held" if mandate.candidates is None else f"{len(mandate.candidates)} candidates"
    yield f"Bonds for matching: {bonds}. Spare cash earns {mandate.reinvestment_rate:.2%}."


def assumed_durations(resolved: Table) -> dict[str, float]:
    """Those of [indicators], so that a study has one duration gap."""
    return dict(resolved.get("indicators", {}).get("durations", {}))


def _moments(document: Document, keys: Keys) -> Moments:
    given = document.read(keys, GivenMoments)
    names = list(given.expected_returns)
    matrix: ArrayLike
    if (given.file is None) == (given.covariance is None):
        raise InputError('give either covariance, or file = "covariance.csv".')
    if given.file is not None:
        matrix, reading = read_covariance(document.file(given.file), names, given)
        document.keep(keys, reading)
    else:
        document.refuse_file_keys(keys)
        matrix = _written(given.covariance or {}, names)
    links = given.liability_covariances
    if links is not None and links.keys() != set(names):
        raise InputError(f"liability_covariances must name each of {', '.join(names)}, only.")
    return Moments(
        expected_returns=given.expected_returns,
        covariance=matrix,
        liability_return=given.liability_return,
        liability_volatility=given.liability_volatility,
        liability_covariances=[links[name] for name in names] if links else None,
    )


def _written(rows: Mapping[str, Mapping[str, float]], names: Sequence[str]) -> list[list[float]]:
    """Each pair is needed, in either order."""
    pairs = {(one, other): value for one, row in rows.items() for other, value in row.items()}
    for name in sorted({name for pair in pairs for name in pair} - set(names)):
        raise InputError(f"covariance names '{name}', with no return. {suggest(name, names)}")
    pairs = {(other, one): value for (one, other), value in pairs.items()} | pairs
    for one, other in sorted({(one, other) for one in names for other in names} - pairs.keys()):
        raise InputError(f"covariance.{one}.{other} is missing. Add it, with 0 for none.")
    for name in (name for name in names if pairs[name, name] >= 1):
        raise InputError(f"covariance.{name}.{name} is 1 or more. A volatility of 20% gives 0.04.")
    return [[pairs[one, other] for other in names] for one in names]


def _matching(document: Document, keys: Keys, projector: Projector) -> Table:
    section = document.read(keys, Matching)
    choices: Table = {
        "reinvestment_rate": section.reinvestment_rate,
        "matched_years": section.years,
    }
    if section.file is None:
        document.refuse_file_keys(keys, "prices")
        return choices
    today = projector.company.valuation_date
    path, bonds = document.file(section.file), []
    table = read_holdings(path, section, valuation_date=today, currency=document.currency)
    document.keep(keys, table.reading)
    if table.prices and table.prices != section.prices and "prices" not in section.model_fields_set:
        raise InputError(f'{path.name} heads its prices as clean. Add prices = "clean" or "dirty".')
    for row in table.rows:
        with about(f"{row.place}, '{row.name}'"):
            if row.asset_class != "bond":
                raise InputError(f"it is {row.asset_class}, and only bonds can match. Remove it.")
            if row.market_value is None:
                warn("it has no price, so it is bought at its value on the curve. Fill it in.")
            terms = ("name", "market_value", "nominal", "coupon", "maturity", "frequency")
            bond = Bond(
                **{key: getattr(row, key) for key in terms}, clean=section.prices == "clean"
            )
            price(bond, projector.basis.curve, today)  # to question it now
        bonds.append(bond)
    return choices | {"candidates": bonds}
