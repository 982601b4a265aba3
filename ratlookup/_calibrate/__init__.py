"""Fit a model to option quotes. Pickles name `Calibration` here."""

from .fit import Calibration, calibrate

__all__ = ["Calibration", "calibrate"]
