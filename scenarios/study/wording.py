"""Schema errors in the words of a study file."""

import json
import re
import tomllib
from datetime import date
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError

from esg.errors import suggest

_EXPECTED = {
    "float_type": "it must be a number, without quotes, such as 0.03",
    "int_type": "it must be a whole number, without quotes or a decimal point",
    "bool_type": "it must be true or false, without quotes",
    "string_type": "it must be text, in quotes",
    "date_type": "it must be a date without quotes, such as 2022-12-31",
    "dict_type": "it must be a table",
    "list_type": "it must be a list, in square brackets",
    "finite_number": "it must be a finite number",
    "greater_than": "it must be above {gt:,}",
    "greater_than_equal": "it must be at least {ge:,}",
    "less_than_equal": "it must be at most {le:,}",
    "literal_error": "it must be {expected}",
    "value_error": "{error}",
}


def spell(value: Any) -> str:
    """A value much as TOML writes it."""
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, default=str, ensure_ascii=False)[:80]


def explain(error: ValidationError, schema: type[BaseModel]) -> list[tuple[str, str]]:
    """Each faulty key, once, with what is wrong with it."""
    faults, known = error.errors(), list(schema.model_fields)
    unknown = [str(fault["loc"][0]) for fault in faults if fault["type"] == "extra_forbidden"]
    # A misspelt key is one mistake, not an unknown key and a missing one.
    meant = {name for key in unknown for name in get_close_matches(key.casefold(), known, n=1)}
    messages = {key: f"unknown key '{key}'. {suggest(key, known)}" for key in unknown}
    # A value of either of two types fails twice; the deeper fault is the one that was meant.
    for fault in sorted(faults, key=lambda fault: -len(fault["loc"])):
        key = str(fault["loc"][0])
        if fault["type"] != "missing":
            expected = _EXPECTED.get(fault["type"], "{message}")
            reason = expected.format(message=fault["msg"], **fault.get("ctx", {}))
            verb = "holds" if len(fault["loc"]) > 1 else "is"
            messages.setdefault(key, f"{key} {verb} {spell(fault['input'])}; {reason}.")
        elif key not in meant:
            messages[key] = f"{key} is missing. Add it: it has no default."
    return list(messages.items())


def key_lines(text: str) -> dict[tuple[str, ...], int]:
    """The line on which each table and key first appears, which tomllib does not tell."""
    lines: dict[tuple[str, ...], int] = {}
    table: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*\[\[?([^\[\]]+)\]", line):
            keys = table = _keys(heading[1])
        elif entry := re.match(r"([^=#]+)=", line):
            keys = table + _keys(entry[1])
        else:
            continue
        for length in range(1, len(keys) + 1):
            lines.setdefault(keys[:length], number)
    return lines


def _keys(dotted: str) -> tuple[str, ...]:
    try:
        nested: Any = tomllib.loads(f"{dotted} = 0")
    except tomllib.TOMLDecodeError:
        return ()
    keys = []
    while isinstance(nested, dict) and nested:
        key, nested = nested.popitem()
        keys.append(key)
    return tuple(keys)
