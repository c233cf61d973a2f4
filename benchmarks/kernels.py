"""The scenario generator beside its peers and its floor, in processor time."""

import time
from functools import partial

import numpy as np
import pyesg
import QuantLib as ql  # noqa: N813

import esg
from benchmarks.timing import compare
from benchmarks.twins.economy import cir_merton_paths, hull_white_paths
from esg.sampling.memory import aligned
from esg.sampling.streams import Streams, draw_normals

SCENARIOS, YEARS, STEPS = 50_000, 30, 360
TIMES = np.arange(STEPS + 1) / 12
CURVE = esg.Curve.from_zero_rates(maturities=[1, 5, 30], rates=[0.03, 0.031, 0.036])
PAIRS = {("rates", "equity"): -0.1, ("rates", "property"): 0.2, ("equity", "property"): 0.4}
EQUITY = {"volatility": 0.2, "income_yield": 0.02}
PROPERTY = {"volatility": 0.1, "income_yield": 0.04}
JUMPS = {"jump_intensity": 0.5, "jump_mean": -0.1, "jump_volatility": 0.15}


def floor(noises, outputs):
    """Draw the Brownian normals without leaving the cache, and fill new memory with a constant."""
    rows, lanes = 40, 400
    stream, normals = Streams(seed=1, first=0, count=lanes).open("floor"), aligned(rows, lanes)
    for _ in range(noises * STEPS * SCENARIOS // normals.size):
        draw_normals(stream, normals)
    np.empty((outputs, len(TIMES), SCENARIOS)).fill(1.0)


def race(name, economy, peer_name, peer, *, target, noises, outputs, repeats=5):
    grid = {"scenarios": SCENARIOS, "years": YEARS, "steps_per_year": 12}
    compare(
        f"{name}, {SCENARIOS:,} x {STEPS} months",
        partial(economy.simulate, **grid, seed=1, measure="risk-neutral"),
        peer_name,
        peer,
        target=target,
        floor=partial(floor, noises, outputs),
        repeats=repeats,
        clock=time.process_time,
    )


def rates_and_two_indices():
    indices = {"equity": esg.BlackScholes(**EQUITY), "property": esg.BlackScholes(**PROPERTY)}
    rates = esg.Vasicek(speed=0.2, volatility=0.01)
    economy = esg.Economy(curve=CURVE, rates=rates, indices=indices, correlation=PAIRS)
    generator, buffer = np.random.default_rng(1), np.empty((4, SCENARIOS))
    twin = partial(
        hull_white_paths,
        curve=CURVE,
        speed=rates.speed,
        volatility=rates.volatility,
        indices=list(indices.values()),
        correlation=economy.correlation_matrix,
        times=TIMES,
        normals=lambda _: generator.standard_normal(out=buffer),
    )
    race("Rates and two indices", economy, "NumPy", twin, target=4.5, noises=4, outputs=4)


def cir_and_merton():
    indices = {"equity": esg.Merton(**EQUITY, **JUMPS), "property": esg.Merton(**PROPERTY, **JUMPS)}
    rates = esg.CIR(speed=0.3, level=0.04, volatility=0.08, start=0.02)
    economy = esg.Economy(curve=CURVE, rates=rates, indices=indices, correlation=PAIRS)
    twin = partial(
        cir_merton_paths,
        curve=CURVE,
        rates=rates,
        indices=list(indices.values()),
        correlation=economy.correlation_matrix,
        times=TIMES,
        scenarios=SCENARIOS,
        generator=np.random.default_rng(1),
    )
    race("CIR and two Merton indices", economy, "NumPy", twin, target=4, noises=3, outputs=4)


def quantlib_paths(rate, volatility):
    """Its plainest process, 8 times as fast as `BlackScholesProcess`. No path is copied out."""
    process = ql.GeometricBrownianMotionProcess(1.0, rate, volatility)
    uniforms = ql.UniformRandomSequenceGenerator(STEPS, ql.UniformRandomGenerator(1))
    normals = ql.GaussianRandomSequenceGenerator(uniforms)
    paths = ql.GaussianPathGenerator(process, YEARS, STEPS, normals, False)
    for _ in range(SCENARIOS):
        paths.next()


def black_scholes():
    economy = esg.Economy(rates=0.03, indices={"equity": esg.BlackScholes(volatility=0.2)})
    process = pyesg.GeometricBrownianMotion(mu=0.03, sigma=0.2)
    peers = {
        "pyesg": (partial(process.scenarios, 1.0, 1 / 12, SCENARIOS, STEPS, random_state=1), 9),
        "QuantLib": (partial(quantlib_paths, 0.03, 0.2), 5),
    }
    for name, (peer, target) in peers.items():
        race("Black-Scholes", economy, name, peer, target=target, noises=1, outputs=1)


def main():
    rates_and_two_indices()
    cir_and_merton()
    black_scholes()
