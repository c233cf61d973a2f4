"""What the commands that read one table share: the reader's options, as flags.

    @tables.with_reader_flags
    def command(file: Path, *, table: "TableOptions", as_json: AsJson = False) -> None:
        with tables.reading() as warnings:
            found = read_something(file, table)
            warnings += found.reading.warnings
        console.show({"warnings": warnings}, report, as_json)
        console.show_warnings(warnings)

Messages are written for a study file, as decimal = ",". `reading` respells them as flags.
"""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scenarios.cli import console

if TYPE_CHECKING:
    from scenarios.readers import TableOptions

_SETTING = re.compile(
    r'\b(?P<key>[a-z_]+) = (?P<text>"[^"]*")'
    r"|\b(?P<number>scale|ufr|llp|alpha|frequency|cra|va|convergence_point|fsp|llfr) = (?=[-\d])"
    r"|\b(?P<reserving>tail|future_inflation) = (?=\d)|\b(?P<switch>centred) = true"
    r"|\bfactors = \{ (?P<age>\d+) = \.\.\. \}"
    r'|\bcolumns = \{ (?P<name>[^=]+) = "(?P<header>[^"]*)" \}'
    r"|\bcumulative = (?P<cumulative>true|false)"
)


class Dates(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class RateUnit(StrEnum):
    DECIMAL = "decimal"
    PERCENT = "percent"


_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "sheet": (str, "NAME", "The sheet to read in a workbook."),
    "range": (str, "CELLS", "The cells to read, header included: B3:Q18."),
    "columns": (list[str], "NAME=HEADER", "The file's header for a column; may be repeated."),
    "scale": (float, "X", "Multiplies the amounts: 1000 for a file in thousands."),
    "decimal": (str, "MARK", 'The decimal mark, "." or ",", where the file leaves it open.'),
    "dates": (Dates, None, "The order of dates, where the file leaves it open."),
    "rate_unit": (RateUnit, None, "The unit of rates written without a percent sign."),
    "encoding": (str, "NAME", "The encoding of a text file: windows-1256."),
    "separator": (str, "MARK", 'The character between fields: ";", or tab.'),
}


def with_reader_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's keyword-only `table` parameter into one flag for each reader option."""
    signature = inspect.signature(command)
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, Option(flag(name), metavar=shown, help=purpose)],
        )
        for name, (kind, shown, purpose) in _FLAGS.items()
    ]
    parameters = [
        parameter
        for own in signature.parameters.values()
        for parameter in (flags if own.name == "table" else [own])
    ]

    @wraps(command)
    def with_flags(**given: Any) -> None:
        with reading():
            table = _table_options({name: given.pop(name, None) for name in _FLAGS})
        command(**given, table=table)

    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {one.name: one.annotation for one in parameters}
    return with_flags


@contextmanager
def reading() -> Iterator[list[str]]:
    """Refuse bad input, and gather warnings in the list given, both in the words of flags.

    Warnings from `warn` join the list when the block ends.
    """
    from esg.errors import InputError, noting_warnings

    with (
        console.refusing_bad_input(),
        console.announcing_compilation(),
        noting_warnings() as messages,
    ):
        try:
            yield messages
        except InputError as error:
            raise InputError(*map(as_flags, error.problems)) from None
    messages[:] = dict.fromkeys(map(as_flags, messages))


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def as_flags(message: str) -> str:
    """The message, with each study setting spelt as it is typed on the command line.

    >>> as_flags('Add rate_unit = "percent".')
    'Add --rate-unit percent.'
    """

    def respell(found: re.Match[str]) -> str:
        if found["cumulative"]:
            return "--cumulative" if found["cumulative"] == "true" else "--incremental"
        if found["name"]:
            return f'--columns "{found["name"]}={found["header"]}"'
        if number := found["number"] or found["reserving"]:
            return f"{flag(number)} "
        if found["switch"]:
            return flag(found["switch"])
        if found["age"]:
            return f"--factors {found['age']}=FACTOR"
        plain = re.fullmatch(r'"(\w[\w:-]*)"', found["text"])
        return f"{flag(found['key'])} {plain[1] if plain else found['text']}"

    return _SETTING.sub(respell, message)


def _table_options(flags: dict[str, Any]) -> "TableOptions":
    from pydantic import ValidationError

    from esg.errors import InputError
    from scenarios.readers import TableOptions
    from scenarios.study.wording import explain

    given: dict[str, Any] = {
        name: value.value if isinstance(value, StrEnum) else value
        for name, value in flags.items()
        if value is not None
    }
    if given.get("separator") in ("tab", "\\t"):
        given["separator"] = "\t"
    pairs, given["columns"] = given.get("columns", []), {}
    for pair in pairs:
        name, _, header = map(str.strip, pair.partition("="))
        if not (name and header):
            raise InputError(f"--columns is '{pair}'; give NAME=HEADER, as \"rate=Taux ZC\".")
        if name in given["columns"]:
            raise InputError(f"--columns gives {name} twice. Keep one.")
        given["columns"][name] = header
    try:
        return TableOptions(**given)
    except ValidationError as error:
        faults = explain(error, TableOptions)
        raise InputError(*(flag(key) + why.removeprefix(key) for key, why in faults)) from None
