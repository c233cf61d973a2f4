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
# What a line that is not TOML may show, surest sign first, and the way out.
_SLIPS = {
    r"[\xa0\u2007\u2009\u200b\u202f]": "It holds a no-break or invisible space: retype its spaces.",
    r"[“”„‘’«»]": 'It holds curly quotes: retype them as straight ones, "like this".',
    r"^\s*\[.*[^\x00-\x7f]|^[^=]*[^\x00-\x7f].*=": (
        'A name with an accent needs quotes, as [liabilities."rentes_éducation"].'
    ),
    r"=\s*(?!true|false)(?i:true|false|vrai|faux)\b": "Write true or false, in lower case.",
}
_QUOTED_OR_COMMENT = re.compile(r"\"[^\"]*\"|'[^']*'|#.*")
_MISTAKEN_FOR = {"file": "triangle", "triangle": "file"}
_TOP_KEYS = ("valuation_date", "notes", "sensitivities")
_SHAPES = {
    "indices": "indices.NAME",
    "volatilities": "volatilities.DRIVER",
    "bounds": "[low, high]",
    "duration": "[low, high]",
    "leveraged_duration_gap": "[low, high]",
}


def syntax_problem(name: str, text: str, error: Exception) -> str:
    found = re.search(r"(.*) \(at line (\d+),", str(error))
    if not found:
        return f"{name}: this is not valid TOML ({error}). Check its quotes and brackets."
    line = text.split("\n")[int(found[2]) - 1]
    bare = _QUOTED_OR_COMMENT.sub("", line[:500])
    advice = "Write text in straight quotes, numbers as 0.03 or 100_000, and dates as 2022-12-31."
    if "twice" in found[1] or "overwrite" in found[1]:
        advice = "Give each key and each heading once."
    elif slips := [way_out for sign, way_out in _SLIPS.items() if re.search(sign, bare)]:
        advice = slips[0]
    elif "\\" in line:
        advice = "Write paths with forward slashes, as data/paid.csv."
    shown = line.strip()[:80]
    return f"{name}, line {found[2]}: cannot read `{shown}` ({found[1].lower()}). {advice}"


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
    typed = {key: _MISTAKEN_FOR[key] if _MISTAKEN_FOR.get(key) in known else key for key in unknown}
    meant = {name for key in typed.values() for name in get_close_matches(key.casefold(), known, 1)}
    messages = {key: f"unknown key '{key}'. {_advice(typed[key], known)}" for key in unknown}
    # A value of either of two types fails twice; the deeper fault is the one that was meant.
    for fault in sorted(faults, key=lambda fault: -len(fault["loc"])):
        key = str(fault["loc"][0])
        if fault["type"] != "missing":
            expected = _EXPECTED.get(fault["type"], "{message}")
            reason = expected.format(message=fault["msg"], **fault.get("ctx", {}))
            if fault["type"] == "list_type" and isinstance(fault["input"], dict):
                reason += f"; a table that may be repeated is headed [[{key}]]"
            elif fault["type"] == "dict_type" and _is_repeated(fault["input"]):
                reason += ", headed with single square brackets"
            elif fault["type"] in ("list_type", "dict_type") and key in _SHAPES:
                reason += f", as {_SHAPES[key]}"
            verb = "holds" if len(fault["loc"]) > 1 else "is"
            messages.setdefault(key, f"{key} {verb} {spell(fault['input'])}; {reason}.")
        elif key not in meant:
            messages[key] = f"{key} is missing. Add it: it has no default."
    return list(messages.items())


def _advice(key: str, known: list[str]) -> str:
    if key in _TOP_KEYS:
        return "Move it to the top of the file, above the first heading in square brackets."
    if key in ("equity", "property") and "indices" in known:
        return f"Did you mean 'indices.{key}'?"
    return suggest(key, known)


def _is_repeated(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(each, dict) for each in value)


def key_lines(text: str) -> dict[tuple[str, ...], int]:
    """The line on which each table and key first appears, which tomllib does not tell.

    A table of an array, under [[name]], is keyed by that name and its position from "0".
    """
    latest: dict[tuple[str, ...], int] = {}  # position, by array
    lines: dict[tuple[str, ...], int] = {}
    table: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*\[(\[?)([^\[\]]+)\]", line):
            table, written = (), _keys(heading[2])
            for depth, key in enumerate(written, start=1):
                table += (key,)
                if heading[1] and depth == len(written):
                    latest[table] = latest.get(table, -1) + 1
                if table in latest:
                    table += (str(latest[table]),)
            keys = table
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
