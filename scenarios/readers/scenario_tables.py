"""Read economic scenarios from a table with one row per scenario and date."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, find_header
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Indices, Reading, counted, few, quoted
from scenarios.readers.table import Table, parse_table
from scenarios.readers.words import key, names, plain

INCOME = "_income_yield"
USUAL_INDICES = {"equity": names("actions, action"), "property": names("immobilier, real estate")}

_AXES = (
    Column("scenario", "number", names("simulation, sim, trial, path, trajectoire, scenario id")),
    Column("time", "number", names("t, year, years, temps, année, années, horizon")),
)
_PATHS = (
    Column("deflator", "number", names("déflateur"), required=False),
    Column("short_rate", "rate", names("taux court"), required=False),
    Column("inflation", "rate", required=False),
    Column("price_index", "number", names("cpi, ipc, indice des prix"), required=False),
    Column("rates2_factor", "number", required=False),
    Column("spread_factor", "number", required=False),
)
_MEASURES = dict.fromkeys(("riskneutral", "risqueneutre"), "risk-neutral")
_MEASURES |= dict.fromkeys(("realworld", "mondereel"), "real-world")
_SETTINGS = (Column("measure", required=False), Column("antithetic", required=False))
_INCOME = re.compile(r"(.+?)[ _-]?income[ _-]?yield", re.IGNORECASE)
_ZERO_RATE = re.compile(
    r"(?:zero|spot|t?zc|taux[ _](?:zero|zc))(?:[ _-]?(?:coupon|rates?))*[ _-]?"
    r"(\d+(?:\.\d+)?)[ _]?(?:y|years?|a|ans?)?"
)


def read_scenario_table(
    path: Path, options: TableOptions, *, indices: Collection[str]
) -> tuple[xr.Dataset, Reading]:
    """The scenarios, laid out as `simulate` gives them. An index that states no income yield has
    None for it. Indices are those named, and any that the headers make plain."""
    grid = read_grid(path, options, fits=lambda sheet: find_header(sheet, _AXES).covers(_AXES))
    headers = find_header(grid, _AXES).texts
    terms = _zero_rates([*options.columns, *headers])
    # Headers are matched without their punctuation, which would confuse 1.5 years with 15.
    exact = {column.name: column.name for column in terms.values() if not column.synonyms}
    settled: dict[str, Any] = {"columns": exact | options.columns}
    if own := {"measure", "antithetic"} <= set(headers):  # In our export, 40% is 0.4.
        settled["rate_unit"] = options.rate_unit or "decimal"
    grid = replace(grid, options=options.model_copy(update=settled))
    known = {key(name): name for name in (*USUAL_INDICES, *indices)}
    stems = (found[1] for found in map(_INCOME.fullmatch, headers) if found)
    stating = [known.get(key(stem), stem) for stem in stems]
    prices = [
        Column(name, "number", USUAL_INDICES.get(name, ()), required=name in (*indices, *stating))
        for name in dict.fromkeys([*indices, *stating, *USUAL_INDICES])
    ]
    columns = [*_AXES, *_PATHS, *_SETTINGS, *prices, *terms.values()]
    columns += [Column(name + INCOME, "number") for name in stating]
    header = find_header(grid, columns)
    table = parse_table(grid, header, columns)
    table.refuse_part_years("time")
    grid.notes.check()
    _warn_of_unread(grid, header)

    scenarios, times, rows = _arrange(table)
    paths = xr.Dataset(coords={"time": times, "scenario": scenarios})
    for name in (column.name for column in (*_PATHS, *prices) if column.name in table):
        table.refuse(table.blank(name), name, f"gives no {name}. Fill it in.")
        paths[name] = ("time", "scenario"), table[name][rows]
    for name in (column.name for column in prices if column.name in table):
        paths[name].attrs["income_yield"] = _constant(table, name + INCOME)
    if terms:
        rates = [table[column.name][rows] for column in terms.values()]
        paths["zero_rate"] = ("maturity", "time", "scenario"), np.array(rates)
        paths.coords["maturity"] = list(terms)
    if own:
        paths.attrs["content"] = "scenarios"
    measure = _constant(table, "measure")
    paths.attrs["measure"] = _MEASURES.get(key(measure or ""), measure or None)
    paths.attrs["antithetic"] = int(
        key(_constant(table, "antithetic") or "") in ("1", "true", "vrai")
    )
    grid.notes.facts.append(f"{counted(len(scenarios), 'scenario')} of {len(times)} dates")
    return paths, table.reading


def _warn_of_unread(grid: Grid, header: Header) -> None:
    """A verdict or a run would otherwise seem to cover the whole file."""
    read = {at for positions in header.found.values() for at in positions}
    if unread := [text for at, text in enumerate(header.texts) if text and at not in read]:
        grid.notes.warnings.add(
            f"{grid.name}: not read: {few(map(quoted, unread))}. To use one, add "
            f'columns = {{ NAME = "{unread[0]}" }}, where NAME is such as equity, deflator or '
            "zero_rate_10."
        )


def _zero_rates(headers: list[str]) -> dict[float, Column]:
    """By maturity: the columns headed as zero rates, or mapped to names such as zero_rate_10."""
    spellings: dict[float, list[str]] = {}
    for text in headers:
        if found := _ZERO_RATE.fullmatch(re.sub(r"\s*(\(.*\)|%)$", "", plain(text))):
            spellings.setdefault(float(found[1]), []).append(text)
    return {term: Column(first, "rate", tuple(rest)) for term, (first, *rest) in spellings.items()}


def _arrange(table: Table) -> tuple[Floats, Floats, Indices]:
    """The scenario numbers, the times, and the row that holds each (time, scenario)."""
    times, date = np.unique(table["time"], return_inverse=True)
    later = table["time"] != 0
    scenarios = np.unique(table["scenario"][later if later.any() else slice(None)])
    lane = np.searchsorted(scenarios, table["scenario"]).clip(max=len(scenarios) - 1)
    notes = table.grid.notes
    table.refuse_repeats(date * len(scenarios) + lane, "time", "Give each scenario's dates once.")
    notes.check()
    shared_start = (~later).sum() == 1  # Today is often given for one scenario only.
    if len(table) + shared_start * (len(scenarios) - 1) < len(times) * len(scenarios):
        short = np.bincount(lane[later], minlength=len(scenarios)).argmin()
        absent = np.setdiff1d(times, table["time"][lane == short])
        raise notes.refusal(
            f"{table.grid.name}: scenario {scenarios[short]:g} lacks a row for time "
            f"{absent.max(initial=0):g}. Every scenario needs the same dates."
        )
    rows = np.full((len(times), len(scenarios)), np.argmin(later))
    rows[date, lane] = np.arange(len(table))
    return scenarios, times, rows


def _constant(table: Table, name: str) -> Any:
    """The value of a column that describes the whole file, or None if there is no such column."""
    if name not in table:
        return None
    values = table[name]
    table.refuse(values != values[0], name, "differs from the first row. One file has one value.")
    return values[0]
