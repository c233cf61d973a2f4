"""The generator and the bootstrap beside their peers."""

import warnings

import chainladder
import numpy as np
import pyesg

import alm
import esg
from benchmarks.timing import compare
from benchmarks.twins import bootstrap as twin
from benchmarks.twins.economy import hull_white_paths

SCENARIOS = 50_000
MONTHLY = {"years": 30, "steps_per_year": 12, "seed": 1, "measure": "risk-neutral"}
TIMES = np.arange(361) / 12


def rates_and_two_indices():
    curve = esg.Curve.from_zero_rates(maturities=[1, 5, 30], rates=[0.03, 0.031, 0.036])
    indices = {
        "equity": esg.BlackScholes(volatility=0.2, income_yield=0.02),
        "property": esg.BlackScholes(volatility=0.1, income_yield=0.04),
    }
    pairs = {("rates", "equity"): -0.1, ("rates", "property"): 0.2, ("equity", "property"): 0.4}
    rates = esg.Vasicek(speed=0.2, volatility=0.01)
    economy = esg.Economy(curve=curve, rates=rates, indices=indices, correlation=pairs)
    generator, buffer = np.random.default_rng(1), np.empty((4, SCENARIOS))
    compare(
        "Rates and two indices, 50,000 x 360 months",
        lambda: economy.simulate(scenarios=SCENARIOS, **MONTHLY),
        "NumPy",
        lambda: hull_white_paths(
            curve=curve,
            speed=rates.speed,
            volatility=rates.volatility,
            indices=list(indices.values()),
            correlation=economy.correlation_matrix,
            times=TIMES,
            normals=lambda _: generator.standard_normal(out=buffer),
        ),
        target=3,
    )


def black_scholes():
    economy = esg.Economy(rates=0.03, indices={"equity": esg.BlackScholes(volatility=0.2)})
    peer = pyesg.GeometricBrownianMotion(mu=0.03, sigma=0.2)
    compare(
        "Black-Scholes, 50,000 x 360 months",
        lambda: economy.simulate(scenarios=SCENARIOS, **MONTHLY),
        "pyesg",
        lambda: peer.scenarios(1.0, 1 / 12, SCENARIOS, 360, random_state=1),
        target=6,
    )


def bootstrap():
    sample, draws = chainladder.load_sample("genins"), 20_000
    paid = sample.values[0, 0]
    triangle, generator = alm.Triangle(paid, cumulative=True), np.random.default_rng(1)

    def with_chainladder():
        resampled = chainladder.BootstrapODPSample(n_sims=draws, random_state=1)
        return chainladder.Chainladder().fit(resampled.fit_transform(sample)).ibnr_

    def with_numpy():
        def pick(cells, size):
            return generator.integers(size, size=(cells, draws))

        future = twin.future_increments(paid, pick, generator.standard_gamma)
        return future.sum(axis=1), twin.expected_payments(paid, future, 1)

    def ours():
        return alm.bootstrap(triangle, scenarios=draws, seed=1)

    name = "Bootstrap, 10 x 10, 20,000 draws"
    compare(name, ours, "chainladder", with_chainladder, target=50, repeats=3)
    compare(name, ours, "NumPy", with_numpy)


def main():
    warnings.filterwarnings("ignore", module="chainladder")
    rates_and_two_indices()
    black_scholes()
    bootstrap()
