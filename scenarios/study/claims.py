"""From a claims table to `alm.Claims`. The `reserve` command takes the same road."""

import math
from collections.abc import Callable
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

import alm
from alm.reserving.choices import Average, Choices, Family, LastSigma, Method, Resampling, Timing
from alm.reserving.inflation import years_spanned
from esg.errors import InputError, about, warn
from scenarios.readers import Reading, TableOptions, TriangleTable, read_triangle
from scenarios.readers.inflation import read_inflation
from scenarios.readers.origin_premiums import read_origin_premiums
from scenarios.readers.periods import named_period, period_label
from scenarios.study.document import Document, Keys
from scenarios.study.schema import LineTables
from scenarios.study.selection import describe_selection
from scenarios.study.wording import spell

UNFINISHED = 0.05  # growth in the last year shown, beyond which a tail is likely


class Claims(LineTables):
    """A key that takes values of several types is checked once its files are read."""

    kind: str
    triangle: str
    cumulative: bool
    line: str | None = None
    indexed: bool = False
    method: Method = "chain-ladder"
    average: Average = "volume"
    last: int | None = None
    exclude: list[list[Any]] | None = None
    factors: dict[str, float] | None = None
    tail: Any = None
    tail_periods: int | None = None
    earned_premiums: Any = None
    loss_ratio: float | None = None
    family: Family = "poisson"
    last_sigma: LastSigma = "mack"
    bootstrap: Resampling = "poisson"
    centred: bool | None = None
    past_inflation: Any = None
    future_inflation: Any = None
    timing: Timing = "year-end"


class SideFile(TableOptions):
    """Premiums or inflation, where a name alone does not say enough."""

    file: str


Locate = Callable[[str], tuple[Path, TableOptions]]


def build_claims(document: Document, keys: Keys, today: date) -> alm.Claims:
    section = document.read(keys, Claims)
    path = document.file(section.triangle)
    table = read_triangle(
        path,
        section,
        cumulative=section.cumulative,
        line=section.line,
        valuation_date=today,
        currency=document.currency,
    )
    document.keep(keys, table.reading)
    if table.last_date is None:
        warn(f"{path.name} has no dates: its latest diagonal is taken to end on {today}.")
    triangle = triangle_of(table, section.cumulative)

    def locate(key: str) -> tuple[Path, TableOptions]:
        if isinstance(name := getattr(section, key), str):
            unit = section.model_dump(include={"scale"}, exclude_unset=True)
            return document.file(name), TableOptions(**unit)
        side = document.read((*keys, key), SideFile)
        return document.file(side.file), side

    options, readings = options_of(section, triangle, today, locate, document.currency)
    for key, reading in readings.items():
        document.keep((*keys, key), reading)
    claims = alm.Claims(triangle=triangle, indexed=section.indexed, **options)
    if "tail" not in options:
        with about(path.name):
            warn_if_unfinished(triangle, claims.selection.development.factors.tolist())
    if options:
        document.report(keys, *describe_selection(options, triangle.origins))
    return claims


def warn_if_unfinished(triangle: alm.Triangle, factors: list[float]) -> None:
    shown = factors[: triangle.ages[0] - 1]
    growth = math.prod(shown[-max(12 // triangle.development_months, 1) :]) - 1
    if UNFINISHED < growth < math.inf:
        warn(
            f"payments still grow by {growth:.0%} in the triangle's last year of development, and "
            "nothing is reserved beyond it. Give a tail; 1 says that claims are settled by then."
        )


def triangle_of(table: TriangleTable, cumulative: bool) -> alm.Triangle:
    with about(table.reading.path.name):
        if table.months_run < table.origin_months:
            warn(
                f"origin {table.origins[-1]} has run {table.months_run} of its "
                f"{table.origin_months} months. It is projected whole, so its reserve includes "
                "claims that have not occurred yet: do not count them again as unexpired risks."
            )
        return alm.Triangle(
            table.values,
            cumulative=cumulative,
            origins=table.origins,
            origin_months=table.origin_months,
            development_months=table.development_months,
        )


def options_of(
    section: Claims,
    triangle: alm.Triangle,
    today: date | None,
    locate: Locate,
    currency: str | None = None,
) -> tuple[dict[str, Any], dict[str, Reading]]:
    """The options of `alm.reserve` that were given, with files read; and how each was read."""
    names = {field.name for field in fields(Choices)}
    options, readings = section.model_dump(include=names, exclude_defaults=True), {}
    if section.exclude:
        options["exclude"] = [[*map(_origin, pair[:1]), *pair[1:]] for pair in section.exclude]
    if section.factors:
        if not all(map(str.isdecimal, section.factors)):
            raise InputError(
                f"factors names {', '.join(section.factors)}; name developments by their number, "
                "from 1."
            )
        options["factors"] = {int(age): factor for age, factor in section.factors.items()}
    if (premiums := section.earned_premiums) is not None:
        if not isinstance(premiums, str | dict):
            raise InputError(f"earned_premiums is {spell(premiums)}; name a file of premiums.")
        read = read_origin_premiums(*locate("earned_premiums"), currency=currency)
        options["earned_premiums"], readings["earned_premiums"] = read
    for key in ("past_inflation", "future_inflation"):
        if isinstance(options.get(key), str | dict):
            if today is None:
                raise InputError(
                    f"{key} goes by date, and the triangle has none. Label its origins with "
                    "their years, or give --valuation-date."
                )
            table = read_inflation(*locate(key))
            readings[key] = table.reading
            if key == "past_inflation":
                options[key] = table.past_rates(today, years_spanned(triangle))
            else:
                options[key] = table.future_rates(today)
    return options, readings


def _origin(label: Any) -> Any:
    """A quarter or a month as the triangle names it: T1 2021 is 2021Q1."""
    period = named_period(label) if isinstance(label, str) else None
    return period_label(*period) if period else label
