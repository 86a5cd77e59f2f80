"""Likelihood intervals that hold their level with few failures."""

from lifetest_plugins.intervals.calibrated.method import Calibrated

__all__ = ["Calibrated"]
