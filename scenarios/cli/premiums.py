"""The command that works out premiums from a policy file or a yearly table."""

import re
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenarios.cli import console, tables
from scenarios.cli.console import AsJson

if TYPE_CHECKING:
    from scenarios.readers import TableOptions

_ISO = ["%Y-%m-%d"]
_KEY = re.compile(
    r"(?<![\w'-])(?:(?:loss|expense)_ratio|(?:acquisition|renewal|unexpired|discount|profit)_rate"
    r"|(?:profit|expense)_time|premium_delay|(?:first|valuation)_date|longest_cover|history_years"
    r"|cut_off)\b|^(?:pattern|unearned|written)(?= is| adds)"
)


class CutOff(StrEnum):
    NEXT_DAY = "next-day"
    VALUATION_DATE = "valuation-date"


def _option(metavar: str, purpose: str) -> Any:
    return Option(metavar=metavar, help=purpose)


@tables.with_reader_flags
def premiums(
    file: Annotated[Path, Argument(metavar="FILE", help="Policies, or premiums by year.")],
    valuation_date: Annotated[
        datetime, Option(formats=_ISO, metavar="DATE", help="The closing date: 2022-12-31.")
    ],
    line: Annotated[list[str] | None, _option("NAME", "Keep this line; may be repeated.")] = None,
    cut_off: Annotated[
        CutOff | None, Option(help="Where cover is cut; next-day by default.")
    ] = None,
    first_date: Annotated[
        datetime | None, Option(formats=_ISO, metavar="DATE", help="The earliest plausible date.")
    ] = None,
    longest_cover: Annotated[int | None, _option("DAYS", "Leave out longer covers (366).")] = None,
    unexpired_rate: Annotated[float | None, _option("X", "Replaces the flat rate of 0.36.")] = None,
    history_years: Annotated[int | None, _option("N", "Years in the expense rates (3).")] = None,
    written: Annotated[float | None, _option("X", "Replaces the last year's premium.")] = None,
    unearned: Annotated[float | None, _option("X", "The unearned premium reserve.")] = None,
    loss_ratio: Annotated[float | None, _option("X", "Claims over premium.")] = None,
    expense_ratio: Annotated[float | None, _option("X", "Overheads over premium.")] = None,
    acquisition_rate: Annotated[float | None, _option("X", "Commission over premium.")] = None,
    renewals: Annotated[bool, Option("--renewals", help="Value next year's renewals too.")] = False,
    renewal_rate: Annotated[float | None, _option("X", "The share of premium renewed.")] = None,
    pattern: Annotated[str | None, _option("SHARES", "Claims paid each year: 0.6,0.3,0.1.")] = None,
    discount_rate: Annotated[float | None, _option("X", "A flat yearly rate.")] = None,
    profit_rate: Annotated[float | None, _option("X", "Asks for the break-even premium.")] = None,
    profit_time: Annotated[float | None, _option("YEARS", "When profit is taken.")] = None,
    expense_time: Annotated[str | None, _option("YEARS", "When overheads are paid (1).")] = None,
    premium_delay: Annotated[float | None, _option("YEARS", "When premium comes in (0).")] = None,
    *,
    table: "TableOptions",
    as_json: AsJson = False,
) -> None:
    """Written, earned and unearned premium, renewals, unexpired risks and break-even premium."""
    from esg.errors import InputError
    from scenarios.report.premiums import premiums_report
    from scenarios.running.premiums import summarise_premiums
    from scenarios.study.premiums import PremiumKeys

    keys = _given(
        line=line or None,
        cut_off=cut_off and cut_off.value,
        first_date=first_date and first_date.date(),
        longest_cover=longest_cover,
        unexpired_rate=unexpired_rate,
        history_years=history_years,
        written=written,
        unearned=unearned,
        loss_ratio=loss_ratio,
        expense_ratio=expense_ratio,
        acquisition_rate=acquisition_rate,
        renewals=renewals,
        renewal_rate=renewal_rate,
    )
    # Typer has settled the types, and the ranges are checked where the values are used.
    section = PremiumKeys.model_construct(**table.model_dump(exclude_unset=True), **keys)
    with tables.reading() as warnings:
        try:
            pricing = _given(
                pattern=_numbers("pattern", pattern),
                discount_rate=discount_rate,
                profit_rate=profit_rate,
                profit_time=profit_time,
                expense_time=_numbers("expense_time", expense_time),
                premium_delay=premium_delay,
            )
            summary = summarise_premiums(file, section, valuation_date.date(), pricing)
        except InputError as error:
            raise InputError(*map(_as_flags, error.problems)) from None
        warnings += summary["warnings"]
    summary["warnings"] = list(map(_as_flags, warnings))
    console.show(summary, premiums_report, as_json)
    console.show_warnings(summary["warnings"])


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _numbers(name: str, text: str | None) -> list[float] | None:
    from esg.errors import InputError

    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{name} is '{text}'; give decimals between commas: 0.6,0.4.") from None


def _as_flags(message: str) -> str:
    return _KEY.sub(lambda found: tables.flag(found[0]), message)


COMMANDS = (premiums,)
