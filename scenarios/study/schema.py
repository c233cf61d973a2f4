"""The keys of a study file, table by table. A model's keys are its Python parameters."""

from dataclasses import MISSING, fields
from datetime import date
from typing import Any, Literal, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, create_model

from alm.risk.capital import SCR_LEVEL
from esg.generator import LONGEST_HORIZON
from esg.sampling.streams import LARGEST_SEED
from scenarios.readers import TableOptions

FORMAT = 1
LARGEST_RUN = 20_000_000  # scenarios: a run holds a few numbers for each in memory

Table = dict[str, Any]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )


class Heading(Section):
    """The top of the file. Its tables are checked one by one, so that all their errors show."""

    format: int = Field(FORMAT, ge=1)
    name: str = ""
    valuation_date: date
    currency: str = ""
    language: Literal["en", "fr"] = "en"
    notes: list[str] = []
    simulation: Table = {}
    curve: Table = {}
    economy: Table = {}
    assets: Table = {}
    liabilities: Table = {}
    liability_correlation: Table = {}
    strategy: Table = {}
    mortality: Table = {}
    capital: Table = {}
    stress: list[Table] = []
    sensitivities: bool = False
    plan: list[Table] = []
    reverse_stress: Table = {}
    indicators: Table = {}
    allocation: Table = {}
    regimes: Table = {}
    ifrs17: Table = {}


class Simulation(Section):
    scenarios: int = Field(100_000, ge=2, le=LARGEST_RUN)
    years: int = Field(1, ge=1, le=LONGEST_HORIZON)
    seed: int = Field(0, ge=0, le=LARGEST_SEED)
    steps_per_year: int = Field(1, ge=1, le=366)
    antithetic: bool = False


class Capital(Section):
    levels: list[float] = [SCR_LEVEL]


class EconomyTables(Section):
    rates: Table = {}
    indices: Table = {}
    inflation: Table = {}
    credit: Table = {}
    correlation: Table = {}


class Credit(Section):
    speed: float
    volatility: float
    loadings: dict[str, float]
    default_probability: dict[str, float]
    recovery: float | dict[str, float]
    issuer_correlation: float
    spread_correlation: float


class Assets(TableOptions):
    file: str
    prices: Literal["dirty", "clean"] = "dirty"
    exchange_rates: dict[str, float] = Field(default_factory=dict)


class LineTables(TableOptions):
    """The tables that may follow a claims line's own keys."""

    premiums: Table = Field(default_factory=dict)
    new_business: Table = Field(default_factory=dict)
    reinsurance: Table = Field(default_factory=dict)


class CashFlows(TableOptions):
    kind: str
    file: str
    indexed: bool = False


class Strategy(Section):
    weights: dict[str, float]
    corridor: float | dict[str, float] = 0.0
    dealing_costs: float | dict[str, float] = 0.0
    bond_term: int | None = None


def parameters_of(model: type[Any], /, **others: Any) -> type[Section]:
    """The table that holds the parameters of a dataclass, and any other keys."""
    hints = get_type_hints(model)
    keys: Table = {
        field.name: (hints[field.name], ... if field.default is MISSING else field.default)
        for field in fields(model)
        if field.name not in others
    }
    return create_model(model.__name__, __base__=Section, **others, **keys)
