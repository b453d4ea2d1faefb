"""Fit scenario keys to an equation curve, an incidence series or surveys, by ABC-SMC."""

from hlb_abm.studies.calibrate.fit import calibrate
from hlb_abm.studies.calibrate.result import Calibration, load_calibration

__all__ = ["Calibration", "calibrate", "load_calibration"]
