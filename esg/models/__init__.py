"""The models, under the names that study files give them."""

from esg.models.cir import CIR
from esg.models.g2 import G2
from esg.models.indices import BlackScholes, Merton
from esg.models.rates import RateModel
from esg.models.vasicek import Vasicek

RATE_MODELS: dict[str, type[RateModel]] = {"vasicek": Vasicek, "cir": CIR, "g2": G2}
INDEX_MODELS: dict[str, type[BlackScholes]] = {"black-scholes": BlackScholes, "merton": Merton}
