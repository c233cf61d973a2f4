"""What the tables of all regimes have in common."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from alm.projection.projector import Projector
from alm.regimes.parameters import Layer, Parameters, flattened
from esg.errors import InputError, suggest, warn
from scenarios.readers import Reading, read_text
from scenarios.study.document import Document, Keys
from scenarios.study.schema import parameters_of
from scenarios.study.wording import key_lines, spell, syntax_problem


def overrides(document: Document, keys: Keys, *like: Mapping[str, Any]) -> tuple[Layer, ...]:
    """The user's layer of parameters, if any: `parameters` is a file's name, or a table.

    Its names and values are checked against those of the sets that it is `like`. `Parameters` does
    the same against the layers below, so a regime that always has some need give none here.
    """
    keys = (*keys, "parameters")
    given = document.get(keys)
    if given is None:
        return ()
    if isinstance(given, dict):
        layer = Layer(given, lambda path: document.place((*keys, *path[:-1]), path[-1]))
    elif isinstance(given, str):
        layer = _from_file(document, keys, given)
    else:
        raise InputError(
            f"{document.place(keys[:-1], 'parameters')}: parameters is {spell(given)}; give the "
            "name of a TOML file, or a table."
        )
    Parameters(layer, like=like)
    return (layer,)


def _from_file(document: Document, keys: Keys, name: str) -> Layer:
    path = document.file(name)
    text, sha256 = read_text(path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(syntax_problem(path.name, text, error)) from None
    lines = key_lines(text)

    def place(within: Keys) -> str:
        found = (lines.get(within[:length]) for length in range(len(within), 0, -1))
        line = next(filter(None, found), None)
        return f"{path.name}, line {line}" if line else path.name

    layer = Layer(table, place)
    if not (count := len(flattened(layer))):
        warn(f"{path.name} holds no parameter, so it overrides nothing.")
    facts = (f"parameters: {count}",)
    document.keep(keys, Reading(path=path, sha256=sha256, facts=facts, warnings=()))
    return layer


def check_margin(document: Document, keys: Keys) -> None:
    """A risk margin below one unit of the currency is a cost of capital in the wrong place."""
    if isinstance(given := document.get(keys), float) and 0 < given < 1:
        raise InputError(
            f"{document.place(keys[:-1], keys[-1])}: {keys[-1]} is {given}, which looks like a "
            "rate. Give the risk margin as an amount; its cost of capital is among the parameters."
        )


def check_names(
    document: Document,
    keys: Keys,
    projector: Projector,
    kind: Literal["liability", "holding"],
    names: Iterable[str] | None = None,
) -> None:
    """Refuse what the study does not have, among `names` or the keys of the table at `keys`."""
    company = projector.company
    known = company.liabilities if kind == "liability" else {held.name for held in company.holdings}
    problems = [
        f"{document.place(keys, name)}: the study has no {kind} '{name}'. "
        f"{suggest(name, sorted(known))}"
        for name in (document.names(keys) if names is None else names)
        if name not in known
    ]
    if problems:
        raise InputError(*problems)


def named_tables(document: Document, keys: Keys, kind: type[Any]) -> dict[str, Any]:
    """Each table below `keys`, as that dataclass. The document notes any problem."""
    tables, layout = {}, parameters_of(kind)
    for name in document.names(keys):
        with document.checking(own := (*keys, name)):
            tables[name] = kind(**dict(document.read(own, layout)))
    return tables
