"""The highest certified peak of a likelihood."""

import math

import numpy as np

from lifetest.numerics import Array, Maximum
from lifetest.protocols import Estimate
from lifetest.toolkit import Problem, no_peak

# A search that ends this much above the best peak shows that the peak is not the maximum.
MATERIAL_GAIN = 1e-6
_TRIAL_FALL, _RESOLUTION = 1e-4, 1e-10
# A chance cluster gains less than this, on a peak with over so many times the usual curvature.
_CHANCE_GAIN, _SHARPER = 10.0, 50.0


def highest_peak(problem: Problem, max_iterations: int) -> Estimate:
    """Return the estimate at the best peak, or raise the reason that there is none."""
    if not problem.names:
        return Estimate({}, np.zeros((0, 0)), maximises_likelihood=True, interval_method="profile")
    found = problem.maximize(max_iterations=max_iterations)
    heights = np.where(found.converged, found.value, -np.inf)
    if not found.converged.any() or found.value.max() > heights.max() + MATERIAL_GAIN:
        raise no_peak(problem, found)
    return estimate_at(problem, found)


def estimate_at(problem: Problem, found: Maximum) -> Estimate:
    """Return the estimate at the highest of the searches that ended on a peak."""
    best = np.where(found.converged, found.value, -np.inf).argmax()
    params = {name: float(v) for name, v in problem.coordinates.params(found.x[best]).items()}
    covariance = problem.covariance(found.x[best], found.hessian[best])
    notes = []
    for i, variance in enumerate(covariance.diagonal().tolist()):
        if not 1e-300 < variance < math.inf:
            covariance[i, :] = covariance[:, i] = np.nan
            notes.append(
                f"The variance of {problem.names[i]} is beyond the range of floats, so it has no "
                "standard error."
            )
    return Estimate(
        params,
        covariance,
        float(found.value[best]),
        notes=tuple(notes),
        maximises_likelihood=True,
        interval_method="profile",
    )


def is_rounded(problem: Problem, found: Maximum) -> Array:
    """Tell which peaks fall away as their curvature says, which the tip of a spike does not."""
    x, value = found.x[found.converged], found.value[found.converged]
    if not len(x):
        return np.zeros(0, bool)
    curvature, axes = np.linalg.eigh(-found.hessian[found.converged])
    step = axes[..., -1] * np.sqrt(2 * _TRIAL_FALL / curvature[:, -1:])
    fall = value - problem.objective(np.stack([x - step, x + step])).mean(0)
    return (np.abs(fall / _TRIAL_FALL - 1) < 0.2) & _is_resolved(problem, x)


def is_spurious(found: Maximum, sound: Array) -> Array:
    """Tell which peaks are far sharper than the end of a `sound` search, and little higher.

    A component that can pile up on one failure also has a peak on any few that happen to be close.
    """
    sharpness = np.full(len(found.x), np.nan)
    known = sound | found.converged
    sharpness[known] = np.linalg.eigvalsh(-found.hessian[known])[:, -1]
    sharper = sharpness[:, None] > _SHARPER * sharpness[sound]
    return found.converged & (
        sharper & (found.value[:, None] < found.value[sound] + _CHANCE_GAIN)
    ).any(1)


@np.errstate(all="ignore")
def _is_resolved(problem: Problem, x: Array) -> Array:
    """Tell where every move of the search still shows in the digits of the parameters.

    Next to a failure an end of the support moves in steps of one float, which look like peaks.
    """
    sizes = np.abs(np.stack(list(problem.coordinates.params(x).values()), -1))
    relative = np.clip(problem.coordinates.jacobian(x) / sizes[..., None], -1e4, 1e4)
    return np.linalg.svd(np.nan_to_num(relative), compute_uv=False)[:, -1] > _RESOLUTION
