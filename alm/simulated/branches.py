"""Risk-neutral scenarios of one liability: from today, and from states of the world in a year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import esg
from alm.market import BLOCK, Basis
from alm.mortality import MortalityRisk, draw_shocks
from alm.setting import Setting
from alm.simulated.liability import SimulatedLiability
from esg.arrays import Floats, Integers
from esg.errors import noting_warnings
from esg.generator import Block, Generator

WIDER = 1.5  # Fitting states are spread wider than real ones, so that the tails are covered.
TRIAL_BLOCKS = 4  # of scenarios, on which variants of a liability are compared


@dataclass(frozen=True)
class States:
    """The world at the end of year 1, for some scenarios."""

    block: Block
    mortality: Floats

    def take(self, lanes: Integers) -> "States":
        block = self.block
        paths = {name: path[:2].take(lanes, axis=1) for name, path in block.paths.items()}
        taken = replace(block, factors=block.factors[:, :2].take(lanes, axis=2), paths=paths)
        return States(taken, self.mortality.take(lanes, axis=1))


class Branches:
    """Every method gives one block's worth, from numbers alone: each can be a task of its own."""

    def __init__(
        self, name: str, liability: SimulatedLiability, setting: Setting, outer: Basis
    ) -> None:
        economy, generator = setting.economy, outer.generator
        if not (isinstance(economy, esg.Economy) and isinstance(generator, Generator)):
            raise esg.InputError(
                "its value needs risk-neutral scenarios from models, which a scenario file does "
                "not have. Describe the economy by its models."
            )
        if not liability.backed:
            setting = replace(setting, holdings=(), bonds=(), strategy=None)
        self.liability, self._setting, self._economy = liability, setting, economy
        self._years = max(liability.last_year, 2)
        common: dict[str, Any] = {"steps_per_year": 1, "seed": generator.seed}
        first_year: dict[str, Any] = common | {"years": 1, "measure": generator.measure}
        self._real = Generator(economy, **first_year)
        self._wide = Generator(_jumpier(economy), **first_year, family="fitting/", spread=WIDER)

        self._neutral: dict[str, Any] = common | {"measure": "risk-neutral", "antithetic": True}
        whole = Generator(economy, **self._neutral, years=self._years, family="today/")
        self.liability = liability.narrowed(partial(self._trial_values, whole))
        self._today = self._stage(setting, whole, 0)
        self._inner = self._stage(setting, whole, min(outer.real_years, 1))
        # Each liability nests on its own draws, or their biases on the SCR would not add up.
        families = {"nested": f"nested/{name}/", "fit": "fit/", "audit": "audit/"}
        self._after = {
            family: Generator(economy, **self._neutral, years=self._years - 1, start=1, family=key)
            for family, key in families.items()
        }

    def _stage(self, setting: Setting, generator: Generator, real_years: int) -> tuple[Basis, Any]:
        term = self.liability.renewed_term
        basis, portfolio = setting.on(generator, rolling_term=term, real_years=real_years)
        return basis, self.liability.simulator(basis, portfolio)

    def _trial_values(self, generator: Generator, variants: Sequence[SimulatedLiability]) -> Floats:
        term = self.liability.renewed_term
        basis, portfolio = self._setting.on(generator, rolling_term=term, real_years=0)
        with noting_warnings():  # The liability itself gives them once.
            simulators = [each.simulator(basis, portfolio) for each in variants]
        totals = np.zeros(len(variants))
        for market in basis.markets(0, TRIAL_BLOCKS * BLOCK):
            totals += [
                (each(market).hedged * market.paths["deflator"]).sum() for each in simulators
            ]
        return totals / (TRIAL_BLOCKS * BLOCK)

    def values_today(self, first: int) -> dict[str, Floats]:
        """By antithetic pair: the best estimate, and the value of each reported flow."""
        return {name: _pairs(values) for name, values in _from_today(*self._today, first).items()}

    def values_by_year(self, first: int) -> Floats:
        """The block's mean deflated payment of each year, from 0."""
        basis, simulator = self._today
        market = next(basis.markets(first, BLOCK))
        return np.mean(simulator(market).hedged * market.paths["deflator"], axis=1)

    def central_value(self) -> float:
        """On the one path that is left when nothing is volatile."""
        economy = self._economy
        still = esg.Economy(
            curve=economy.initial_curve,
            rates=esg.Vasicek(speed=0, volatility=0),
            indices={
                name: esg.BlackScholes(volatility=0, income_yield=income)
                for name, income in economy.income_yields.items()
            },
            inflation=economy.inflation and replace(economy.inflation, volatility=0),
        )
        setting = replace(self._setting, economy=still, mortality=MortalityRisk())
        stage = self._stage(setting, Generator(still, **self._neutral, years=self._years), 0)
        return float(_from_today(*stage, 0)["best_estimate"].mean())

    def real_state(self, scenario: int) -> States:
        block = next(self._real.blocks(scenario, 1, 1))
        return States(block, draw_shocks(block.streams))

    def fitting_states(self, first: int) -> States:
        block = next(self._wide.blocks(first, BLOCK // 2, BLOCK // 2))
        return States(block, WIDER * draw_shocks(block.streams))

    def values_after(self, states: States, family: str, first: int) -> tuple[Floats, Floats]:
        """Year 1's payments, and the value then of the rest on inner scenarios from number `first`.

        `states` holds one for each lane. Both results are by antithetic pair.
        """
        basis, simulator = self._inner
        block = self._after[family].continued(states.block, first)
        flows = simulator(market := basis.market(block, states.mortality))
        deflator = market.paths["deflator"]
        value = np.einsum("tn,tn->n", flows.hedged[2:], deflator[2:]) / deflator[1]
        return _pairs(flows.paid[1]), _pairs(value)


def _jumpier(economy: esg.Economy) -> esg.Economy:
    """Jumps make a tail of their own, which wider Brownian moves would not reach."""
    indices = {
        name: replace(index, jump_intensity=min(WIDER**2 * index.jump_intensity, 1000))
        for name, index in economy.indices.items()
        if isinstance(index, esg.Merton)
    }
    return replace(economy, indices={**economy.indices, **indices})


def _from_today(basis: Basis, simulator: Any, first: int) -> dict[str, Floats]:
    market = next(basis.markets(first, BLOCK))
    flows = simulator(market)
    series = {"best_estimate": flows.hedged, **flows.reported}
    return {name: (each * market.paths["deflator"]).sum(axis=0) for name, each in series.items()}


def _pairs(values: Floats) -> Floats:
    return (values[::2] + values[1::2]) / 2
