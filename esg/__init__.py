"""The economic scenario generator: curves, rate, index and inflation models, and their paths."""

from esg.curves.curve import Curve
from esg.economy import Economy
from esg.errors import InputError, InputWarning
from esg.models.cir import CIR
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
    "Curve",
    "Economy",
    "Inflation",
    "InputError",
    "InputWarning",
    "Merton",
    "ScenarioSet",
    "Vasicek",
    "validate",
]
