"""The models, under the names that study files give them."""

from esg.models.cir import CIR
from esg.models.indices import BlackScholes, Merton
from esg.models.rates import RateModel
from esg.models.vasicek import Vasicek

RATE_MODELS: dict[str, type[RateModel]] = {"vasicek": Vasicek, "cir": CIR}
INDEX_MODELS: dict[str, type[BlackScholes]] = {"black-scholes": BlackScholes, "merton": Merton}
