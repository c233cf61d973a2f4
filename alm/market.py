"""What assets and liabilities see of the economy: prices today, and at each simulated year end."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from alm.dependence import Dependence
from alm.mortality import MortalityRisk, draw_shocks
from esg.arrays import Floats, Integers
from esg.economy import Economy
from esg.errors import InputError
from esg.generator import Block, Generator
from esg.models.credit import DRIVER
from esg.models.inflation import Inflation
from esg.sampling.compiler import interleaved
from esg.sampling.maths import exponentiate
from esg.sampling.streams import Streams
from esg.scenario_set import Replay, ScenarioSet

# Scenarios are always projected in these aligned blocks, whatever the chunks of a run. Claims
# lines are correlated within a block, so changing its size changes results.
BLOCK = 1024

Source = Economy | ScenarioSet


class Basis:
    """An economy on a yearly grid, with bond prices for every term that a company needs.

    Its flows end by year `last_flow`, and at any date it may take on new ones, by buying bonds
    or writing business, for up to `rolling_term` years. The first `real_years` are real-world, and
    the rest risk-neutral.
    """

    def __init__(
        self,
        economy: Source,
        generator: Generator | Replay,
        *,
        last_flow: int,
        rolling_term: int,
        dependence: Dependence,
        mortality: MortalityRisk,
        today: date,
        real_years: int | None = None,
    ) -> None:
        self.generator, self.economy = generator, economy
        self.dependence, self.mortality, self.today = dependence, mortality, today
        self.years = len(generator.times) - 1
        self.real_years = self.years * generator.real_world if real_years is None else real_years
        self.curve = economy.initial_curve
        self.terms = np.maximum(last_flow - np.arange(self.years + 1), rolling_term)
        self.curve.discount(max(last_flow, self.years + rolling_term))  # Refuse a short curve now.
        terms = np.minimum(np.arange(self.terms[0] + 1.0), self.terms[:, None])
        intercepts, slopes = economy.log_price(generator.times[:, None], terms)
        self._nominal = intercepts, np.ascontiguousarray(slopes[:, 0])

    def discount(self, times: Floats, *, indexed: bool = False) -> Floats:
        """Today's value of 1 paid at each time, or of 1 grown with consumer prices until then."""
        if not indexed:
            return self.curve.discount(times)
        _, inflation = _modelled(self.economy)
        growth, slope = inflation.log_growth(times)
        covariance = np.interp(times, np.arange(self.terms[0] + 1), self._covariance[0])
        return self.curve.discount(times) * np.exp(growth + slope * inflation.start - covariance)

    def growth(self, times: Floats, *, indexed: bool) -> Floats:
        """What turns today's money into the amounts that today's prices expect."""
        return self.discount(times, indexed=indexed) / self.discount(times)

    @cached_property
    def _covariance(self) -> Floats:
        economy, inflation = _modelled(self.economy)
        factor, correlations = inflation.factor, economy.correlations_with_rates("inflation")
        return economy.term_structure.covariance(factor, correlations, self.years, self.terms[0])

    @cached_property
    def spread_covariance(self) -> Floats:
        """Of the integrals of the short rate and of the spread factor, by (year, term)."""
        economy = self.economy
        assert isinstance(economy, Economy)
        assert economy.credit
        factor, correlations = economy.credit.factor, economy.correlations_with_rates(DRIVER)
        return economy.term_structure.covariance(factor, correlations, self.years, self.terms[0])

    def indexed_prices(self, block: Block) -> Floats:
        """As `Market.prices`, for bonds that pay the price index of their maturity."""
        _, inflation = _modelled(self.economy)
        growth, slope = inflation.log_growth(np.arange(self.terms[0] + 1.0))
        intercepts, slopes = self._nominal
        factors = np.concatenate([block.factors, block.paths["inflation"][None]])
        out = np.zeros((*intercepts.shape, BLOCK))
        intercepts = intercepts + growth - self._covariance
        _price(intercepts, np.vstack([slopes, -slope]), factors, self.terms, out)
        out *= block.paths["price_index"][:, None]
        return out

    def markets(self, first: int, count: int) -> Iterator["Market"]:
        """The blocks from scenario `first`. Each reuses the memory of the one before."""
        prices = np.zeros((*self._nominal[0].shape, BLOCK))
        for block in self.generator.blocks(first, count, BLOCK):
            yield self.market(block, draw_shocks(block.streams), prices)

    def market(self, block: Block, mortality: Floats, prices: Floats | None = None) -> "Market":
        if prices is None:
            prices = np.zeros((*self._nominal[0].shape, BLOCK))
        _price(*self._nominal, block.factors, self.terms, prices)
        return Market(self, block, prices, mortality)


@dataclass(frozen=True)
class Market:
    """One block of scenarios. Arrays are (year, ..., scenario), from year 0."""

    basis: Basis
    block: Block
    prices: Floats  # [t, k]: the value at year t of 1 due k years later; 0 past the terms needed
    mortality_shocks: Floats  # the standard normals of the level and of the trend

    @property
    def years(self) -> int:
        return self.basis.years

    @cached_property
    def mortality(self) -> Floats:
        """What multiplies the tables' death rates in each year."""
        return self.basis.mortality.multipliers(self.mortality_shocks, self.years)

    @property
    def streams(self) -> Streams:
        return self.block.streams

    @cached_property
    def paths(self) -> Mapping[str, Floats]:
        shape = (self.basis.years + 1, BLOCK)
        certain = self.basis.generator.certain.items()
        return self.block.paths | {
            key: np.broadcast_to(row[:, None], shape) for key, row in certain
        }

    @cached_property
    def accrual(self) -> Floats:
        """What 1 on deposit at the start of each year has become at its end."""
        deflator = self.paths["deflator"]
        return np.vstack([np.ones(BLOCK), deflator[:-1] / deflator[1:]])

    @cached_property
    def indexed_prices(self) -> Floats:
        return self.basis.indexed_prices(self.block)


def _modelled(economy: Source) -> tuple[Economy, Inflation]:
    if isinstance(economy, ScenarioSet):
        raise InputError(
            "it is indexed, and a scenario file has no real-rate curve to value it on. "
            "Give its flows in money, or describe the economy by its models."
        )
    if economy.inflation is None:
        raise InputError("it is indexed, but the economy has no inflation. Add an inflation model.")
    return economy, economy.inflation


@interleaved
def _price(
    intercepts: Floats, slopes: Floats, factors: Floats, terms: Integers, out: Floats
) -> None:
    scratch = np.empty(out.shape[2])
    for year in range(len(out)):
        for term in range(terms[year] + 1):
            row, intercept = out[year, term], intercepts[year, term]
            for lane in range(len(row)):
                row[lane] = intercept
            for factor in range(len(factors)):
                slope, state = slopes[factor, term], factors[factor, year]
                if slope != 0.0:
                    for lane in range(len(row)):
                        row[lane] -= slope * state[lane]
            exponentiate(row, scratch)
