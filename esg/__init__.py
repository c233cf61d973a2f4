"""The economic scenario generator: curves, rate, index and inflation models, and their paths."""

from esg.calibration import (
    calibrate,
    calibrate_correlation,
    calibrate_to_curve,
    calibrate_to_options,
    calibrate_to_swaptions,
)
from esg.curves import Curve, CurveFitter, NelsonSiegel, SmithWilson
from esg.economy import Economy
from esg.errors import InputError, InputWarning
from esg.models.cir import CIR
from esg.models.credit import Credit
from esg.models.g2 import G2
from esg.models.indices import BlackScholes, Merton
from esg.models.inflation import Inflation
from esg.models.vasicek import Vasicek
from esg.scenario_set import ScenarioSet
from esg.validation.verdict import validate

__all__ = [
    "CIR",
    "G2",
    "BlackScholes",
    "Credit",
    "Curve",
    "CurveFitter",
    "Economy",
    "Inflation",
    "InputError",
    "InputWarning",
    "Merton",
    "NelsonSiegel",
    "ScenarioSet",
    "SmithWilson",
    "Vasicek",
    "calibrate",
    "calibrate_correlation",
    "calibrate_to_curve",
    "calibrate_to_options",
    "calibrate_to_swaptions",
    "validate",
]
