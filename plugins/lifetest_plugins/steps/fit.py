"""The step that fits a model."""

import contextlib
import math
from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import (
    Estimator,
    HasPosterior,
    StepContext,
    StepPreview,
    StepResult,
    Table,
)
from lifetest.toolkit import Problem, describe_model, describe_number, name_of, solve

_FEW_FAILURES_PER_PARAMETER = 5
_MOST_LEVELS = 12


def _warnings(fit: lt.Fit) -> list[str]:
    warnings = list(fit.notes)
    if fit.status != "interior" and not fit.result.notes:
        warnings.append(f"The fit has the status {fit.status!r}: it is no ordinary maximum.")
    if fit.data.n_failed < _FEW_FAILURES_PER_PARAMETER * fit.n_params:
        effect = (
            "The prior and the choice of model weigh heavily."
            if isinstance(fit.estimator, HasPosterior)
            else "The estimates may be biased, and the choice of model weighs heavily."
        )
        warnings.append(
            f"Few failures: {fit.data.n_failed:g} for {fit.n_params} parameter"
            f"{'s' * (fit.n_params > 1)}. {effect}"
        )
    return warnings


def _levels(fit: lt.Fit) -> list[Table]:
    """Tabulate the units at each level of a constant-stress test."""
    stresses = fit.posed.model.stresses
    if not (stresses and fit.posed.has_independent_rows and fit.posed.rows.schedule.is_constant):
        return []
    data, start = fit.posed.data, fit.posed.rows.schedule.start
    columns = [np.broadcast_to(start[name][..., 0], (1, len(data)))[0] for name in stresses]
    if any(len(np.unique(column)) > _MOST_LEVELS for column in columns):
        return []
    levels, index = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    failed, units = (np.bincount(index.ravel(), data.count * own) for own in (data.failed, 1))
    rows = np.column_stack([levels, units, failed, units - failed]).tolist()
    return [Table("Units at each level", (*stresses, "units", "failed", "censored"), rows)]


def result_of(fit: lt.Fit) -> StepResult:
    """Report a fit."""
    estimates = "; ".join(f"{name} = {describe_number(v, 5)}" for name, v in fit.params.items())
    has_likelihood = fit.has_parametric_baseline and not math.isnan(fit.loglik)
    summary = (
        f"Fitted {describe_model(fit.posed.model)} by {name_of('estimator', fit.estimator)}"
        + (f", which reduces to {fit.reduces_to}" if fit.reduces_to else "")
        + f": {estimates or 'no parameter is free'}"
        + (f" (log-likelihood {fit.loglik:.4f})." if has_likelihood else ".")
    )
    measures = ("params", "se", "fixed", "loglik", "status", "reduces_to", "aic", "aicc", "bic")
    values = {name: getattr(fit, name) for name in measures}
    if math.isnan(fit.loglik):
        values["loglik"] = None
    table = attrs.evolve(fit.table(), title="Parameter estimates")
    if isinstance(fit.estimator, HasPosterior):
        table = attrs.evolve(table, columns=("parameter", "posterior mean", "posterior sd"))
    figures = fit.problem.kind.figures(fit)
    return StepResult(summary, fit, values, [table, *_levels(fit)], figures, _warnings(fit))


@attrs.frozen
class FitStep:
    """Fit a model to the data.

    Parameters
    ----------
    model : Model, optional
        By default the pipeline's.
    estimator : Estimator
    fixed : mapping, optional
        Parameters to hold at these values.
    free : sequence of str
        Parameters to estimate although they have a default.
    start : mapping, optional
        Values to begin the search from.
    """

    model: lt.Model | None = None
    estimator: Estimator | None = None
    fixed: Mapping[str, float] | None = None
    free: tuple[str, ...] = ()
    start: Mapping[str, float] | None = None

    def _estimator(self) -> Estimator:
        return self.estimator or lt.estimator("mle")

    def check_ahead(self, preview: StepPreview) -> lt.Model:
        """Refuse a model, parameters or an estimator that do not suit the data."""
        model, data = self.model or preview.model, preview.observations
        with preview.at("model"):
            model = Problem.pose(data, model).model
        for key, values in (("fixed", self.fixed), ("start", self.start)):
            for name, value in (values or {}).items():
                with preview.at(key, name):
                    model.with_params({name: value})
        for index, name in enumerate(self.free):
            with preview.at("free", index):
                model.holding(free=[name])
        # What fails from here on has been noted above, or will be when the step runs.
        with contextlib.suppress(lt.OptionError, lt.DataError):
            problem = Problem.pose(data, model.holding(self.fixed, self.free))
            with preview.at("estimator"):
                if problem.unserved(estimator := self._estimator()) or estimator.objection(problem):
                    solve(problem, estimator)  # It refuses, and names the estimators that apply.
            return problem.model
        return model

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        fit = lt.fit(
            context.observations,
            self.model or context.model,
            self._estimator(),
            fixed=self.fixed,
            free=self.free,
            start=self.start,
        )
        return result_of(fit)
