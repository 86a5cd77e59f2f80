"""Approximate maximum likelihood for the exponential law (Balakrishnan 1990)."""

import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseEstimator, Estimate
from lifetest.toolkit import Problem
from lifetest_plugins.load_sharing.gaps import ExponentialForm, linear_objection, samples_of


def _scale_weights(ranks: Array, n: int, location_known: bool) -> Array:
    """Return the weight of each recorded time in the estimate of the scale.

    The score of the failures missed in each gap is made linear about the expected order statistics.
    """
    missed = np.diff(ranks, prepend=0) - 1.0
    missed[0] *= location_known
    after = 1 - ranks / (n + 1)
    before = np.concatenate([[1.0], after[:-1]])
    width, log_before, log_after = before - after, np.log(before), np.log(after)
    share = before / width - before * after * (log_before - log_after) / width**2
    offset = (after * log_after - before * log_before) / width
    offset += share * log_before + (1 - share) * log_after
    weights = 1 + missed * (1 - share) + np.append((missed * share)[1:], n - ranks[-1])
    if not location_known:
        weights[0] -= n - ranks[0] + 1
    return weights / (len(ranks) - missed @ offset)


@attrs.frozen
class ApproximateMle(BaseEstimator):
    """A closed form close to the exponential maximum-likelihood estimate, for one ordinary sample.

    The estimate is linear in the failure times, so its variance is exact but for the scale.
    """

    serves = ("lifetimes", "load-sharing", "interval-censoring")

    def objection(self, problem: Problem) -> str | None:
        if objection := linear_objection(problem):
            return objection
        sample, *others = samples_of(problem.data)
        withdrawn = (np.diff(sample.at_risk) != -1).any()
        if others or withdrawn or (sample.factors != 1).any():
            return "it needs one sample, without load sharing or withdrawals"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        form, (sample,) = ExponentialForm.of(problem), samples_of(problem.data)
        assert form is not None and form.scale is not None
        form.refuse_early([sample])
        n, times = int(sample.at_risk[0]), sample.times - form.origin
        if times[-1] == (times[0] if form.location else 0):
            raise lt.NoEstimateError("The scale has no estimate: the failure times do not spread.")
        weights = {form.scale: _scale_weights(sample.ranks, n, form.location is None)}
        if form.location:
            shift = math.log((n - sample.ranks[0] + 1) / n)
            weights[form.location] = (sample.ranks == sample.ranks[0]) + shift * weights[form.scale]
        params = {name: float(weights[name] @ times) for name in problem.names}
        spread = np.sqrt([np.sum(rates**-2) for rates in sample.gap_rates()])
        on_gaps = np.array([np.cumsum(weights[name][::-1])[::-1] * spread for name in params])
        return Estimate(params, params[form.scale] ** 2 * on_gaps @ on_gaps.T)
