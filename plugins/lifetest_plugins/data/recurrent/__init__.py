"""Recurrent events: systems that fail, are repaired and run on."""

from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.growth import Growth
from lifetest_plugins.data.recurrent.mean_cumulative import MeanCumulative

__all__ = ["Growth", "MeanCumulative", "RecurrentData"]
