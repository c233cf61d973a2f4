"""Yield curves. `fitting` chooses among the methods, each of which has its own file."""

from esg.curves.curve import Curve
from esg.curves.fit import CurveFit
from esg.curves.fitting import CurveFitter
from esg.curves.nelson_siegel import NelsonSiegel
from esg.curves.smith_wilson import SmithWilson

__all__ = ["Curve", "CurveFit", "CurveFitter", "NelsonSiegel", "SmithWilson"]
