"""Fit the models to history and to prices. See docs/calibration.md."""

from esg.calibration.correlations import calibrate_correlation
from esg.calibration.options import calibrate_to_options
from esg.calibration.price_of_risk import calibrate_to_curve
from esg.calibration.result import Calibration
from esg.calibration.swaptions import calibrate_to_swaptions
from esg.calibration.to_history import calibrate

__all__ = [
    "Calibration",
    "calibrate",
    "calibrate_correlation",
    "calibrate_to_curve",
    "calibrate_to_options",
    "calibrate_to_swaptions",
]
