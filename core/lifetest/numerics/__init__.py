"""Numerical building blocks that work on batches; public, for plugins."""

from lifetest.numerics.arrays import Array, comparable, count_below, pick, read_only, tied
from lifetest.numerics.differences import AdaptiveDifferences, derivatives_along, gradient
from lifetest.numerics.links import Link
from lifetest.numerics.logspace import (
    flip,
    flip_of_log,
    log_cumhaz_from_tails,
    log_difference,
    log_expm1,
    log_expm1_of_log,
    log_flip,
    log_interval_probability,
    log_softplus,
    log_sum,
    softplus,
)
from lifetest.numerics.newton import Derivatives, Maximum, ascent_step, maximize
from lifetest.numerics.normal import normal_quantile
from lifetest.numerics.quadrature import gauss_legendre, integrate, tanh_sinh
from lifetest.numerics.roots import invert_increasing, newton_root
from lifetest.numerics.stages import stages_logcdf, stages_logpdf, stages_logsf

__all__ = [
    "AdaptiveDifferences",
    "Array",
    "Derivatives",
    "Link",
    "Maximum",
    "ascent_step",
    "comparable",
    "count_below",
    "derivatives_along",
    "flip",
    "flip_of_log",
    "gauss_legendre",
    "gradient",
    "integrate",
    "invert_increasing",
    "log_cumhaz_from_tails",
    "log_difference",
    "log_expm1",
    "log_expm1_of_log",
    "log_flip",
    "log_interval_probability",
    "log_softplus",
    "log_sum",
    "maximize",
    "newton_root",
    "normal_quantile",
    "pick",
    "read_only",
    "softplus",
    "stages_logcdf",
    "stages_logpdf",
    "stages_logsf",
    "tanh_sinh",
    "tied",
]
