"""Reference cases, and the statistical check that most tests end with."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import alm
import esg
from scenarios.examples import copy_example

CASES = Path(__file__).parent / "cases"
MODELS = {e["id"]: e for e in json.loads((CASES / "models/expected.json").read_text())["entries"]}
MOTOR = json.loads((CASES / "motor-2022/expected.json").read_text())


def copy_motor(folder):
    """The motor example, without its regime."""
    path = copy_example("motor", folder)
    path.write_text(path.read_text("utf-8").partition("\n# From here on")[0], "utf-8")
    return path


def model_cases(prefix):
    return [name for name in MODELS if name.startswith(prefix)]


def assert_model_case(name, result, key=None):
    case = MODELS[name]
    expected = case["value"] if key is None else case["value"][key]
    tolerance = case["tolerance"]
    np.testing.assert_allclose(result, expected, rtol=tolerance["rel"], atol=tolerance["abs"])


def assert_motor_case(name, result):
    np.testing.assert_allclose(result, MOTOR[name]["value"], rtol=0, atol=MOTOR[name]["tolerance"])


class CaseCurve(esg.Curve):
    """P(t) = exp(-0.03 t + 0.05 (1 - exp(-0.3 t))), the curve of the model cases."""

    def _log_discount(self, times):
        return -0.03 * times - 0.05 * np.expm1(-0.3 * times)

    def _forward_rate(self, times):
        return 0.03 - 0.015 * np.exp(-0.3 * times)


def option_economy(given):
    """That of an index option case; the index is called "s"."""
    diffusion = {"volatility": given["sigma"], "income_yield": given["q"]}
    index = esg.BlackScholes(**diffusion)
    if "lam" in given:
        jumps = {"jump_intensity": given["lam"], "jump_mean": given["m"]}
        index = esg.Merton(**diffusion, **jumps, jump_volatility=given["delta"])
    economy = esg.Economy(rates=given.get("r", 0.0), indices={"s": index})
    if "curve" in given:
        economy = esg.Economy(
            curve=CaseCurve(),
            rates=esg.Vasicek(speed=given["a"], volatility=given["sigma_r"]),
            indices={"s": index},
            correlation={("rates", "s"): given["rho"]},
        )
    return economy


def motor_triangle():
    paid = pd.read_csv(CASES / "motor-2022/paid-triangle.csv", index_col=0)
    return alm.Triangle(paid, cumulative=True)


def motor_curve():
    table = pd.read_csv(CASES / "motor-2022/discount-curve.csv")
    return esg.Curve.from_zero_rates(maturities=table["maturity_years"], rates=table["zero_rate"])


def errors_away(sample, truth):
    """How many standard errors lie between the truth and the mean over the last axis, at most."""
    sample = np.asarray(sample)
    error = sample.std(axis=-1, ddof=1) / np.sqrt(sample.shape[-1])
    return np.max(abs(sample.mean(axis=-1) - truth) / (error + 1e-13 * np.abs(truth)))


def assert_mean(sample, truth):
    assert errors_away(sample, truth) < 4
