"""The maximum-likelihood estimator."""

import contextlib

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import BaseEstimator, Estimate, Estimates
from lifetest.protocols.options import counting_number, option
from lifetest.toolkit import (
    Problem,
    fit_or_none,
)
from lifetest_plugins.estimators.mle.batch import sure_peaks
from lifetest_plugins.estimators.mle.edges import free_support_ends
from lifetest_plugins.estimators.mle.partial import (
    partial_estimate,
    sole_time_scale,
    without_failures,
)
from lifetest_plugins.estimators.mle.peak import highest_peak
from lifetest_plugins.estimators.mle.spacings import spacings_objection
from lifetest_plugins.estimators.mle.survey import Survey, Unbounded, by_spacings, explained


@attrs.frozen
class MaximumLikelihood(BaseEstimator):
    """Maximum likelihood, with standard errors from the observed information.

    It climbs from several starts, fits the family's boundaries and limits too, and reports in the
    fit's status which of them holds the maximum.

    Parameters
    ----------
    max_iterations : int
        Limit on the Newton steps from each start.
    """

    serves = ("*",)

    max_iterations: int = option(counting_number, default=150)

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.observations.n_failed and (scale := sole_time_scale(problem)):
            return without_failures(problem, scale)
        if empty := problem.kind.check_existence(problem):
            return partial_estimate(problem, list(empty), self.max_iterations)
        if not problem.names or problem.exact_derivatives is not None:
            return highest_peak(problem, self.max_iterations)
        try:
            best = explained(problem, Survey(self.max_iterations).best(problem))
        except Unbounded as refusal:
            return self._by_spacings(problem, refusal)
        # On an end of the support the deviance is no chi-square, and exact pivots may serve.
        on_end = best.status == "boundary" and not best.reduces_to and free_support_ends(problem)
        irregular = best.covariance is None or np.isnan(best.covariance).any()
        method = "calibrated" if on_end and irregular else "profile"
        return attrs.evolve(best, maximises_likelihood=True, interval_method=method)

    def _by_spacings(self, problem: Problem, refusal: Unbounded) -> Estimate:
        if spacings_objection(problem) is None:
            with contextlib.suppress(lt.NoEstimateError):
                best = by_spacings(problem, self.max_iterations)
                note = (
                    "The likelihood has no peak, and grows without bound as the density piles up "
                    "on a failure. This is the estimate of maximum product of spacings instead."
                )
                return attrs.evolve(best, status="unbounded", notes=(note, *best.notes))
        raise lt.NoEstimateError(str(refusal))

    def estimate_batch(self, problem: Problem) -> Estimates | None:
        """Climb in all samples at once, and redo singly those without a sure peak."""
        samples = problem.batch
        if samples is None or not problem.kind.fits_batches(samples):
            return None
        usable = np.broadcast_to(~problem.kind.without_estimate(problem), len(samples))
        found = sure_peaks(problem, usable, self.max_iterations)
        if found is None:
            return None
        peaks, p = found.converged, len(problem.names)
        values, covariance = np.full(found.x.shape, np.nan), np.full((len(samples), p, p), np.nan)
        values[peaks] = np.stack(list(problem.coordinates.params(found.x[peaks]).values()), -1)
        covariance[peaks] = problem.covariance(found.x[peaks], found.hessian[peaks])
        reduced = {}
        for i in np.flatnonzero(~peaks & usable).tolist():
            fit = fit_or_none(Problem(problem.model, samples[i]), self)
            if fit is not None and fit.reduces_to:
                reduced[i] = fit
            elif fit is not None and fit.status != "partial":
                values[i], covariance[i] = list(fit.params.values()), fit.covariance
        return Estimates(values, covariance, reduced)
