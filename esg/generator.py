"""Scenarios of an economy, one block at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Protocol, get_args

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_whole, suggest
from esg.models.credit import AREA, CYCLE, FACTOR, LOT, PATHS, Credit
from esg.models.indices import BlackScholes
from esg.models.inflation import Inflation
from esg.models.noise import Noise, correlate, step_covariance, step_loadings
from esg.sampling.compiler import interleaved, kernel
from esg.sampling.maths import join_exp, split_exp
from esg.sampling.memory import aligned, row_to_write
from esg.sampling.streams import LARGEST_SEED, Streams, draw_normals
from esg.term_structure import TermStructure

Measure = Literal["risk-neutral", "real-world"]
LONGEST_HORIZON = 150
MOST_SCENARIOS = 10**9


def factor_name(driver: str) -> str:
    """The variable that holds a rate factor. The first is not stored: it is what the others and
    the shift leave of the short rate."""
    return f"{driver}_factor"


class Models(Protocol):
    """What the generator reads of an economy."""

    @property
    def term_structure(self) -> TermStructure: ...
    @property
    def indices(self) -> Mapping[str, BlackScholes]: ...
    @property
    def inflation(self) -> Inflation | None: ...
    @property
    def credit(self) -> Credit | None: ...
    @property
    def drivers(self) -> tuple[str, ...]: ...
    @property
    def correlation_matrix(self) -> Floats: ...


@dataclass(frozen=True, kw_only=True)
class Block:
    """Consecutive scenarios, in arrays of (time, scenario)."""

    streams: Streams
    factors: Floats  # of the rate model: (factor, time, scenario)
    paths: dict[str, Floats]  # by name; what is the same in all scenarios is in Generator.certain


class Generator:
    """An economy on a time grid, under one measure and one seed. It holds no random state."""

    def __init__(
        self,
        economy: Models,
        *,
        years: int,
        steps_per_year: int,
        seed: int,
        measure: Measure,
        antithetic: bool = False,
        start: int = 0,
        spread: float = 1.0,
        family: str = "",
    ) -> None:
        """Paths begin in year `start`. `spread` widens their moves; `family` keys their draws."""
        check_whole("years", years, 1, LONGEST_HORIZON)
        check_whole("steps_per_year", steps_per_year, 1, 366)
        check_whole("seed", seed, 0, LARGEST_SEED)
        if measure not in get_args(Measure):
            raise InputError(f"measure is {measure!r}. {suggest(str(measure), get_args(Measure))}")
        self.economy, self.seed, self.measure = economy, int(seed), measure
        self.real_world, self.antithetic = measure == "real-world", antithetic
        self.steps_per_year, self.step = steps_per_year, 1 / steps_per_year
        self.times = np.arange(years * steps_per_year + 1) / steps_per_year
        self._family, self._widening = family, spread

        self._model = economy.term_structure.model
        self._rate, self._growth = economy.term_structure.certain_part(start + self.times)
        self._growth = self._growth - self._growth[0]
        self._trends = {
            name: self._growth + economy.indices[name].log_drift(self.real_world) * self.times
            for name in sorted(economy.indices)
        }
        self._noises = [
            *self._model.noises(),
            *(economy.inflation.noises() if economy.inflation else ()),
            *map(Noise, self._trends),
            *(economy.credit.noises() if economy.credit else ()),
        ]
        correlation = economy.correlation_matrix
        covariance = step_covariance(self._noises, economy.drivers, correlation, self.step)
        self._loadings = spread * step_loadings(covariance)

        self.certain: dict[str, Floats] = {}  # by time alone
        if not self._model.drivers:
            self.certain = {"short_rate": self._rate, "deflator": np.exp(-self._growth)}
        self.random = [
            *(() if self.certain else ("short_rate", "deflator")),
            *map(factor_name, self._model.drivers[1:]),
            *(("inflation", "price_index") if economy.inflation else ()),
            *economy.indices,
            *((FACTOR,) if economy.credit else ()),
        ]

    def blocks(
        self,
        first: int,
        count: int,
        width: int,
        past: Block | None = None,
        into: Mapping[str, Floats] | None = None,
    ) -> Iterator[Block]:
        """Blocks of `width` scenarios from number `first`; the last may run past `count`.

        Each block reuses the memory of the one before: copy what must outlive it. Rates and
        inflation start where `past` ends, if it is given. The paths named in `into` go straight
        to those arrays, whose rows are contiguous and a whole number of blocks long.
        """
        dates, steps = len(self.times), len(self.times) - 1
        noise = aligned(len(self._noises), steps + steps % 2, width)
        factors = aligned(len(self._model.drivers), dates, width)
        integral = aligned(dates if len(factors) else 0, width)
        paths = {name: aligned(dates, width) for name in self.random}
        factors[:, 0] = past.factors[:, -1] if past else self._model.origin()[:, None]
        if inflation := self.economy.inflation:
            paths["inflation"][0] = past.paths["inflation"][-1] if past else inflation.start
        for name in PATHS if self.economy.credit else ():
            paths[name] = aligned(dates, width)
            paths[name][0] = past.paths[name][-1] if past else 0.0
        for start in range(first, first + count, width):
            streams = Streams(seed=self.seed, first=start, count=width, family=self._family)
            columns = slice(start - first, start - first + width)
            direct = {name: path[:, columns] for name, path in (into or {}).items()}
            block = Block(streams=streams, factors=factors, paths=paths | direct)
            for source, normals in zip(self._noises, noise, strict=True):
                self._draw(streams, source.stream, normals)
            correlate(self._loadings, noise)
            self._fill(block, noise, integral)
            yield block

    def stacked(self, first: int, count: int) -> Floats:
        """The `random` paths of `count` scenarios, as (name, time, scenario)."""
        out = aligned(len(self.random), len(self.times), count)
        # Narrow enough to stay in cache, wide enough to outweigh the calls from Python.
        width = 192 if len(self.times) > 128 else 1024
        whole = count - count % width
        for start, stop in ((0, whole), (whole, count)):
            if stop > start:
                self._store(first + start, min(width, stop - start), out[..., start:stop])
        return out

    def _store(self, first: int, width: int, out: Floats) -> None:
        stored = dict(zip(self.random, out, strict=True))
        # No step reads these back, so they need no place in the cache.
        final = stored.keys() & {"short_rate", "deflator", *self.economy.indices}
        into = {name: stored.pop(name) for name in final}
        for block in self.blocks(first, out.shape[-1], width, into=into):
            start = block.streams.first - first
            for name, path in stored.items():
                path[:, start : start + width] = block.paths[name]

    def continued(self, past: Block, first: int) -> Block:
        """Each lane of `past`, which ends in year `start`, carried on by a scenario of this one."""
        lanes = past.factors.shape[-1]
        block = next(self.blocks(first, lanes, lanes, past))
        for name in block.paths.keys() & {"deflator", "price_index", *self.economy.indices}:
            block.paths[name] *= past.paths[name][-1]
        return Block(
            streams=block.streams,
            factors=np.concatenate([past.factors[:, :-1], block.factors], axis=1),
            paths={
                name: np.vstack([past.paths[name][:-1], path]) for name, path in block.paths.items()
            },
        )

    def _draw(self, streams: Streams, name: str, out: Floats) -> None:
        if not self.antithetic:
            draw_normals(streams.open(name), out)
            return
        # Scenarios 2k and 2k + 1 take the draws of number k, with opposite signs.
        pair, mirrored = np.divmod(streams.first + np.arange(streams.count), 2)
        shared = replace(streams, first=int(pair[0]), count=int(pair[-1] - pair[0]) + 1)
        np.multiply(shared.normals(name, len(out))[:, pair - pair[0]], 1 - 2 * mirrored, out=out)

    def _fill(self, block: Block, noise: Floats, integral: Floats) -> None:
        paths, streams, used = block.paths, block.streams, len(self._model.noises())
        if used:
            self._model.evolve(noise, streams, self.step, self.real_world, block.factors, integral)
            _add_factors(self._rate, block.factors, paths["short_rate"])
            for driver, factor in zip(self._model.drivers[1:], block.factors[1:], strict=True):
                paths[factor_name(driver)][:] = factor
            _exponential(self._growth, integral, -1.0, paths["deflator"])
        if inflation := self.economy.inflation:
            index = paths["price_index"]
            inflation.factor.evolve(noise[used:], self.step, paths["inflation"], index)
            _exponential(np.zeros_like(self.times), index, 1.0, index)
            used += len(inflation.noises())
        if credit := self.economy.credit:
            noise, own = np.split(noise, [-len(credit.noises())])
            self._fill_credit(credit, block, own)
        for (name, trend), increment in zip(self._trends.items(), noise[used:], strict=True):
            model = self.economy.indices[name]
            model.evolve(name, increment, streams, self.step, trend, integral, paths[name])

    def _fill_credit(self, credit: Credit, block: Block, noise: Floats) -> None:
        paths, steps = block.paths, len(self.times) - 1
        integral, draws = np.empty_like(paths[AREA]), np.empty_like(noise[0])
        credit.factor.evolve(noise, self.step, paths[FACTOR], integral)
        paths[AREA][1:] = np.diff(integral, axis=0)
        self._draw(block.streams, "economy/default/cycle", draws)
        shared, own = credit.cycle_weights(self.real_world)
        cycle = shared * noise[0] / np.sqrt(self.step) + own * self._widening * draws
        paths[CYCLE][1:] = cycle[:steps]
        self._draw(block.streams, "economy/default/lot", draws)
        paths[LOT][1:] = draws[:steps]


@kernel
def _add_factors(shift: Floats, factors: Floats, out: Floats) -> None:
    for time in range(len(out)):
        row, certain = row_to_write(out, time), shift[time]
        for lane in range(len(row)):
            row[lane] = certain + factors[0, time, lane]
        for factor in range(1, len(factors)):
            for lane in range(len(row)):
                row[lane] += factors[factor, time, lane]


@interleaved
def _exponential(certain: Floats, random: Floats, sign: float, out: Floats) -> None:
    """exp(sign * (certain + random)), where `out` may be `random` itself."""
    lanes = out.shape[1]
    rest, power = np.empty(lanes), np.empty(lanes)
    for time in range(len(out)):
        row, offset = row_to_write(out, time), certain[time]
        for lane in range(lanes):
            rest[lane], power[lane] = split_exp(sign * (offset + random[time, lane]))
        for lane in range(lanes):
            row[lane] = join_exp(rest[lane], power[lane])
