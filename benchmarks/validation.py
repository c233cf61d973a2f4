"""How often validation fails right scenarios, and how small a wrong drift it catches."""

import warnings

import numpy as np

import esg

SEEDS = 300


def economy(rates):
    return esg.Economy(
        curve=esg.Curve.flat(0.03),
        rates=rates,
        indices={
            "equity": esg.BlackScholes(volatility=0.2, income_yield=0.02),
            "property": esg.Merton(
                volatility=0.1, jump_intensity=0.3, jump_mean=-0.1, jump_volatility=0.1
            ),
        },
        correlation={("rates", "equity"): -0.2, ("equity", "property"): 0.4},
    )


def failures(world, scenarios, *, seeds=SEEDS, drift=0.0, of="equity", models=True, **options):
    failed = 0
    for seed in range(seeds):
        run = {"years": 30, "seed": seed, "measure": "risk-neutral"}
        paths = world.simulate(scenarios=scenarios, **run, **options)
        paths[of].values[:] *= np.exp(drift * paths["time"].values[:, None])
        failed += not esg.validate(paths, against=world if models else world.curve)["passed"].all()
    return f"{failed} of {seeds}"


def main():
    warnings.simplefilter("ignore", esg.InputWarning)
    gaussian = economy(esg.Vasicek(speed=0.1, volatility=0.01))
    cir = economy(esg.CIR(speed=0.1, volatility=0.15, level=0.03, start=0.02))
    for count in (1000, 10_000):
        print(f"Right sets of {count:,} scenarios that fail")
        print("  Hull-White:", failures(gaussian, count))
        print("  antithetic:", failures(gaussian, count, antithetic=True))
        print("  models unknown:", failures(gaussian, count, models=False))
        print("  CIR, Feller broken:", failures(cir, count))
    for name, points in (("equity", (10, 20, 30)), ("deflator", (1, 2, 4))):
        for point in points:
            caught = failures(gaussian, 10_000, seeds=50, drift=point / 1e4, of=name)
            print(f"A drift of {point} bp a year in the {name}, 10,000 scenarios: {caught} caught")
